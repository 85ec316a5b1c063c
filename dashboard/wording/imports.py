"""What an import found, in words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dashboard.wording.quantities import percent
from perds_core.domain import local
from perds_core.support import count_of, in_words, listing

if TYPE_CHECKING:
    from perds_core import DataCheck, FoundPlace, Guess, ImportReport, MapLayer, RoadHealth, RoadReport

_GUESSED = {
    "apparatus": "Class of unit",
    "clock_start": "Clock's start",
    "timezone": "Time zone",
    "date_order": "Date order",
    "encoding": "Encoding",
    "coordinates": "Coordinates",
    "priority_order": "Priority order",
    "priority": "Priority",
    "agency": "Agency",
    "type": "Service",
    "unit_type": "Unit type",
    "column": "Column",
    "oneway": "One-way code",
    "speed_unit": "Unit of speed",
    "class": "Class",
    "layer": "Kind of line",
    "status": "Status",
    "junctions": "Junctions",
}
_RULES = {
    "barriers": "barriers",
    "gates": "gates",
    "turn_restrictions": "turn restrictions",
    "size_limits": "segments with a size limit",
    "impassable": "impassable segments",
    "seasonal": "seasonal segments",
    "ferries": "ferry segments",
}
_BEFORE_THE_RULES = (
    "These roads were imported by an earlier release, and keep their answers. Importing them again would add barriers, "
    "size limits, turn restrictions, ferries and addresses."
)
_MOST_GUESSES = 25


def road_report_lines(report: "RoadReport") -> list[str]:
    """Return the roads' size, what was guessed and what was left out.

    Args:
        report: The import's report.
    """
    lines = [
        f"{local().far(1000 * report.length_km, 0)} of road from {report.source}: "
        f"{count_of(report.nodes, 'node')} and {count_of(report.edges, 'directed edge')}.",
        f"Speeds guessed from the road's class: {percent(report.share_speeds_guessed)} of edges.",
    ]
    if report.dropped:
        lines.append("Left out: " + "; ".join(f"{why} ({count:,})" for why, count in report.dropped.items()) + ".")
    if report.share_in_fragments:
        lines.append(f"{percent(report.share_in_fragments)} of the length is in fragments cut off from the rest.")
    return [*lines, *_rule_lines(report), *report.notes]


def _rule_lines(report: "RoadReport") -> list[str]:
    if report.rules is None:
        return [_BEFORE_THE_RULES]
    rules = [f"{_RULES[rule]} ({count:,})" for rule, count in report.rules.items() if count]
    skipped = [f"{why} ({count:,})" for why, count in report.turns_not_modelled.items()]
    lines = [
        report.share_oneway and f"One-way: {percent(report.share_oneway)} of the length.",
        rules and f"Rules of the road: {'; '.join(rules)}.",
        skipped and f"Turn restrictions that are not modelled: {'; '.join(skipped)}.",
        report.addresses and f"Addresses, ranges and named places: {report.addresses:,}.",
    ]
    return [line for line in lines if isinstance(line, str)]


def road_health_line(health: "RoadHealth") -> str:
    """Return how many faults of each kind the roads have.

    Args:
        health: The faults.
    """
    counts = health.counts
    nouns = {
        "station": ("station that cannot get out freely", "stations that cannot get out freely"),
        "island": ("island", "islands"),
        "one-way dead end": ("one-way dead end", "one-way dead ends"),
        "near miss": ("near miss", "near misses"),
    }
    found = [f"{count:,} {nouns[kind][count > 1]}" for kind, count in counts.items()]
    return (
        f"To check: {in_words(found)}." if found else "No islands, one-way dead ends, near misses or shut-in stations."
    )


def found_place_line(found: "FoundPlace") -> str:
    """Return which place a name was taken to mean, and its size.

    Args:
        found: The place.
    """
    return f"Found {found.name}: {local().area(found.area_km2, 0)} round {found.point[0]:.3f}, {found.point[1]:.3f}."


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


def guess_rows(guesses: "Sequence[Guess]") -> list[tuple[str, str, str, str]]:
    """Return what was decided, what the file says, its meaning and why. Values that share a reason share a row.

    Args:
        guesses: An import's guesses.
    """
    grouped: dict[tuple[str, str, str], list[str]] = {}
    for guess in guesses:
        grouped.setdefault((guess.field, guess.meaning, guess.evidence), []).append(guess.value)
    rows = [
        (
            _GUESSED[field],
            listing(values, 3) if any(values) else "(blank)",
            meaning.replace("_", " ") if field == "column" else meaning,
            evidence,
        )
        for (field, meaning, evidence), values in grouped.items()
    ]
    return sorted(rows, key=lambda row: list(_GUESSED.values()).index(row[0]))


def guess_lines(report: "ImportReport | RoadReport") -> list[str]:
    """Return the columns that were read and not read, and a line for each other kind of guess.

    Args:
        report: The import's report.
    """
    lines = ["Columns: " + ", ".join(f"{field} = {header}" for field, header in report.columns.items())]
    if unused := getattr(report, "unused_columns", None):
        lines.append(f"Not used: {listing(unused, 40)}.")
    rows = guess_rows([guess for guess in report.guesses if guess.field != "column"])
    if rows:
        lines.append("Guesses:")
        lines += [f"  {what}: {value} = {meaning}, as {why}." for what, value, meaning, why in rows[:_MOST_GUESSES]]
    if len(rows) > _MOST_GUESSES:
        lines.append(f"  And {len(rows) - _MOST_GUESSES:,} more, which --json lists.")
    return lines


def period_checked(check: "DataCheck") -> str:
    """Return how many calls were checked, over what period, and how many findings need a look.

    Args:
        check: The data check.
    """
    serious = sum(finding.is_serious for finding in check.findings)
    period = f"{count_of(check.calls, 'call')}, from {local().day(check.first_day)} to {local().day(check.last_day)}"
    return f"{period}. " + (f"{count_of(serious, 'thing')} could move a figure." if serious else "Nothing stands out.")


def data_check_lines(check: "DataCheck", *, in_full: bool) -> list[str]:
    """Return the period, and each finding that could move a figure with what it affects and how to mend it.

    Args:
        check: The data check.
        in_full: Whether to list the lesser findings too.
    """
    lines = [f"Data check: {period_checked(check)}"]
    for finding in check.findings:
        if finding.is_serious:
            lines += [f"- {finding.text}", f"    Affects: {finding.affects}", f"    To mend: {finding.cure}"]
    if in_full:
        lines += ["Also checked:", *(f"- {finding.text}" for finding in check.findings if not finding.is_serious)]
    return lines


def layer_sentence(layer: "MapLayer") -> str:
    """Return what a map layer holds.

    Args:
        layer: The base map, or one of the user's own.
    """
    counts = layer.counts()
    if layer.name:
        return f"{layer.name}: {in_words([count_of(count, kind) for kind, count in counts.items()])}."
    words = {
        "sea": "the sea",
        "water": "lakes",
        "river": "rivers",
        "park": "parks",
        "railway": "railways",
        "boundary": "boundaries",
    }
    names = sum(counts.get(kind, 0) for kind in ("city", "town", "district", "neighbourhood"))
    has = [word for kind, word in words.items() if kind in counts] + [count_of(names, "place name")] * bool(names)
    return f"The base map has {in_words(has or ['the coast'])}."
