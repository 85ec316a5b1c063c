"""`perds performance`, `diagnose`, `check` and `meanings`."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

import typer

from dashboard.cli.common import (
    AsJson,
    ScenarioOption,
    StudyPath,
    answer,
    note_no_effect,
    open_study,
    parse_day,
    warn,
)
from dashboard.wording.imports import data_check_lines
from perds_core import InputError

app = typer.Typer()
Services = Annotated[list[str] | None, typer.Option("--type", help="Only this service's calls.")]
Priorities = Annotated[list[str] | None, typer.Option(help="Only calls of this priority.")]
FirstDay = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")]
LastDay = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")]
_NO_MATCH = "No call matches. Check --type, --priority and the dates."


@app.command()
def performance(
    study: StudyPath,
    standard: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as nfpa, 1720, iso, contract, nhs or london.")
    ] = None,
    by: Annotated[
        Literal["priority", "type", "station", "zone", "hour", "weekday", "month"],
        typer.Option(help="What to break the times down by."),
    ] = "priority",
    interval: Annotated[
        Literal["processing", "turnout", "travel", "total", "attendance"],
        typer.Option(help="Which time to break down. Calls with no total are shown by attendance."),
    ] = "total",
    workload: Annotated[
        bool, typer.Option("--workload", help="Add utilisation, reliability, level zero and handover.")
    ] = False,
    service: Services = None,
    priority: Priorities = None,
    first: FirstDay = None,
    last: LastDay = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """How the service really did, from its past calls."""
    from dashboard.features.performance.sentences import (
        INTERVAL_NAMES,
        group_table,
        interval_table,
        on_time_sentence,
        period_sentence,
        standard_remarks,
        standard_table,
    )
    from dashboard.features.performance.workload_sentences import (
        handover_table,
        level_zero_sentence,
        reliability_table,
        utilisation_table,
    )
    from perds_core import CallFilter

    opened = open_study(study)
    note_no_effect(opened, scenario)
    calls = CallFilter(parse_day(first), parse_day(last), service or (), priority or ())
    found = opened.performance(calls)
    if not len(found.calls):
        raise InputError(_NO_MATCH)
    summary = found.summary()
    groups = found.by(by, interval)
    shown = found.main_interval if interval == "total" else interval
    result: dict[str, Any] = {
        "calls": len(found.calls),
        "days": len(found.days),
        "intervals": summary.to_dict("index"),
        "by": groups.to_dict("records"),
        "share_overlapping": found.share_overlapping,
    }
    tables = [interval_table(found), group_table(found, groups if shown == interval else found.by(by, shown), shown)]
    lines = [f"{period_sentence(found)} {on_time_sentence(found)}".strip(), "", tables[0].to_string(index=False), ""]
    lines += [f"{INTERVAL_NAMES[shown]} by {by}", tables[1].to_string(index=False)]
    if standard:
        assessed = opened.assess(standard, calls)
        result["standard"] = {"name": opened.standard_named(standard), "targets": assessed.to_dict("records")}
        outside = opened.calls_under_no_line(standard, calls)
        result["standard"]["calls_under_no_line"] = int(outside.loc[outside["is_of_its_priorities"], "calls"].sum())
        result["standard"]["calls_of_other_priorities"] = int(
            outside.loc[~outside["is_of_its_priorities"], "calls"].sum()
        )
        lines += ["", result["standard"]["name"], standard_table(assessed).to_string(index=False)]
        lines += standard_remarks(assessed, outside)
    if workload:
        zero = found.level_zero()
        tables_of = {
            "utilisation": found.utilisation(),
            "reliability": found.reliability(),
            "handovers": found.handovers(),
        }
        result |= {name: table.to_dict("records") for name, table in tables_of.items()}
        result["level_zero"] = None if zero is None else {"spells": len(zero), "seconds": float(zero["seconds"].sum())}
        for table in (utilisation_table(found), reliability_table(found), handover_table(found)):
            lines += ["", table.to_string(index=False)] if len(table) else []
        lines += ["", level_zero_sentence(found)]
    caveats = opened.caveats(travel=False, history=True)
    answer(as_json, result | {"caveats": caveats}, [*lines, "", "Times are minutes:seconds.", *caveats])


@app.command()
def diagnose(
    study: StudyPath,
    within: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The target from call to arrival. By default, the study's.")
    ] = None,
    by: Annotated[
        Literal["station", "hour", "type", "priority", "zone"] | None, typer.Option(help="Break the causes down.")
    ] = None,
    service: Services = None,
    priority: Priorities = None,
    first: FirstDay = None,
    last: LastDay = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="Value its new stations. By default, the best three are found."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Why calls were late, and how many each cure would win back."""
    from dashboard.wording import causes as words
    from perds_core import CallFilter

    opened = open_study(study)
    calls = CallFilter(parse_day(first), parse_day(last), service or (), priority or ())
    if not opened.call_log().matching(calls).any():
        raise InputError(_NO_MATCH)
    found = opened.diagnose(calls, within_seconds=within)
    cures = opened.cures(found, scenario=scenario)
    if scenario and not any(change.kind == "add_station" for change in opened.scenario(scenario).changes):
        warn(["Only a scenario's new stations count here, and that one has none."])
    caveats = opened.caveats(history=True)
    result: dict[str, Any] = {
        "within_seconds": found.within_seconds,
        "timed": found.timed,
        "late": found.late,
        "causes": found.causes,
        "gains": found.gains | {"new_station": next((cure.calls_a_year for cure in cures if cure.station), None)},
        "cures": [
            {
                "kind": cure.kind,
                "calls_a_year": cure.calls_a_year,
                "station": cure.station
                and {key: getattr(cure.station, key) for key in ("id", "name", "latitude", "longitude")},
                "scenario": cure.scenario.named(words.cure_name(cure)).to_toml(),
            }
            for cure in cures
        ],
        "notes": list(found.notes),
        "caveats": caveats,
    }
    tables = [words.cause_table(found), words.gain_table(cures)]
    if by:
        result["by"] = found.by(by).to_dict("records")
        tables.append(words.causes_by(found, by))
    lines = [words.cause_sentence(found)]
    if found.late:
        lines += [*(f"\n{table.to_string(index=False)}" for table in tables), "", words.GAINS_OVERLAP]
    answer(as_json, result, [*lines, *found.notes, *caveats])


@app.command()
def check(study: StudyPath, as_json: AsJson = False) -> None:
    """What is missing, out of order or suspect in the past calls, and how to mend it."""
    opened = open_study(study)
    found = opened.check_data()
    caveats = opened.caveats(travel=False, history=True)
    answer(as_json, asdict(found) | {"caveats": caveats}, [*data_check_lines(found, in_full=True), *caveats])


@app.command()
def meanings(
    study: StudyPath,
    field: Annotated[
        Literal["type", "agency", "priority", "unit_type"] | None, typer.Argument(help="Which table to change.")
    ] = None,
    changes: Annotated[
        list[str] | None, typer.Argument(metavar="[VALUE=MEANING]...", help="Such as 3=critical.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what an agency's types and priorities mean in ours, or change some."""
    opened = open_study(study)
    if field and changes:
        bad = [each for each in changes if "=" not in each]
        if bad:
            raise InputError(f"'{bad[0]}' is not VALUE=MEANING, as in 3=critical.")
        opened.set_meanings(field, {value: meaning for value, _, meaning in (each.rpartition("=") for each in changes)})
    table = opened.meanings()
    table = table[table["field"] == field] if field else table
    summary = table.to_string(index=False) if len(table) else "No imported file has had such a column."
    answer(as_json, {"meanings": table.to_dict("records")}, [summary])
