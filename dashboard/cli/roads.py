"""`perds locate` and `perds roads …`"""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from dashboard.cli.common import AsJson, StudyPath, answer, open_study
from dashboard.wording.imports import road_health_line, road_report_lines
from perds_core import InputError

app = typer.Typer()
roads = typer.Typer(help="Check the study's roads, and correct them.", no_args_is_help=True)
app.add_typer(roads, name="roads")
_LISTED = 5
_EXTENT = ["That is one segment, from junction to junction. Correct each of the others in turn."]


@app.command()
def locate(
    study: StudyPath,
    text: Annotated[str, typer.Argument(help="An address, a block, a crossing, a street or a named place.")],
    as_json: AsJson = False,
) -> None:
    """Find an address, with no internet."""
    matches = open_study(study).locate(text)
    lines = [
        f"{each.latitude:.6f},{each.longitude:.6f}  {each.label} (quality {each.quality:.2f}"
        + (")" if each.is_sure else ", doubtful)")
        for each in matches
    ]
    answer(as_json, {"matches": list(map(asdict, matches))}, lines or [f"Nothing like '{text}' is in the study."])


@roads.command()
def check(study: StudyPath, as_json: AsJson = False) -> None:
    """List islands, one-way dead ends, near misses, stations that cannot get out, and your corrections."""
    opened = open_study(study)
    health = opened.road_health()
    report = opened.road_report()
    corrections = opened.road_corrections()
    lines = [*(road_report_lines(report) if report else ()), road_health_line(health)]
    for kind in health.counts:
        worst = [fault for fault in health.faults if fault.kind == kind][:_LISTED]
        lines += [f"  {fault.point[0]:.6f},{fault.point[1]:.6f}  {fault.text}" for fault in worst]
    for number, each in enumerate(corrections, 1):
        lines.append(f"Correction {number}. {each}{'' if each.fits else ' (fits no road)'}.")
    faults = [
        {
            "kind": each.kind,
            "latitude": each.point[0],
            "longitude": each.point[1],
            "text": each.text,
            "metres": each.metres,
        }
        for each in health.faults
    ]
    made = [each.model_dump(mode="json", exclude={"heading"}) for each in corrections]
    answer(as_json, {"counts": health.counts, "faults": faults, "corrections": made}, lines)


@roads.command()
def correct(
    study: StudyPath,
    kind: Annotated[Literal["join", "open", "one-way", "two-way", "speed"], typer.Argument(show_default=False)],
    at: Annotated[str, typer.Option(metavar="PLACE", help="LAT,LON or an address, on the road.")],
    to: Annotated[
        str | None, typer.Option(metavar="PLACE", help="The other road of a join, or where one-way traffic heads.")
    ] = None,
    kmh: Annotated[float | None, typer.Option(help="The speed.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a lasting correction, which is made again after each import of roads."""
    opened = open_study(study)
    made = opened.correct_road(kind, opened.point(at), to=opened.point(to) if to else None, kmh=kmh)
    answer(as_json, made.model_dump(mode="json", exclude={"heading"}), [f"{made}.", *_EXTENT * (kind != "join")])


@roads.command()
def undo(
    study: StudyPath,
    number: Annotated[int | None, typer.Argument(help="From `perds roads check`. By default, the latest.")] = None,
    as_json: AsJson = False,
) -> None:
    """Take a correction back."""
    opened = open_study(study)
    corrections = opened.road_corrections()
    number = len(corrections) if number is None else number
    if not 1 <= number <= len(corrections):
        raise InputError(f"There is no such correction. The study has {len(corrections)}.")
    opened.remove_road_correction(corrections[number - 1])
    answer(as_json, {"undone": number}, [f"Taken back. {corrections[number - 1]}."])
