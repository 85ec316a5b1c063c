"""`perds critical-roads`, `perds roadworks` and `perds compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dashboard.cli.common import (
    AsJson,
    ScenarioOption,
    StudyPath,
    TypeOption,
    WithinOption,
    answer,
    open_study,
    parse_time,
    progress_bar,
    warn,
)
from dashboard.cli.extensions import ListsExtensions
from dashboard.cli.files import write_file

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()


@app.command("critical-roads")
def critical_roads(
    study: StudyPath,
    service: TypeOption = None,
    top: Annotated[int, typer.Option(min=1, help="How many to list.")] = 20,
    by: Annotated[
        Literal["delay", "lost-cover", "cut-off"], typer.Option(help="What ranks the stations, and --json's 'roads'.")
    ] = "delay",
    within: WithinOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """The roads and stations that the service can least afford to lose."""
    from dashboard.features.critical_roads.sentences import ONE_SEGMENT, ROAD_LISTS, worst_sentence
    from dashboard.wording.coverage import coverage_caveats
    from dashboard.wording.harm import harm_table

    opened = open_study(study)
    options: dict[str, Any] = {"type": service, "scenario": scenario, "within_seconds": within}
    harm = by.replace("-", "_")
    found = opened.critical_roads(**options)
    stations = opened.critical_stations(**options, by=harm)
    caveats = coverage_caveats(opened, found.base)
    result: dict[str, Any] = {"roads": _road_records(found.ranked(top, harm))}
    lines = []
    for key, roads in ROAD_LISTS.items():
        ranked = roads.rows(found, top)
        result[key] = _road_records(ranked)
        lines += [roads.title, worst_sentence(ranked, found.base, roads.if_empty)]
        if len(ranked):
            lines.append(harm_table(ranked, found.base).to_string(index=False))
        lines.append("")
    missed = stations[stations["delay"] > 0].head(top)
    if len(missed):
        table = harm_table(missed, found.base, "Station")
        lines += [f"Stations, by {by.replace('-', ' ')}", table.to_string(index=False), ""]
    result |= {
        "stations": stations.to_dict("records"),
        "base_mean_seconds": found.base.mean_seconds,
        "caveats": caveats,
    }
    warn(found.base.notes)
    answer(as_json, result, [*lines, ONE_SEGMENT, *caveats])


def _road_records(ranked: "pd.DataFrame") -> list[dict[Any, Any]]:
    places = ranked[["latitude", "longitude"]].to_numpy().tolist()
    rows = ranked.drop(columns=["latitude", "longitude", "segment", "segments", "cut_off_on_it"], errors="ignore")
    return [row | {"at": place} for row, place in zip(rows.to_dict("records"), places, strict=True)]


@app.command()
def roadworks(
    study: StudyPath,
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A saved scenario, or a TOML file.")],
    since: Annotated[str | None, typer.Option("--from", metavar="TIME")] = None,
    until: Annotated[str | None, typer.Option("--to", metavar="TIME")] = None,
    service: TypeOption = None,
    as_json: AsJson = False,
) -> None:
    """A scenario's works over time, and those that are harmless alone and harmful together."""
    from dashboard.documents.tables import with_iso_times
    from dashboard.features.roadworks.sentences import clash_lines
    from dashboard.wording.coverage import coverage_caveats
    from dashboard.wording.harm import harm_table

    opened = open_study(study)
    period: dict[str, Any] = {"since": parse_time(since), "until": parse_time(until)}
    spells = with_iso_times(opened.roadworks(scenario, **period))
    clashes = opened.clashes(scenario, type=service, **period)
    base = opened.coverage(type=service)
    harms = opened.roadworks_harm(scenario, type=service)

    shown = spells.assign(end=spells["end"].mask(spells["goes_on"], "onwards")).drop(columns="goes_on")
    lines = [shown.to_string(index=False, max_rows=40) if len(spells) else "Nothing is in force in that period.", ""]
    if len(harms):
        lines += [harm_table(harms, base, "Job").to_string(index=False, max_rows=40), ""]
    lines += clash_lines(clashes, base) or ["No works are far worse together than apart."]
    tables = {"spells": spells, "jobs": harms, "clashes": with_iso_times(clashes)}
    result = {name: table.to_dict("records") for name, table in tables.items()}
    answer(as_json, result, [*lines, *coverage_caveats(opened, base)])


@app.command(cls=ListsExtensions)
def compare(
    study: StudyPath,
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO]...", help="Of two or more, the first is the reference; otherwise 'base' is."
        ),
    ] = None,
    runs: Annotated[int, typer.Option(help="For each variant.")] = 20,
    days: Annotated[float | None, typer.Option(help="In each run; 7 by default.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same result.")] = None,
    policy: Annotated[list[str] | None, typer.Option(help="A dispatch policy to compare too: {policies}.")] = None,
    positioning: Annotated[
        list[str] | None, typer.Option(help="A positioning strategy to compare too: {strategies}.")
    ] = None,
    units: Annotated[list[int] | None, typer.Option(help="A fleet size to compare too, for one --type.")] = None,
    growth: Annotated[
        list[float] | None, typer.Option(metavar="PERCENT", help="A growth in demand to compare too.")
    ] = None,
    goal: Annotated[float, typer.Option(min=1, max=100, metavar="PERCENT", help="On time, for --units.")] = 90,
    service: TypeOption = None,
    calls_per_day: Annotated[float | None, typer.Option(help="By default, the history's rate.")] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="When each run begins, for dated works.")] = None,
    within: Annotated[float | None, typer.Option(metavar="SECONDS", help="The target from call to arrival.")] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write runs.csv and summary.csv.")] = None,
    scenario: Annotated[list[str] | None, typer.Option(metavar="NAME_OR_FILE", help="Another SCENARIO.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compare scenarios, policies or fleets on the same random calls, with 95% intervals."""
    from dashboard.documents.tables import render_csv
    from dashboard.features.compare.sentences import (
        comparison_notes,
        comparison_table,
        fleet_sentence,
        verdict_lines,
        with_provenance,
    )

    opened = open_study(study)
    named = [*(scenarios or []), *(scenario or [])]
    if csv:
        probe = csv / ".perds-probe"
        write_file(probe, b"")  # so that a folder that cannot be written is refused before the runs, not after them
        probe.unlink()
    with progress_bar() as progress:
        found = opened.compare(
            named[1:] or named,
            reference=named[0] if named[1:] else None,
            policies=policy or (),
            strategies=positioning or (),
            fleet_sizes=units or (),
            growth=growth or (),
            cores=cores,
            scheduler=scheduler,
            progress=progress,
            runs=runs,
            days=days,
            seed=seed,
            types=[service] if service else None,
            calls_per_day=calls_per_day,
            start=parse_time(start),
            within_seconds=within,
        )
    tables = {"summary": found.summary(), "runs": found.runs()}
    verdicts = verdict_lines(found)
    if csv:
        for name, table in tables.items():
            write_file(csv / f"{name}.csv", render_csv(with_provenance(table, found, opened.caveats(history=True))))
    caveats = [*comparison_notes(found, opened.zone()), *opened.caveats(history=True)]
    lines = [
        *verdicts,
        fleet_sentence(found, goal / 100),
        comparison_table(found).to_string(index=False),
        "",
        *caveats,
    ]
    answer(
        as_json,
        {name: table.to_dict("records") for name, table in tables.items()} | {"verdicts": verdicts, "caveats": caveats},
        lines,
    )
