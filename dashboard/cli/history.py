"""`perds performance` and `perds meanings`."""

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
)
from dashboard.wording.imports import data_check_lines
from perds_core import InputError

app = typer.Typer()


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
    service: Annotated[list[str] | None, typer.Option("--type", help="Only this service's calls.")] = None,
    priority: Annotated[list[str] | None, typer.Option(help="Only calls of this priority.")] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")] = None,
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
        raise InputError("No call matches. Check --type, --priority and the dates.")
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
