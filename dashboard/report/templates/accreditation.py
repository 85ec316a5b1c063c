"""The accreditation tables of a Standards of Cover."""

from collections.abc import Iterator

import pandas as pd

from dashboard.features.performance.sentences import INTERVAL_NAMES
from dashboard.report.brief import Body, Brief, paragraph, table
from dashboard.wording.quantities import clock
from perds_core import MissingDataError
from perds_core.parts import ReportItem

_ARRIVALS = {"first": "first unit", "force": "full force"}
_ROW = ["measure", "arrival", "area"]
_ABOUT = (
    "Each figure is the 90th percentile, in minutes and seconds, with the number of calls timed beside it. A risk "
    "class is as the response plan names it; where it names none, the call's priority stands in."
)
_ABOUT_FORCES = (
    "A full force is the response plan's; or else the standard's, at the calls to which that many units were sent. "
    "Calls at which it never all arrived are not timed."
)


def accreditation_items(brief: Brief, body: Body) -> Iterator[ReportItem]:
    """Yield a table for each programme and risk class that has timed calls.

    Args:
        brief: What the report is about.
        body: The report so far, for its note on method.

    Raises:
        MissingDataError: If the calls have no such times.
    """
    figures = brief.study.accreditation(brief.standard)
    if brief.service:
        figures = figures[figures["programme"] == brief.service]
    if not figures["count"].any():
        raise MissingDataError("The calls have no times of dispatch or arrival.")
    has_areas = (figures["area"] != "").any()
    areas = (
        "Urban zones have 1,000 people or more to a square mile."
        if has_areas
        else "Urban and rural are not shown apart, since the study has no zones with populations."
    )
    yield paragraph(_ABOUT, areas, "A dash marks what the calls do not record, or the standard does not set.")
    body.method.append(_ABOUT_FORCES)
    for (programme, risk), own in figures.groupby(["programme", "risk"], sort=False):
        if own["count"].any():
            yield table(f"{str(programme).capitalize()}: {risk}", _laid_out(own))


def _laid_out(figures: pd.DataFrame) -> pd.DataFrame:
    """A row for each measure, and a pair of columns for each period."""
    rows = []
    for (measure, arrival, area), own in figures.groupby(_ROW, sort=False):
        if area == "no zone" and not own["count"].any():
            continue
        label = [INTERVAL_NAMES[str(measure)], "" if measure in ("processing", "turnout") else _ARRIVALS[str(arrival)]]
        row: dict[str, object] = {"Measure": ", ".join(filter(None, [*label, str(area)]))}
        for period, seconds, count in own[["period", "p90_seconds", "count"]].itertuples(index=False):
            name = "All years" if period == "all" else period
            row |= {name: clock(seconds), "Calls" if period == "all" else f"Calls, {period}": count}
        rows.append(row | {"Target": clock(own["target_seconds"].iloc[0])})
    return pd.DataFrame(rows)
