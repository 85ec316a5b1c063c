"""The `perds` command. Heavy libraries load inside the commands, so that `--help` is quick."""

import io
import signal
import sys
import threading
from contextlib import nullcontext
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import (
    analyses,
    calibrating,
    dispatching,
    experiments,
    exports,
    history,
    imports,
    map_layers,
    planning,
    predictions,
    reports,
    roads,
    setting_up,
    siting,
)
from dashboard.cli.common import AsJson, StudyPath, answer, open_study
from perds_core import InputError, PerdsError
from perds_core.domain import plain_message

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"perds {version('perds')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Plan ambulance, fire and police cover. With no command, opens the dashboard on your copy of the demo."""
    if context.invoked_subcommand is None:
        dashboard()


@app.command()
def dashboard(
    study: Annotated[Path | None, typer.Argument(help="A .perds file; by default, your copy of the demo.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="By default, the first free from 8501.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs a login.")] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    secrets: Annotated[Path | None, typer.Option(metavar="FILE", help="Passwords, tokens or OIDC, in TOML.")] = None,
    public_url: Annotated[str | None, typer.Option(metavar="URL", help="Its address behind a reverse proxy.")] = None,
) -> None:
    """Open the dashboard, and serve the HTTP API beside it."""
    from dashboard.server import serve

    serve(study, host, port, browser=not no_browser, announce=typer.echo, secrets=secrets, public_url=public_url)


@app.command()
def demo(study: StudyPath, as_json: AsJson = False) -> None:
    """Create a study of the demo city, La Serena–Coquimbo."""
    from perds_core import Study

    Study.create_demo(study)
    info(study, as_json)


@app.command()
def info(study: StudyPath, as_json: AsJson = False) -> None:
    """Say what a study holds."""
    from perds_core.store import study_info

    facts = asdict(study_info(study))
    counts = [f"{key.capitalize():<10} {value:,}" for key, value in facts.items() if isinstance(value, int)]
    answer(as_json, facts, [facts["name"], *counts, *(f"Scenario   {name}" for name in facts["scenarios"])])


@app.command()
def changes(
    study: StudyPath, most: Annotated[int, typer.Option(min=1, help="How many entries.")] = 50, as_json: AsJson = False
) -> None:
    """Say who changed what and when, the latest first."""
    log = open_study(study).change_log(most).to_dict("records")
    lines = [f"{each['time']:%Y-%m-%d %H:%M}  {each['who']}: {each['subject'] or each['parts']}" for each in log]
    answer(as_json, {"changes": log}, lines)


@app.command()
def backup(
    study: StudyPath,
    target: Annotated[str, typer.Argument(metavar="FILE", help="A new file, or a folder/ for a dated one.")],
    as_json: AsJson = False,
) -> None:
    """Copy a study as it is at one moment, even while it is in use."""
    file = Path(target)
    if file.is_dir() or target.endswith(("/", "\\")):
        file /= f"{study.stem}-{datetime.now():%Y%m%d-%H%M%S}.perds"
    if file.exists():
        raise InputError(f"{file} already exists. Choose another name, or give a folder.")
    open_study(study).copy_to(file)
    answer(as_json, {"file": str(file), "bytes": file.stat().st_size}, [f"Copied {study} to {file}."])


@app.command()
def settings(
    study: StudyPath,
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="Such as target_seconds=540 or class_speeds_kmh.service=20."),
    ] = None,
    adopt: Annotated[
        str | None, typer.Option(metavar="STANDARD", help="Take the targets from a standard, such as nfpa.")
    ] = None,
    service: Annotated[str | None, typer.Option("--type", help="With --adopt: whose lines to take.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a study's settings, or change some."""
    opened = open_study(study)
    if service and not adopt:
        raise InputError("--type goes with --adopt.")
    wanted = opened.settings().parse_changes(changes or [])
    with opened.transaction() if adopt or wanted else nullcontext():
        if adopt:
            opened.adopt_standard(adopt, type=service)
        if wanted:
            opened.change_settings(**wanted)
    values = opened.settings().flat()
    lines = [f"{key} = {value}" for key, value in values.items()]
    if adopt:
        from dashboard.features.performance.sentences import targets_sentence

        lines += ["", targets_sentence(opened.settings())]
    answer(as_json, values, lines)


imports.app.add_typer(map_layers.app)
app.add_typer(imports.app, name="import")
app.add_typer(setting_up.app)
app.add_typer(roads.app)
app.add_typer(analyses.app)
app.add_typer(history.app)
app.add_typer(calibrating.app)
app.add_typer(dispatching.app)
app.add_typer(predictions.app)
app.add_typer(siting.app)
app.add_typer(planning.app)
app.add_typer(experiments.app)
exports.app.add_typer(reports.app)
app.add_typer(exports.app, name="export")


def main() -> None:
    """Run the command line. A refusal is printed as one line, with exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console cannot show every street name
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that half-made files are cleared away
    try:
        app(prog_name="perds")
    except (PerdsError, MemoryError, OSError) as error:
        message = plain_message(error)
        if message is None:
            raise
        typer.echo(f"Error: {message}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
