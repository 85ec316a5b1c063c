"""`perds import …`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.cli.common import AsJson, StudyPath, answer, open_study, progress_bar, warn
from dashboard.cli.files import format_of, write_file
from dashboard.wording.imports import import_report_lines, road_report_lines
from perds_core import InputError

if TYPE_CHECKING:
    from perds_core.ingest import Kind

app = typer.Typer(help="Bring data into a study. The first import creates it.", no_args_is_help=True)
File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]


@app.command()
def roads(
    study: StudyPath,
    file: Annotated[
        Path | None, typer.Argument(help="An OSM extract, OSMnx GraphML or GeoPackage, or edge table.")
    ] = None,
    nodes: Annotated[Path | None, typer.Option(help="The table of nodes that goes with a table of edges.")] = None,
    crs: Annotated[str | None, typer.Option(help="The tables' coordinate system, if projected.")] = None,
    place: Annotated[str | None, typer.Option(metavar="NAME", help="Download this place.")] = None,
    bbox: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="Download this box.")] = None,
    add_stations: Annotated[
        bool, typer.Option("--add-stations", help="Add the stations found in the OSM data.")
    ] = False,
    deadline: Annotated[
        float, typer.Option(metavar="SECONDS", min=1, max=86400, help="When to give up a download.")
    ] = 300,
    overpass_url: Annotated[str | None, typer.Option(metavar="URL", help="Or set PERDS_OVERPASS_URL.")] = None,
    nominatim_url: Annotated[str | None, typer.Option(metavar="URL", help="Or set PERDS_NOMINATIM_URL.")] = None,
    as_json: AsJson = False,
) -> None:
    """Replace the study's roads, from a file or from OpenStreetMap."""
    from perds_core import DownloadOptions, Study
    from perds_core.ingest import parse_bbox

    sources = sum(source is not None for source in (file, place, bbox))
    if add_stations and not sources:
        offered = open_study(study).offered_stations()
        open_study(study).add_to_fleet(stations=offered)
        answer(
            as_json,
            {"stations_added": len(offered)},
            [f"Added {len(offered)} stations and hospitals from the OSM data."],
        )
        return
    if sources != 1 or (nodes and not file):
        raise InputError("Give one source of roads: a FILE (with --nodes for tables), --place NAME or --bbox W,S,E,N.")
    with Study.open_or_create(study) as opened:
        if file:
            report = opened.import_roads(file, nodes=nodes, crs=crs)
        else:
            usual = DownloadOptions()
            options = DownloadOptions(
                overpass_url or usual.overpass_url, nominatim_url or usual.nominatim_url, deadline
            )
            box = None if bbox is None else parse_bbox(bbox)
            typer.echo("Downloading from OpenStreetMap…", err=True)
            report = opened.download_roads(place=place, bbox=box, options=options)
        offered = opened.offered_stations()
        if add_stations:
            opened.add_to_fleet(stations=offered)
    summary = road_report_lines(report)
    if offered:
        summary.append(
            f"Added {len(offered)} stations and hospitals from the OSM data."
            if add_stations
            else f"Found {len(offered)} stations and hospitals. Add them on the Data page, or with --add-stations."
        )
    warn(report.notes if as_json else [])
    answer(as_json, asdict(report) | {"stations_added": len(offered) if add_stations else 0}, summary)


def _columns(assignments: list[str]) -> dict[str, str]:
    bad = [each for each in assignments if "=" not in each]
    if bad:
        raise InputError(f'--column {bad[0]} is not FIELD=HEADER, as in --column time="Call Received".')
    return {field.strip(): header.strip() for field, header in (each.split("=", 1) for each in assignments)}


