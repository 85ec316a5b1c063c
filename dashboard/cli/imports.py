"""`perds import …`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard import wording
from dashboard.cli.common import AsJson, StudyPath, answer, open_study, warn
from perds_core import InputError

if TYPE_CHECKING:
    from perds_core.ingest.report import ImportReport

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
    from perds_core import Study
    from perds_core.ingest.roads.download import DownloadOptions, parse_bbox

    if sum(source is not None for source in (file, place, bbox)) != 1 or (nodes and not file):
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
    summary = wording.road_report_lines(report)
    if offered:
        summary.append(
            f"Added {len(offered)} stations and hospitals from the OSM data."
            if add_stations
            else f"Found {len(offered)} stations and hospitals. Add them on the Data page, or with --add-stations."
        )
    warn(report.notes if as_json else [])
    answer(as_json, asdict(report) | {"stations_added": len(offered) if add_stations else 0}, summary)


def _print(report: "ImportReport", as_json: bool) -> None:
    warn(report.notes)
    result = {key: getattr(report, key) for key in ("rows_read", "rows_used", "rows_skipped", "notes")}
    answer(as_json, result, wording.import_report_lines(report))


@app.command()
def stations(study: StudyPath, file: File, as_json: AsJson = False) -> None:
    """Add or update stations and hospitals from a table."""
    from perds_core import Study

    with Study.open_or_create(study) as opened:
        report = opened.import_stations(file)
    _print(report, as_json)


@app.command()
def units(study: StudyPath, file: File, as_json: AsJson = False) -> None:
    """Add or update units from a table."""
    from perds_core import Study

    with Study.open_or_create(study) as opened:
        report = opened.import_units(file)
    _print(report, as_json)


@app.command()
def scenario(study: StudyPath, file: File, as_json: AsJson = False) -> None:
    """Save a TOML scenario in the study, in place of any of the same name."""
    opened = open_study(study)
    loaded = opened.scenario(file)
    opened.city().under(loaded)
    opened.save_scenario(loaded, overwrite=True)
    answer(as_json, {"name": loaded.name, "changes": len(loaded.changes)}, [f"Saved scenario '{loaded.name}'."])
