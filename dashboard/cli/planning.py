"""`perds plan`, `perds outlook` and `perds fairness`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dashboard.cli.common import (
    AsJson,
    CandidatesOption,
    LeastAreaOption,
    ScenarioOption,
    StudyPath,
    TypeOption,
    answer,
    check_record,
    open_study,
    progress_bar,
    read_candidates,
)
from perds_core import InputError

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()


def _records(table: "pd.DataFrame | None") -> list[dict[Any, Any]] | None:
    return None if table is None else table.to_dict("records")


def _by_priority(pairs: list[str] | None, flag: str) -> dict[str, float] | None:
    try:
        return {name: float(value) for name, value in (pair.split("=") for pair in pairs)} if pairs else None
    except ValueError:
        raise InputError(f"Write each {flag} as PRIORITY=NUMBER, such as low=720.") from None


@app.command()
def plan(
    study: StudyPath,
    service: TypeOption = None,
    unit_hours: Annotated[float | None, typer.Option(metavar="H", help="The most a week. By default, today's.")] = None,
    budget: Annotated[float | None, typer.Option(metavar="MONEY", help="Or the most that it may cost a year.")] = None,
    on_time: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Or a share on time to reach, like 0.9.")
    ] = None,
    add: Annotated[int, typer.Option(metavar="N", help="The most new posts to open.")] = 0,
    save: Annotated[str | None, typer.Option(metavar="NAME", help="Keep the plan as a scenario.")] = None,
    within: Annotated[float | None, typer.Option(metavar="SECONDS", help="The target from call to arrival.")] = None,
    keep: Annotated[list[str] | None, typer.Option(metavar="ID", help="A unit or a station that must stay.")] = None,
    most_changes: Annotated[int | None, typer.Option(metavar="N", help="The most units to change.")] = None,
    zone_floor: Annotated[float, typer.Option(metavar="SHARE", help="The least share on time in every zone.")] = 0,
    shift_hours: Annotated[
        list[int] | None, typer.Option(metavar="H", help="A shift's length; 12 and 24 by default.")
    ] = None,
    shift_start: Annotated[list[int] | None, typer.Option(metavar="HOUR", help="When a shift may start.")] = None,
    candidates: CandidatesOption = None,
    least_area: LeastAreaOption = 0,
    grid: Annotated[int | None, typer.Option(help="About how many candidates to spread over the calls.")] = None,
    calls_per_day: Annotated[float | None, typer.Option(help="By default, the history's rate.")] = None,
    priority_share: Annotated[list[str] | None, typer.Option(metavar="P=SHARE", help="Such as low=0.25.")] = None,
    priority_target: Annotated[list[str] | None, typer.Option(metavar="P=SECONDS", help="Such as low=720.")] = None,
    runs: Annotated[int | None, typer.Option(help="How many confirm the plan; 8 to 20 by default.")] = None,
    days: Annotated[float | None, typer.Option(help="In each of those runs.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same plan.")] = 2026,
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Choose posts, units and weekly shifts for some hours, a budget or a goal, and test them by simulation."""
    from dashboard.features.plan import sentences
    from dashboard.wording.checks import change_by_group, fairness_sentence

    opened = open_study(study)
    if save is not None and not save.strip():
        raise InputError("Give --save a name.")
    if save and opened.free_scenario_name(save.strip()) != save.strip():  # before the work, and not after it
        raise InputError(f"There is already a scenario called '{save}'. Choose another name.")
    with progress_bar() as progress:
        found = opened.plan(
            type=service,
            unit_hours=unit_hours,
            budget=budget,
            on_time=on_time,
            add=add,
            candidates=read_candidates(opened, candidates, least_area),
            grid=grid,
            keep=keep or (),
            most_changes=most_changes,
            zone_floor=zone_floor,
            shift_hours=shift_hours or None,
            shift_starts=shift_start or None,
            scenario=scenario,
            within_seconds=within,
            priority_targets=_by_priority(priority_target, "--priority-target"),
            priority_shares=_by_priority(priority_share, "--priority-share"),
            calls_per_day=calls_per_day,
            runs=runs,
            days=days,
            seed=seed,
            cores=cores,
            scheduler=scheduler,
            progress=progress,
        )
    if save:
        opened.save_scenario(found.scenario.named(save))
    caveats = opened.caveats(history=True)
    keys = ("type", "within_seconds", "recorded_share", "currency", "costs_are_examples", "obstacles", "notes")
    result = {key: getattr(found, key) for key in keys} | {
        "before": asdict(found.before),
        "after": asdict(found.after),
        "reached": found.is_reached,
        "check": check_record(found.check),
        "steps": _records(found.steps),
        "new_posts": [
            {key: getattr(post, key) for key in ("id", "name", "latitude", "longitude")} for post in found.new_posts
        ],
        "curve": _records(found.curve),
        "by_hour": _records(found.by_hour.reset_index()),
        "caveats": caveats,
    }
    lines = [sentences.plan_sentence(found), sentences.gain_sentence(found), *sentences.warnings_of(found), ""]
    if not found.steps.empty:
        posts = [f"{post.name} is at {post.latitude:.5f}, {post.longitude:.5f}." for post in found.new_posts]
        posts = [line for line in posts if line[0].isalpha()]  # one on a street with no name is called by its place
        steps = map("\n   ".join, sentences.step_lines(found))
        lines += [*steps, *posts, "", sentences.figure_table(found).to_string(index=False), ""]
        if opened.zone_attributes():
            groups = opened.fairness(type=found.type, comparison=found.check.comparison)
            result["by_group"] = {"attribute": groups.attribute, "change": _records(groups.change)}
            lines += [fairness_sentence(groups), change_by_group(groups).to_string(index=False), ""]
    answer(as_json, result, [*lines, *sentences.small_print(found), *caveats])


