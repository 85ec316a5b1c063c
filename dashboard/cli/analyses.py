"""`perds route` and `perds coverage`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import typer

from dashboard.cli.common import (
    ApparatusOption,
    AsJson,
    AtOption,
    AvailabilityOption,
    CapabilityOption,
    CrewOption,
    NthOption,
    PlanOption,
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
from dashboard.wording.quantities import percent, target
from perds_core import InputError
from perds_core.domain import local
from perds_core.support import listing

if TYPE_CHECKING:
    from perds_core import Route, Study

app = typer.Typer()


class _Routes(NamedTuple):
    found: "list[Route]"
    chances: list[float]
    notes: list[str]
    summary: list[str]


def _many_routes(study: "Study", pairs: Path, within: float | None, options: dict[str, Any]) -> _Routes:
    from dashboard.wording.coverage import route_summary
    from perds_core import Route
    from perds_core.ingest import read_pairs
    from perds_core.network import NEAR_M

    table = study.routes(read_pairs(pairs), **options, within_seconds=within)
    totals = table[["seconds", "metres", "walk_m"]].to_numpy().tolist()
    found = [Route(seconds, metres, walk_m=walk_m) for seconds, metres, walk_m in totals]
    far = table.index[table[["from_gap_m", "to_gap_m"]].max(axis=1) > NEAR_M] + 1
    notes = [f"Pairs {listing(far)} have an end more than {local().near(NEAR_M)} from any road."] if len(far) else []
    summary = [f"{number}. {route_summary(each)}" for number, each in enumerate(found, 1)]
    return _Routes(found, table["chance_within"].tolist() if within else [], notes, summary)


def _one_route(
    study: "Study", origin: str | None, destination: str, within: float | None, options: dict[str, Any]
) -> _Routes:
    from dashboard.wording.coverage import route_summary

    if origin is None:
        found = study.route_from_station(study.point(destination), **options)
    else:
        found = study.route(study.point(origin), study.point(destination), **options)
    summary = [route_summary(found)]
    if found.streets:
        summary.append(f"By {', '.join(found.streets)}")
    return _Routes([found], [found.chance_within(within)] if within else [], list(found.notes), summary)


@app.command()
def route(
    study: StudyPath,
    origin: Annotated[
        str | None,
        typer.Option("--from", metavar="PLACE", help="LAT,LON or an address. By default, the nearest station."),
    ] = None,
    destination: Annotated[str | None, typer.Option("--to", metavar="PLACE", help="LAT,LON or an address.")] = None,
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

    if (pairs is None) == (destination is None) or (pairs and origin):
        raise InputError("Give --from LAT,LON and --to LAT,LON, or --pairs CSV.")
    if within is not None and not within > 0:
        raise InputError(f"--within must be a number of seconds above zero, not {within:g}.")
    opened = open_study(study)
    options: dict[str, Any] = {"scenario": scenario, "at": parse_time(at), "by": by, "algorithm": algorithm}
    options |= {"type": service, "priority": priority}
    if pairs:
        found, chances, notes, summary = _many_routes(opened, pairs, within, options)
    else:
        found, chances, notes, summary = _one_route(opened, origin, destination or "", within, options)
    rows: list[dict[str, Any]] = [{"seconds": each.seconds, "metres": each.metres} for each in found]
    for row, each in zip(rows, found, strict=True):
        if each.walk_m:
            row["walk_m"] = each.walk_m
    if found[0].station:
        rows[0]["station"] = found[0].station.id
    for number, chance in enumerate(chances):
        rows[number]["chance_within"] = chance if found[number].reachable else None
        summary[number] += f"; {percent(chance)} chance within {target(within or 0)}"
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
    apparatus: ApparatusOption = None,
    capability: CapabilityOption = None,
    nth: NthOption = None,
    crew: CrewOption = None,
    plan: PlanOption = None,
    availability: AvailabilityOption = "all",
    at: AtOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Travel time from the nearest station, or of some units, over the whole area."""
    from dashboard.wording.coverage import coverage_caveats, coverage_figures, coverage_sentence, impact_sentence
    from dashboard.wording.harm import key_place_sentence

    opened = open_study(study)
    impact = opened.impact(
        scenario,
        type=service,
        priority=priority,
        at=parse_time(at),
        within_seconds=within,
        weighted_by=weighted_by,
        apparatus=apparatus,
        capability=capability,
        nth=nth,
        crew=crew,
        plan=plan,
        availability=availability,
    )
    found = impact.changed
    keys = ("mean_seconds", "p90_seconds", "share_within", "share_unreachable", "type", "within_seconds")
    result = {
        key: getattr(found, key) for key in (*keys, "weighted_by", "total_weight", "notes", "force", "availability")
    }
    summary = [
        coverage_sentence(found),
        *(f"{label:<19} {text}" for label, text in coverage_figures(found)),
    ]
    if scenario:
        result |= {
            key: getattr(impact, key)
            for key in ("lost_cover", "gained_cover", "cut_off", "delay_seconds", "share_on_foot")
        }
        summary.append(f"Against the base: {impact_sentence(impact)}")
        places = opened.key_places(impact)
        result["key_places"] = places[places["loses_cover"]].drop(columns="loses_cover").to_dict("records")
        summary += filter(None, [key_place_sentence(places)])
    warn(found.notes)
    caveats = coverage_caveats(opened, found)
    answer(as_json, result | {"caveats": caveats}, [*summary, *caveats])
