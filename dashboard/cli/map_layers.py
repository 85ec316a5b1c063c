"""`perds import map` and `perds import layer`."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli.common import AsJson, StudyPath, answer, open_study

app = typer.Typer()
File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]


@app.command("map")
def base_map(study: StudyPath, file: File, as_json: AsJson = False) -> None:
    """Water, parks, railways, boundaries and names from an OpenStreetMap extract. The roads stay as they are."""
    from dashboard.wording.imports import layer_sentence

    layer = open_study(study).import_base_map(file)
    answer(as_json, {"features": layer.counts()}, [layer_sentence(layer)])


@app.command()
def layer(
    study: StudyPath,
    file: File,
    name: Annotated[str | None, typer.Option(help="What to list it as. By default, the file's name.")] = None,
    label: Annotated[str | None, typer.Option(metavar="HEADER", help="The column that names each feature.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="The coordinate system, if projected and the file does not say.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option("--sheet", "--layer", help="Which of the file's layers or sheets.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Points, lines or areas of your own to show on the maps, such as hydrants, wards or a flood zone."""
    from dashboard.wording.imports import import_report_lines

    report = open_study(study).import_layer(file, name, crs=crs, sheet=sheet, columns={"name": label} if label else {})
    keys = ("rows_read", "rows_used", "rows_skipped", "added", "notes")
    answer(as_json, {key: getattr(report, key) for key in keys}, import_report_lines(report))