@app.command()
def outlook(
    study: StudyPath,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="One with growth. Without it, the calls' own trend is shown."),
    ] = None,
    standard: Annotated[str | None, typer.Option(metavar="NAME", help="By default, the study's.")] = None,
    service: TypeOption = None,
    since: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", min=1900, max=2200, help="By default, this one.")
    ] = None,
    years: Annotated[int, typer.Option(help="How many to look ahead.")] = 10,
    as_json: AsJson = False,
) -> None:
    """The year in which each standard fails as the town grows, and the order in which to build."""
    from dashboard.features.forecast.sentences import volume_lines, volume_table
    from dashboard.features.plan import growth_sentences as words
    from perds_core import CallFilter

    opened = open_study(study)
    if scenario is None:
        volume = opened.yearly_volume(CallFilter(types=(service,) if service else ()), years=years)
        figures = {
            key: getattr(volume, key) for key in ("percent_a_year", "percent_interval", "error", "error_of_no_change")
        }
        result = figures | {"past": _records(volume.past), "future": _records(volume.future)}
        answer(as_json, result, [*volume_lines(volume), "", volume_table(volume).to_string(index=False, na_rep="–")])
        return
    with progress_bar() as progress:
        found = opened.outlook(scenario, standard=standard, type=service, since=since, years=years, progress=progress)
    caveats = opened.caveats(history=True)
    tables = [words.line_table(found), *([words.build_table(found)] if len(found.builds) else [])]
    lines = [words.outlook_sentence(found), *(f"\n{table.to_string(index=False)}" for table in tables), ""]
    result = {key: _records(getattr(found, key)) for key in ("lines", "builds", "years")}
    result |= {"standard": found.standard, "notes": found.notes, "caveats": caveats}
    answer(as_json, result, [*lines, words.HOW_IT_IS_FORESEEN, *found.notes, *caveats])


@app.command()
def fairness(
    study: StudyPath,
    by: Annotated[str | None, typer.Option(metavar="ATTRIBUTE", help="A column of the zones' file.")] = None,
    service: TypeOption = None,
    within: Annotated[float | None, typer.Option(metavar="SECONDS", help="The travel target, for --scenario.")] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Response by group of zones, and which groups a scenario helps or harms."""
    from dashboard.wording.checks import change_by_group, fairness_sentence, past_by_group

    opened = open_study(study)
    found = opened.fairness(by, type=service, scenario=scenario, within_seconds=within)
    caveats = opened.caveats(history=True)
    tables = [past_by_group(found)] if found.past is not None else []
    tables += [change_by_group(found)] if found.change is not None else []
    result: dict[str, Any] = {
        "attribute": found.attribute,
        "type": found.type,
        "past": _records(found.past),
        "change": _records(found.change),
    }
    result |= {"attributes": opened.zone_attributes(), "notes": found.notes, "caveats": caveats}
    lines = [fairness_sentence(found), *(f"\n{table.to_string(index=False, na_rep='–')}" for table in tables), ""]
    answer(as_json, result, [*lines, *found.notes, *caveats])
