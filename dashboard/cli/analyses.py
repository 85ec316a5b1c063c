"""`perds route` and `perds coverage`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dashboard.cli.common import (
    AsJson,
    AtOption,
    PriorityOption,
    ScenarioOption,
    StudyPath,
    TypeOption,
    WithinOption,
    answer,
    open_study,
    parse_time,
    warn,
)
from dashboard.wording import quantities as wording
from perds_core import InputError
from perds_core.support.text import listing

app = typer.Typer()


@app.command()
def route(
    study: StudyPath,
    origin: Annotated[
        str | None, typer.Option("--from", metavar="LAT,LON", help="By default, the nearest station.")
    ] = None,
    destination: Annotated[str | None, typer.Option("--to", metavar="LAT,LON")] = None,
    pairs: Annotated[
        Path | None, typer.Option(metavar="CSV", help="from_lat,from_lon (or from_station),to_lat,to_lon")
    ] = None,
    service: TypeOption = None,
    priority: PriorityOption = None,
    at: AtOption = None,
    by: Annotated[Literal["time", "distance"], typer.Option(help="What to minimise.")] = "time",
    algorithm: Annotated[Literal["cch", "astar", "dijkstra"], typer.Option(help="All give the same answer.")] = "cch",
    within: WithinOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Travel time and distance between points."""
    from perds_core.city.routes import Route
    from perds_core.ingest.pairs import read_pairs
    from perds_core.network.snapping import NEAR_M

    if (pairs is None) == (destination is None) or (pairs and origin):
        raise InputError("Give --from LAT,LON and --to LAT,LON, or --pairs CSV.")
    if within is not None and not within > 0:
        raise InputError(f"--within must be a number of seconds above zero, not {within:g}.")
    opened = open_study(study)
    options: dict[str, Any] = {"scenario": scenario, "at": parse_time(at), "by": by, "algorithm": algorithm}
    options |= {"type": service, "priority": priority}
    if destination is None:
        assert pairs is not None
        table = opened.routes(read_pairs(pairs), **options, within_seconds=within)
        chances = table["chance_within"].tolist() if within else []
        totals = table[["seconds", "metres", "walk_m"]].to_numpy().tolist()
        found = [Route(seconds, metres, walk_m=walk_m) for seconds, metres, walk_m in totals]
        far = table.index[table[["from_gap_m", "to_gap_m"]].max(axis=1) > NEAR_M] + 1
        notes = [f"Pairs {listing(far)} have an end more than {NEAR_M:.0f} m from any road."] if len(far) else []
        summary = [f"{number}. {wording.route_summary(each)}" for number, each in enumerate(found, 1)]
    else:
        if origin is None:
            one = opened.route_from_station(opened.point(destination), **options)
        else:
            one = opened.route(opened.point(origin), opened.point(destination), **options)
        found, notes, chances = [one], list(one.notes), [one.chance_within(within)] if within else []
        summary = [wording.route_summary(one), *([f"By {', '.join(one.streets)}"] if one.streets else [])]
    rows: list[dict[str, Any]] = [{"seconds": each.seconds, "metres": each.metres} for each in found]
    for row, each in zip(rows, found, strict=True):
        row |= {"walk_m": each.walk_m} if each.walk_m else {}
    if found[0].station:
        rows[0]["station"] = found[0].station.id
    for number, chance in enumerate(chances):
        rows[number]["chance_within"] = chance if found[number].reachable else None
        summary[number] += f"; {wording.percent(chance)} chance within {wording.target(within or 0)}"
    warn(notes)
    answer(as_json, {"routes": rows, "notes": notes, "caveats": opened.caveats()}, [*summary, *opened.caveats()])


@app.command()
def coverage(
    study: StudyPath,
    service: TypeOption = None,
    priority: PriorityOption = None,
    within: WithinOption = None,
    weighted_by: Annotated[
        Literal["demand", "population", "incidents", "streets"] | None,
        typer.Option(help="By default, the first of these that the study has."),
    ] = None,
    at: AtOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Travel time from the nearest station, over the whole area."""
    opened = open_study(study)
    impact = opened.impact(
        scenario, type=service, priority=priority, at=parse_time(at), within_seconds=within, weighted_by=weighted_by
    )
    found = impact.changed
    keys = ("mean_seconds", "p90_seconds", "share_within", "share_unreachable", "type", "within_seconds")
    result = {key: getattr(found, key) for key in (*keys, "weighted_by", "total_weight", "notes")}
    summary = [
        wording.coverage_sentence(found),
        *(f"{label:<19} {text}" for label, text in wording.coverage_figures(found)),
    ]
    if scenario:
        result |= {
            key: getattr(impact, key)
            for key in ("lost_cover", "gained_cover", "cut_off", "delay_seconds", "share_on_foot")
        }
        summary.append(f"Against the base: {wording.impact_sentence(impact)}")
    warn(found.notes)
    caveats = wording.coverage_caveats(opened, found)
    answer(as_json, result | {"caveats": caveats}, [*summary, *caveats])
