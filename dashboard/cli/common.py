"""What the commands share: their usual arguments, and printing."""

import json
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from perds_core import InputError

if TYPE_CHECKING:
    from perds_core import SimulatedGain, Station, Study

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's .perds file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a summary.")]
ScenarioOption = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME_OR_FILE", help="A saved scenario, or a TOML file.")
]
TypeOption = Annotated[
    str | None, typer.Option("--type", help="The service: ambulance, fire, police or a name of your own.")
]
AtOption = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="Use that hour's speeds, and only the changes in force then.")
]
PriorityOption = Annotated[
    str | None, typer.Option("--priority", help="critical, high, medium or low; by default, urgent.")
]
WithinOption = Annotated[float | None, typer.Option("--within", metavar="SECONDS", help="The travel-time target.")]
ApparatusOption = Annotated[str | None, typer.Option(metavar="CLASS", help="Only units of this class, such as engine.")]
CapabilityOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only units that have this, such as als.")]
NthOption = Annotated[int | None, typer.Option(metavar="K", help="Time the K-th unit to arrive.")]
CrewOption = Annotated[int | None, typer.Option(metavar="N", help="Time the arrival of N people.")]
PlanOption = Annotated[str | None, typer.Option(metavar="RISK", help="Time all that the response plan sends to this.")]
CandidatesOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of possible sites, or of land parcels.")
]
LeastAreaOption = Annotated[float, typer.Option(metavar="M2", help="Leave out the parcels that are smaller than this.")]

AvailabilityOption = Annotated[
    Literal["all", "history", "model"],
    typer.Option(help="All units in quarters; or some away, as in history or the model."),
]


def open_study(path: Path) -> "Study":
    """Open a study, loading the library only now.

    Args:
        path: Its file.
    """
    from perds_core import Study
    from perds_core.domain import use_conventions

    study = Study.open(path)
    use_conventions(study.settings().conventions)
    return study


def read_candidates(study: "Study", file: Path | None, least_area_m2: float) -> "tuple[Station, ...]":
    """Return the sites in `--candidates`, and say how the file was read.

    Args:
        study: The open study.
        file: The file, if one was given.
        least_area_m2: The value of `--least-area`.

    Raises:
        InputError: If that is given without a file.
    """
    from dashboard.wording.imports import import_report_lines

    if file is None:
        if least_area_m2:
            raise InputError("--least-area goes with --candidates.")
        return ()
    sites, report = study.read_sites(file, least_area_m2=least_area_m2)
    warn(import_report_lines(report))
    return sites


def check_record(check: "SimulatedGain") -> dict[str, Any]:
    """Return a simulated gain for `--json`.

    Args:
        check: The paired runs.
    """
    figures = {key: getattr(check, key) for key in ("before", "after", "gain", "interval", "verdict", "calls_a_year")}
    return figures | {key: check.comparison.options[key] for key in ("runs", "days", "seed")}


def note_no_effect(study: "Study", scenario: str | None) -> None:
    """Warn that a scenario cannot change an analysis of past calls.

    Args:
        study: The open study.
        scenario: The value of `--scenario`.
    """
    if study.scenario(scenario).changes:
        warn(["A scenario changes roads and units, not calls, so it has no effect on this result."])


def parse_time(text: str | None) -> datetime | None:
    """Return the time in an option, or None if it was not given.

    Args:
        text: ISO 8601, such as `2026-03-01T08:30`.

    Raises:
        InputError: If it is not a time from 1900 to 2200.
    """
    try:
        moment = None if text is None else datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"'{text}' is not a time. Write it like 2026-03-01T08:30.") from None
    if moment and not 1900 <= moment.year <= 2200:
        raise InputError(f"'{text}' is not a time from 1900 to 2200.")
    return moment


def parse_day(text: str | None) -> date | None:
    """Return the day in an option, or None if it was not given.

    Args:
        text: ISO 8601, such as `2026-03-01`.
    """
    moment = parse_time(text)
    return moment.date() if moment else None


def _plain(value: Any) -> Any:
    """JSON has no infinity: what cannot be reached is null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def warn(messages: Iterable[str]) -> None:
    """Print notes on standard error.

    Args:
        messages: The notes.
    """
    for message in messages:
        typer.echo(f"Note: {message}", err=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yield a function that shows progress on standard error: a bar on a terminal, or else a line now and then."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    printed = time.monotonic()
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1)

        def show(share: float, doing: str) -> None:
            bar.update(task, completed=share, description=doing)
            nonlocal printed
            if not console.is_terminal and time.monotonic() - printed > 1:
                typer.echo(f"{share:4.0%} {doing}", err=True)
                printed = time.monotonic()

        yield show


def answer(as_json: bool, result: dict[str, Any], summary: Iterable[str]) -> None:
    """Print a command's answer.

    Args:
        as_json: Whether `--json` was given.
        result: What to print as JSON.
        summary: The lines to print otherwise.
    """
    typer.echo(json.dumps(_plain(result), allow_nan=False, default=str) if as_json else "\n".join(summary))