def _table_command(kind: "Kind", about: str) -> None:
    @app.command(kind, help=f"{about} From CSV, xlsx, Parquet, GeoJSON, GeoPackage or a zipped shapefile.")
    def command(
        study: StudyPath,
        file: File,
        column: Annotated[
            list[str] | None, typer.Option(metavar="FIELD=HEADER", help="Which column holds a field.")
        ] = None,
        crs: Annotated[str | None, typer.Option(help="The coordinate system of projected x and y.")] = None,
        timezone: Annotated[
            str | None, typer.Option(metavar="TZ", help="The file's clock; by default, the study's.")
        ] = None,
        day_first: Annotated[
            bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")
        ] = None,
        swapped: Annotated[bool | None, typer.Option("--swapped/--not-swapped", help="Latitude and longitude.")] = None,
        service: Annotated[str | None, typer.Option("--type", help="The service, for rows that do not say.")] = None,
        sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A sheet, a layer, or a file in a zip.")] = None,
        replace: Annotated[bool, typer.Option("--replace", help="Remove those that are not in this file.")] = False,
        skipped: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the skipped rows here.")] = None,
        as_json: AsJson = False,
    ) -> None:
        from dashboard.documents.tables import render_csv
        from perds_core import Study

        if skipped:
            format_of(skipped, ["csv"])
            if skipped.resolve() == file.resolve():
                raise InputError("--skipped would overwrite the file being imported. Choose another name.")
        with Study.open_or_create(study) as opened, progress_bar() as progress:
            report = opened.import_table(
                kind,
                file,
                progress=progress,
                columns=_columns(column or []),
                crs=crs,
                timezone=timezone,
                day_first=day_first,
                swapped=swapped,
                type=service,
                sheet=sheet,
                replace=replace,
            )
        if skipped:
            write_file(skipped, render_csv(report.skipped))
        warn(report.notes)
        keys = ("rows_read", "rows_used", "rows_skipped", "added", "columns", "import_id", "notes")
        read_as = "Columns: " + ", ".join(f"{field} = {header}" for field, header in report.columns.items())
        answer(as_json, {key: getattr(report, key) for key in keys}, [*import_report_lines(report), read_as])


_table_command("incidents", "Add past calls, with one row for each call or each responding unit.")
_table_command("stations", "Add or update stations and hospitals.")
_table_command("units", "Add or update units.")
_table_command("zones", "Add or update polygons with a population.")
_table_command("demand", "Add or update weighted demand points.")


@app.command("list")
def list_imports(study: StudyPath, as_json: AsJson = False) -> None:
    """The imports that can be undone."""
    opened = open_study(study)
    log = opened.imports()
    zone = opened.zone()
    lines = [
        f"{past.id}. {past.kind} from {past.source}: {past.rows_used:,} rows, "
        f"{past.imported_at.astimezone(zone):%Y-%m-%d}"
        for past in log
    ]
    answer(as_json, {"imports": [asdict(past) for past in log]}, lines or ["There are none."])


@app.command()
def undo(
    study: StudyPath,
    number: Annotated[
        int | None, typer.Argument(help="As `perds import list` gives it; by default, the latest.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Take back an import of a table."""
    past = open_study(study).undo_import(number)
    answer(as_json, asdict(past), [f"Undid the import of {past.kind} from {past.source}."])


@app.command()
def scenario(study: StudyPath, file: File, as_json: AsJson = False) -> None:
    """Save a TOML scenario in the study, in place of any of the same name."""
    opened = open_study(study)
    loaded = opened.scenario(file)
    opened.city().under(loaded)
    opened.save_scenario(loaded, overwrite=True)
    answer(as_json, {"name": loaded.name, "changes": len(loaded.changes)}, [f"Saved scenario '{loaded.name}'."])


@app.command()
def roadworks(
    study: StudyPath,
    file: File,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADER", help="Which column holds a field.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Save a CSV or GeoJSON list of works as a scenario named after the file, in place of any of that name."""
    opened = open_study(study)
    works = opened.read_roadworks(file, day_first=day_first, columns=_columns(column or []))
    done = "Replaced" if works.name in opened.scenario_names() else "Saved"
    opened.save_scenario(works, overwrite=True)
    result = {"name": works.name, "changes": len(works.changes), "note": works.note}
    answer(as_json, result, [f"{done} scenario '{works.name}'.", works.note])
