"""`perds simulate` and `perds allocate`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dashboard.cli.common import AsJson, ScenarioOption, StudyPath, answer, open_study, parse_time, progress_bar
from dashboard.cli.extensions import ListsExtensions
from dashboard.cli.files import write_file
from perds_core import InputError

app = typer.Typer()


def _surge(text: str) -> dict[str, str]:
    parts = text.split(",")
    if len(parts) != 3:
        raise InputError(f"'{text}' is not START_HOUR,HOURS,FACTOR, as in 24,6,2.5.")
    return dict(zip(("start_hour", "hours", "factor"), map(str.strip, parts), strict=True))


@app.command(cls=ListsExtensions)
def simulate(
    study: StudyPath,
    days: Annotated[float | None, typer.Option(help="7 by default; a replay runs to the end of the history.")] = None,
    runs: Annotated[int | None, typer.Option(help="With two or more, figures get 95% intervals.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same result.")] = None,
    policy: Annotated[str, typer.Option(help="One of {policies}.")] = "nearest",
    positioning: Annotated[str, typer.Option(help="One of {strategies}.")] = "none",
    replay: Annotated[bool, typer.Option("--replay", help="Run the study's own past calls again.")] = False,
    script: Annotated[Path | None, typer.Option(metavar="CSV", help="Run timed commands.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="When the results begin.")] = None,
    source: Annotated[
        Literal["history", "demand", "population", "streets"] | None, typer.Option(help="What to generate calls from.")
    ] = None,
    service: Annotated[list[str] | None, typer.Option("--type", help="Only this service's calls.")] = None,
    calls_per_day: Annotated[float | None, typer.Option(help="By default, the history's rate.")] = None,
    demand_factor: Annotated[float | None, typer.Option(help="Multiplies the rate.")] = None,
    surge: Annotated[list[str] | None, typer.Option(metavar="START_HOUR,HOURS,FACTOR", help="A busy spell.")] = None,
    hotspot_share: Annotated[float | None, typer.Option(help="The share of calls in a hotspot that moves.")] = None,
    jams_per_day: Annotated[float | None, typer.Option(help="Random congestion.")] = None,
    closures_per_day: Annotated[float | None, typer.Option(help="Random closures of main roads.")] = None,
    outages_per_unit_day: Annotated[float | None, typer.Option(help="Random spells out of service.")] = None,
    warm_up_hours: Annotated[float | None, typer.Option(help="Run, and not counted; 6 by default.")] = None,
    within: Annotated[float | None, typer.Option(metavar="SECONDS", help="The target from call to arrival.")] = None,
    logs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write calls, decisions and commands as CSV.")
    ] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Run generated calls, past calls or a script through the dispatch engine."""
    from dashboard.documents.tables import render_csv, with_iso_times
    from dashboard.features.simulation.sentences import (
        activity_sentence,
        breakdown_table,
        history_sentence,
        history_table,
        simulation_caveats,
        simulation_figures,
        simulation_sentence,
    )
    from dashboard.wording.scenarios import scenario_line

    opened = open_study(study)
    options: dict[str, Any] = {
        "days": days,
        "runs": runs,
        "seed": seed,
        "replay": replay or None,
        "start": parse_time(start),
        "source": source,
        "types": service,
        "calls_per_day": calls_per_day,
        "demand_factor": demand_factor,
        "surges": surge and list(map(_surge, surge)),
        "hotspot_share": hotspot_share,
        "jams_per_day": jams_per_day,
        "closures_per_day": closures_per_day,
        "outages_per_unit_day": outages_per_unit_day,
        "warm_up_hours": warm_up_hours,
    }
    shared: dict[str, Any] = {
        "scenario": scenario,
        "policy": policy,
        "positioning": positioning,
        "within_seconds": within,
    }
    if script:
        given = [key for key, value in options.items() if value is not None and key != "seed"]
        if given:
            raise InputError(
                f"A script says what happens and when, so it cannot be given '{given[0].replace('_', '-')}' too."
            )
        results = opened.run_script(script, **shared)
    else:
        with progress_bar() as progress:
            results = opened.simulate(progress=progress, **shared, **options)
    found = results.summary() | {
        f"by_{key}": results.by(key).to_dict("records") for key in ("priority", "type", "zone")
    }
    lines = [f"{simulation_sentence(results)} {history_sentence(results)}".strip()]
    lines += [f"{label:<16} {text}" for label, text in simulation_figures(results)]
    tables = [breakdown_table(results, "priority").round(1), history_table(results)]
    if script:
        dispatches = with_iso_times(results.dispatches())
        tables.append(dispatches)
        found["dispatches"] = dispatches.to_dict("records")
    observed = results.against_history()
    if observed is not None:
        found["against_history"] = observed.to_dict("index")
    lines += [f"\n{table.to_string(index=False, na_rep='–')}" for table in tables if table is not None and len(table)]
    if logs:
        for name, make in results.logs().items():
            write_file(logs / f"{name}.csv", render_csv(make()))
    caveats = simulation_caveats(opened, results)
    if scenario:
        caveats.insert(0, scenario_line(opened.scenario(scenario), opened.stations()))
    answer(as_json, found | {"caveats": caveats}, [*lines, "", activity_sentence(results), *caveats])


@app.command()
def allocate(
    study: StudyPath,
    objective: Annotated[
        Literal["time", "distance", "worst"], typer.Option(help="The least total time or distance, or worst time.")
    ] = "time",
    since: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Take past calls from then.")] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Take past calls before then.")] = None,
    straight_line: Annotated[bool, typer.Option("--straight-line", help="Go by great circle, not by road.")] = False,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Assign the open calls to stations, within the stations' capacities."""
    from dashboard.features.allocation.sentences import allocation_lines, assignment_table

    opened = open_study(study)
    found = opened.allocate(
        objective=objective,
        since=parse_time(since),
        until=parse_time(until),
        scenario=scenario,
        straight_line=straight_line,
    )
    assignments, queued = (
        table.drop(columns="time").rename(columns={"id": "incident"}) for table in (found.assignments, found.queued)
    )
    tables = [assignment_table(found).round(1), queued[["incident", "priority", "reason"]]]
    caveats = [*found.notes, *opened.caveats(travel=found.by_road, history=True)]
    result = {
        "assignments": assignments.to_dict("records"),
        "queued": queued.to_dict("records"),
        "triage_applied": found.triage_applied,
        "by_road": found.by_road,
        "caveats": caveats,
    }
    listed = [f"\n{table.to_string(index=False, na_rep='–', max_rows=60)}" for table in tables if len(table)]
    answer(as_json, result, [*allocation_lines(found), *listed, "", *caveats])
