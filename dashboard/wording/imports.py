"""What an import found, in words."""

from typing import TYPE_CHECKING

from dashboard.wording.quantities import percent
from perds_core.support import count_of

if TYPE_CHECKING:
    from perds_core import ImportReport, RoadReport


def road_report_lines(report: "RoadReport") -> list[str]:
    """Return the roads' size, what was guessed and what was left out.

    Args:
        report: The import's report.
    """
    lines = [
        f"{report.length_km:,.0f} km of road from {report.source}: "
        f"{count_of(report.nodes, 'node')} and {count_of(report.edges, 'directed edge')}.",
        f"Speeds guessed from the road's class: {percent(report.share_speeds_guessed)} of edges.",
    ]
    if report.dropped:
        lines.append("Left out: " + "; ".join(f"{why} ({count:,})" for why, count in report.dropped.items()) + ".")
    if report.share_in_fragments:
        lines.append(f"{percent(report.share_in_fragments)} of the length is in fragments cut off from the rest.")
    return [*lines, *report.notes]


def import_report_lines(report: "ImportReport") -> list[str]:
    """Return how many rows were read and used, and a line for each reason to skip some.

    Args:
        report: The import's report.
    """
    used = f"Read {count_of(report.rows_read, 'row')} from {report.source} and used {report.rows_used:,}"
    if report.added != report.rows_used:
        used += f", for {count_of(report.added, 'new incident')}"
    skipped = [f"Skipped {count_of(count, 'row')}: {reason}." for reason, count in report.rows_skipped.items()]
    return [f"{used}.", *skipped]
