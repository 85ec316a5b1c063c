"""`perds hotspots`, `perds forecast` and `perds backtest`."""

from dataclasses import asdict
from typing import Annotated

import typer

from dashboard.cli.common import (
    AsJson,
    ScenarioOption,
    StudyPath,
    answer,
    note_no_effect,
    open_study,
    parse_day,
    parse_time,
    progress_bar,
)
from dashboard.cli.extensions import ListsExtensions
from perds_core import InputError

app = typer.Typer()
Resolution = Annotated[int, typer.Option(help="Of the H3 cells: 7 is 2.4 km across, 8 is 0.9 km and 9 is 0.35 km.")]


@app.command()
def hotspots(
    study: StudyPath,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")] = None,
    against: Annotated[
        str | None, typer.Option(metavar="DATE,DATE", help="The period to judge change against.")
    ] = None,
    service: Annotated[list[str] | None, typer.Option("--type", help="Only this service or call type.")] = None,
    priority: Annotated[list[str] | None, typer.Option(help="Only calls of this priority.")] = None,
    hour: Annotated[list[int] | None, typer.Option(min=0, max=23, help="Only this hour of the day.")] = None,
    weekday: Annotated[list[int] | None, typer.Option(min=1, max=7, help="Only this day; 1 is Monday.")] = None,
    resolution: Annotated[int | None, typer.Option(help="Of the H3 cells; by default, to suit the calls.")] = None,
    hide_below: Annotated[int, typer.Option(min=0, help="Leave smaller counts blank, for privacy.")] = 0,
    repeat_addresses: Annotated[
        bool, typer.Option("--repeat-addresses", help="Add the points that call most. They may identify callers.")
    ] = False,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """The places that are busier than chance allows, and how they are changing."""
    from dashboard.features.hotspots import sentences
    from perds_core import CallFilter

    other = list(filter(None, (parse_day(part) for part in (against or "").split(",") if part)))
    if against is not None and len(other) != 2:
        raise InputError("--against takes a first and a last day, as in 2025-01-01,2025-03-31.")
    opened = open_study(study)
    calls = CallFilter(
        parse_day(first),
        parse_day(last),
        service or (),
        priority or (),
        hours=hour or (),
        weekdays=[day - 1 for day in weekday or ()],
    )
    found = opened.hotspots(
        calls,
        against=(other[0], other[1]) if other else None,
        resolution=resolution,
        hide_below=hide_below,
        scenario=scenario,
    )
    if found.timed_by != "travel":
        note_no_effect(opened, scenario)
    caveats = [
        *sentences.hotspot_caveats(found),
        *opened.caveats(travel=found.timed_by == "travel", history=True),
    ]
    result = {
        "hotspots": found.table.reset_index().to_dict("records"),
        "cells": found.cells.to_dict("records"),
        "calls": found.calls,
        "days": found.days,
        "resolution": found.grid.resolution,
        "caveats": caveats,
    }
    summary = [sentences.hotspot_sentence(found)]
    if len(found.table):
        summary.append(sentences.hotspot_table(found).head(30).round(2).to_string(index=False, na_rep="–"))
    follow_ups = opened.hotspot_actions()
    result["actions"] = list(map(asdict, follow_ups))
    summary += [f"{sentences.action_heading(each.action)}. {sentences.follow_up_sentence(each)}" for each in follow_ups]
    if repeat_addresses:
        repeats = opened.repeat_addresses(calls)
        result["repeat_addresses"] = repeats.to_dict("records")
        table = sentences.repeat_table(repeats).to_string(index=False, na_rep="–")
        summary.append(table if len(repeats) else "No address called on three or more days.")
    answer(as_json, result, [*summary, *caveats])


@app.command(cls=ListsExtensions)
def forecast(
    study: StudyPath,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="By default, where the history ends.")] = None,
    hours: Annotated[float, typer.Option(help="The window's length.")] = 24,
    resolution: Resolution = 8,
    model: Annotated[str, typer.Option(help="One of {models}.")] = "ensemble",
    service: Annotated[str | None, typer.Option("--type", help="Only this service or call type.")] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """The calls expected in each cell, from the calls before the window."""
    import numpy as np

    from dashboard.features.forecast.sentences import forecast_sentence

    opened = open_study(study)
    note_no_effect(opened, scenario)
    found = opened.forecast(start=parse_time(start), hours=hours, resolution=resolution, model=model, type=service)
    caveats = [*found.notes, *opened.caveats(travel=False, history=True)]
    result = {key: getattr(found, key) for key in ("hours", "model", "expected", "low", "high")}
    result |= {
        "start": found.start.isoformat(),
        "cells": found.cells.assign(by_type=np.array(found.by_type.to_dict("records"))).to_dict("records"),
        "caveats": caveats,
    }
    types = ", ".join(f"{kind} {number:,.1f}" for kind, number in found.by_type.sum().items())
    busiest = found.cells.nlargest(10, "expected").round(4).to_string(index=False)
    answer(as_json, result, [forecast_sentence(found), f"By type: {types}.", "", busiest, "", *caveats])


@app.command()
def backtest(
    study: StudyPath,
    hours: Annotated[int, typer.Option(help="Each window's length.")] = 24,
    resolution: Resolution = 8,
    service: Annotated[str | None, typer.Option("--type", help="Only this service or call type.")] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """How each forecast model would have done on the latest calls."""
    from dashboard.features.forecast.sentences import backtest_sentence, backtest_table

    opened = open_study(study)
    note_no_effect(opened, scenario)
    with progress_bar() as progress:
        found = opened.backtest(hours=hours, resolution=resolution, type=service, progress=progress)
    result = {
        "scores": found.scores.to_dict("index"),
        "windows": len(found.windows),
        "calls_outside": found.calls_outside,
    }
    answer(
        as_json,
        result,
        [
            backtest_sentence(found),
            backtest_table(found).to_string(index=False),
            *opened.caveats(travel=False, history=True),
        ],
    )
