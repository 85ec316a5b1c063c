"""`perds site`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dashboard.cli.common import (
    AsJson,
    CandidatesOption,
    CrewOption,
    LeastAreaOption,
    NthOption,
    PlanOption,
    ScenarioOption,
    TypeOption,
    answer,
    check_record,
    open_study,
    progress_bar,
    read_candidates,
    warn,
)
from perds_core import InputError

if TYPE_CHECKING:
    from perds_core import Study

app = typer.Typer()


@app.command()
def site(
    study: Annotated[Path | None, typer.Argument(metavar="[STUDY]", help="The study's .perds file.")] = None,
    model: Annotated[
        str, typer.Option(help="p-median, max-cover, set-cover, p-center, expected-cover, busy-units or full-force.")
    ] = "p-median",
    count: Annotated[
        int | None, typer.Option(help="Stations in all, or units for expected-cover; by default, today's.")
    ] = None,
    add: Annotated[
        int | None, typer.Option(help="Add this many to today's: stations, or units for expected-cover.")
    ] = None,
    keep: Annotated[list[str] | None, typer.Option(metavar="ID", help="A site that must stay open.")] = None,
    within: Annotated[float | None, typer.Option(metavar="SECONDS", help="The target, for the cover models.")] = None,
    busy: Annotated[float, typer.Option(help="The share of time that a unit is busy, for expected-cover.")] = 0.3,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="How long to look for a better answer.")] = 30,
    matrix: Annotated[
        Path | None, typer.Option(metavar="CSV", help="site,demand,cost[,weight], in place of a study.")
    ] = None,
    candidates: CandidatesOption = None,
    least_area: LeastAreaOption = 0,
    nth: NthOption = None,
    crew: CrewOption = None,
    plan: PlanOption = None,
    check: Annotated[
        bool | None, typer.Option(help="Simulate the answer against today. By default, if there are units and calls.")
    ] = None,
    grid: Annotated[int | None, typer.Option(help="About how many candidates to spread over the area.")] = None,
    skip_uncoverable: Annotated[
        bool, typer.Option("--skip-uncoverable", help="Leave out what no site can cover.")
    ] = False,
    weighted_by: Annotated[
        Literal["demand", "population", "incidents", "streets"] | None, typer.Option(help="As for coverage.")
    ] = None,
    save: Annotated[str | None, typer.Option(metavar="NAME", help="Keep the answer as a scenario.")] = None,
    service: TypeOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Where stations should be, and how many units each should hold."""
    from dashboard.features.siting.sentences import gap_sentence, siting_lines, siting_sentence, siting_table
    from dashboard.wording.coverage import coverage_caveats, coverage_figures
    from perds_core import site_matrix

    shared: dict[str, Any] = {
        "count": count,
        "keep": keep or (),
        "busy": busy,
        "time_limit": time_limit,
        "skip_uncoverable": skip_uncoverable,
    }
    keys = ("model", "sites", "objective", "bound", "gap", "notes")
    if matrix:
        if any(
            each is not None
            for each in (study, add, candidates, grid, weighted_by, save, service, scenario, nth, crew, plan)
        ):
            raise InputError("--matrix takes the place of a study, and of the options that describe one.")
        best = site_matrix(matrix, model, within=within, **shared)
        warn(best.notes)
        answer(
            as_json,
            {key: getattr(best, key) for key in keys},
            [
                f"Sites      {', '.join(best.sites)}",
                f"Objective  {best.objective:,.10g}",
                gap_sentence(best),
            ],
        )
        return
    if study is None:
        raise InputError("Give a study, or --matrix CSV.")
    opened = open_study(study)
    own = read_candidates(opened, candidates, least_area)
    if check is None:
        check = _can_be_simulated(opened, service)
    with progress_bar() as progress:
        found = opened.site(
            model,
            add=add,
            candidates=own,
            grid=grid,
            type=service,
            within_seconds=within,
            weighted_by=weighted_by,
            scenario=scenario,
            nth=nth,
            crew=crew,
            plan=plan,
            check=check,
            progress=progress,
            **shared,
        )
    if save:
        opened.save_scenario(found.scenario.named(save))
    table = siting_table(found)
    caveats = coverage_caveats(opened, found.after)
    result = {key: getattr(found, key) for key in (*keys, "units")} | {
        "stations": table.rename(columns=str.lower).to_dict("records"),
        "check": found.check and check_record(found.check),
        "caveats": caveats,
    }
    lines = [
        siting_sentence(found),
        *siting_lines(found),
        "",
        table.to_string(index=False),
        "",
    ]
    for when, coverage in (("before", found.before), ("after", found.after)):
        if coverage:
            result[when] = {
                key: getattr(coverage, key)
                for key in ("mean_seconds", "p90_seconds", "share_within", "share_unreachable")
            }
            figures = "; ".join(f"{label.lower()} {text}" for label, text in coverage_figures(coverage))
            lines.append(f"{when.capitalize():<7} {figures}")
    warn(found.notes)
    answer(as_json, result, [*lines, *caveats])


def _can_be_simulated(study: "Study", service: str | None) -> bool:
    from perds_core import CallFilter
    from perds_core.domain import service_type, services_of

    wanted = service_type(service or next(iter(services_of(study.stations())), ""))
    services = {unit.answers_as for unit in study.units()}
    if wanted not in services or "incidents" not in study.city().demands.available:
        return False
    return len(services) == 1 or bool(study.call_log().on_the_map().matching(CallFilter(types=(wanted,))).any())
