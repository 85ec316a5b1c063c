"""`perds setup`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from dashboard.cli.common import AsJson, StudyPath, answer, progress_bar, warn
from perds_core import InputError
from perds_core.domain import use_conventions

app = typer.Typer()


@app.command()
def setup(
    study: StudyPath,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Roads, stations, calls and the rest, in any order.")
    ],
    standard: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take the targets from this, such as nfpa.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="By default, that of the place.")] = None,
    roles: Annotated[
        list[str] | None,
        typer.Option("--as", metavar="FILE=KIND", help="Say what a file holds, such as a.csv=stations."),
    ] = None,
    calls_in_utc: Annotated[
        bool | None, typer.Option("--calls-in-utc/--calls-in-local-time", help="Asked only if they look like UTC.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(help="The coordinate system of any file whose places are not degrees.")
    ] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="The order of dates.")] = None,
    service: Annotated[str | None, typer.Option("--type", help="The service, for rows that do not say.")] = None,
    as_json: AsJson = False,
) -> None:
    """From all of an agency's files to a calibrated study and its verdict. It creates the study if need be."""
    from dashboard.wording.setting_up import set_up_lines, things_to_check
    from dashboard.wording.verdicts import standard_verdict
    from perds_core import Study

    said: dict[str, Any] = {Path(name).name: role for name, _, role in (each.rpartition("=") for each in roles or ())}
    if unknown := said.keys() - {file.name for file in files}:
        raise InputError(f"Write --as like FILE=KIND, for one of the files. None is called '{min(unknown)}'.")
    if missing := [file for file in files if not file.exists()]:
        raise InputError(f"There is no file {missing[0]}.")
    given = {"crs": crs, "day_first": day_first, "type": service}
    options: Any = {"*": {key: value for key, value in given.items() if value is not None}}
    with Study.open_or_create(study) as opened, progress_bar() as progress:
        recognised = [
            replace(each, role=said[each.path.name], evidence="you said so") if each.path.name in said else each
            for each in opened.recognise(files)
        ]
        done = opened.set_up(
            recognised,
            standard=standard,
            timezone=timezone,
            calls_in_utc=calls_in_utc,
            options=options,
            progress=progress,
        )
        use_conventions(opened.settings().conventions)
        settings = opened.settings()
        verdict = (
            standard_verdict(settings.standard, opened.assess(settings.standard))
            if settings.standard and opened.info().incidents
            else ""
        )
    warn(things_to_check(done))
    result = {
        "files": [
            {"file": str(file.path), "kind": file.role or None, "evidence": file.evidence} for file in done.files
        ],
        "imports": [
            {key: getattr(each, key) for key in ("source", "rows_read", "rows_used", "rows_skipped")}
            for each in done.imports
        ],
        "timezone": settings.timezone,
        "standard": settings.standard,
        "calibrated": bool(done.calibration and done.calibration.adopted),
        "verdict": verdict,
        "notes": done.notes,
    }
    answer(as_json, result, [*set_up_lines(done), verdict])
