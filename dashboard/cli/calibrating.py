"""`perds calibrate` and `perds validate`."""

from typing import Annotated, Any, Literal

import typer

from dashboard.cli.common import (
    AsJson,
    ScenarioOption,
    StudyPath,
    answer,
    note_no_effect,
    open_study,
    parse_time,
    progress_bar,
    warn,
)

app = typer.Typer()

Until = Annotated[str | None, typer.Option(metavar="TIME", help="Fit on earlier calls, and test on the later.")]


@app.command()
def calibrate(
    study: StudyPath,
    until: Until = None,
    within: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The target to score at, on the file's clock; by default, 240 of travel."),
    ] = None,
    rule: Annotated[
        Literal["iso", "per-service", "none"] | None,
        typer.Option(help="Use a rule of thumb, or plain speed limits, and no fit."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Adopt a fit that is no better than one constant.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fit travel times to the study's own trips. Later commands use the fit."""
    from dashboard.features.calibration import sentences

    opened = open_study(study)
    if rule:
        model = opened.use_rule(None if rule == "none" else rule)
        answer(as_json, {"model": model.model_dump()}, [*sentences.model_lines(model), *opened.caveats()])
        return
    with progress_bar() as progress:
        fit = opened.calibrate(until=parse_time(until), within_seconds=within, progress=progress, force=force)
    notes = [*fit.notes, *filter(None, [sentences.no_better_sentence(fit, "--force")])]
    lines = [*sentences.model_lines(fit.model), "", sentences.held_out_sentence(fit)]
    lines += [sentences.score_table(fit).to_string(index=False), ""]
    if fit.station_effects:
        lines += [sentences.ABOUT_EFFECTS, sentences.effect_table(fit).to_string(index=False), ""]
    lines += sentences.trip_lines(fit)
    result = fit.model_dump(mode="json", exclude={"sample", "roads", "basis", "tested_model"})
    warn(notes)
    answer(
        as_json,
        result | {"mean_absolute_error_seconds": fit.error_seconds, "notes": notes},
        [*lines, *opened.caveats(history=True)],
    )


@app.command()
def validate(
    study: StudyPath,
    until: Until = None,
    within: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The target, on the file's clock; by default, the study's.")
    ] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Can I trust it? The model beside the calls of days that it has not seen."""
    from dashboard.features.calibration import trust_sentences

    opened = open_study(study)
    note_no_effect(opened, scenario)
    with progress_bar() as progress:
        found = opened.validate(until=parse_time(until), within_seconds=within, progress=progress)
    verdict = trust_sentences.trust_lines(found)
    lines = []
    for title, table in trust_sentences.check_tables(found).items():
        lines += [title, table.to_string(index=False), ""]
    keys = (
        "clock",
        "within_seconds",
        "first_day",
        "last_day",
        "calls",
        "urgent_only",
        "known_starts_only",
        "calibrated",
        "notes",
    )
    caveats = opened.caveats(history=True)
    result: dict[str, Any] = {"checks": found.checks.to_dict("records"), "summary": " ".join(verdict)}
    result |= {key: getattr(found, key) for key in keys} | {
        "out_of_date": bool(opened.parts.travel_times.outdated_by())
    }
    warn(found.notes)
    answer(as_json, result | {"caveats": caveats}, [*lines, trust_sentences.ABOUT_CHECKS, *caveats, "", *verdict])
