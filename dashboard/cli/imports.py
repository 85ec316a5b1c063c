"""`perds import …`"""

import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dashboard.cli.common import AsJson, StudyPath, answer, open_study, progress_bar, warn
from dashboard.cli.files import format_of, write_file
from dashboard.wording.imports import (
    data_check_lines,
    found_place_line,
    guess_lines,
    import_report_lines,
    road_health_line,
    road_report_lines,
)
from perds_core import InputError, MissingDataError
from perds_core.support import listing

if TYPE_CHECKING:
    from perds_core import FoundPlace, ImportReport, Study
    from perds_core.ingest import Kind

app = typer.Typer(help="Bring data into a study. The first import creates it.", no_args_is_help=True)
File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]
Columns = Annotated[list[str] | None, typer.Option(metavar="FIELD=HEADER", help="Which column holds a field.")]
Crs = Annotated[str | None, typer.Option(help="The coordinate system of projected x and y.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")]
Sheet = Annotated[
    str | None,
    typer.Option("--sheet", "--table", "--layer", metavar="NAME", help="A sheet, table or layer, or a file in a zip."),
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="That of a text file, such as cp1251.")]
_COUNTS = ("rows_read", "rows_used", "added", "geocoded", "not_on_the_map")


@app.command()
def roads(
    study: StudyPath,
    file: Annotated[
        Path | None, typer.Argument(help="An OSM extract, centrelines, an OSMnx graph, or an edge table.")
    ] = None,
    nodes: Annotated[Path | None, typer.Option(help="The table of nodes that goes with a table of edges.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="The coordinate system, if projected and the file does not say.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADER", help="Which column of centrelines holds oneway, speed, class, name…"),
    ] = None,
    layer: Sheet = None,
    encoding: Encoding = None,
    speed_unit: Annotated[Literal["kmh", "mph"] | None, typer.Option(help="That of the centrelines' speeds.")] = None,
    tolerance: Annotated[float, typer.Option(metavar="METRES", help="Centrelines' ends this close meet.")] = 1.0,
    one_way: Annotated[
        list[str] | None, typer.Option(metavar="CODE=FT|TF|B", help="What a one-way code means.")
    ] = None,
    place: Annotated[str | None, typer.Option(metavar="NAME", help="Download this place.")] = None,
    bbox: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="Download this box.")] = None,
    margin: Annotated[float, typer.Option(metavar="METRES", help="Download this far beyond its edge.")] = 0,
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
            report = opened.import_roads(
                file,
                nodes=nodes,
                crs=crs,
                columns=_columns(column or []),
                layer=layer,
                encoding=encoding,
                speed_unit=speed_unit,
                tolerance_m=tolerance,
                one_way_codes=_columns(one_way or []),
            )
        else:
            usual = DownloadOptions()
            options = DownloadOptions(
                overpass_url or usual.overpass_url, nominatim_url or usual.nominatim_url, deadline
            )
            box = None if bbox is None else parse_bbox(bbox)
            found = None if place is None else _confirmed(opened.find_place(place, options=options))
            typer.echo("Downloading from OpenStreetMap…", err=True)
            report = opened.download_roads(place=found, bbox=box, options=options, margin_m=margin)
        offered = opened.offered_stations()
        if add_stations:
            opened.add_to_fleet(stations=offered)
        health = opened.road_health()
    summary = [*road_report_lines(report), *(guess_lines(report) if report.columns else ())]
    if health.faults:
        summary.append(f"{road_health_line(health)} See them on the Data page, or with `perds roads check`.")
    if offered:
        summary.append(
            f"Added {len(offered)} stations and hospitals from the OSM data."
            if add_stations
            else f"Found {len(offered)} stations and hospitals. Add them on the Data page, or with --add-stations."
        )
    warn(report.notes if as_json else [])
    more = {"length_m": report.length_m, "health": health.counts, "stations_added": len(offered) if add_stations else 0}
    answer(as_json, asdict(report) | more, summary)


def _confirmed(found: "FoundPlace") -> "FoundPlace":
    """Show the place before it is fetched; and at a terminal, ask."""
    typer.echo(found_place_line(found), err=True)
    if sys.stdin.isatty() and not typer.confirm("Download it?", default=True, err=True):
        raise InputError("Nothing was downloaded. Add the region and country to the name, or give --bbox.")
    return found


def _columns(assignments: list[str]) -> dict[str, str]:
    bad = [each for each in assignments if "=" not in each]
    if bad:
        raise InputError(f'--column {bad[0]} is not FIELD=HEADER, as in --column time="Call Received".')
    return {field.strip(): header.strip() for field, header in (each.split("=", 1) for each in assignments)}


def _as_json(reports: "Sequence[ImportReport]") -> dict[str, Any]:
    """Counts are of all the files. The columns and the import's number are the last file's."""
    return {key: sum(getattr(report, key) for report in reports) for key in _COUNTS} | {
        "rows_skipped": dict(sum((Counter(report.rows_skipped) for report in reports), Counter())),
        "columns": reports[-1].columns,
        "import_id": reports[-1].import_id,
        "notes": list(dict.fromkeys(note for report in reports for note in report.notes)),
        "guesses": list(map(asdict, dict.fromkeys(guess for report in reports for guess in report.guesses))),
        "unused_columns": {header: look for report in reports for header, look in report.unused_columns.items()},
    }


def _check_outputs(files: list[Path], outputs: dict[str, tuple[Path | None, str]]) -> None:
    for flag, (path, file_format) in outputs.items():
        if path:
            format_of(path, [file_format])
            if path.resolve() in [file.resolve() for file in files]:
                raise InputError(f"{flag} would overwrite the file being imported. Choose another name.")


def _skipped_rows(reports: "Sequence[ImportReport]") -> bytes:
    import pandas as pd

    from dashboard.documents.tables import render_csv

    if len(reports) == 1:
        return render_csv(reports[0].skipped)
    rows = pd.concat({report.source: report.skipped for report in reports}, names=["from_file"])
    return render_csv(rows.reset_index("from_file"))


def _report(study: "Study", kind: "Kind", reports: "Sequence[ImportReport]", as_json: bool) -> None:
    result = _as_json(reports)
    warn(result["notes"])
    if len(reports) > 1:
        result["files"] = [{"source": report.source} | _as_json([report]) for report in reports]
    lines = [line for report in reports for line in import_report_lines(report)]
    for guessed in dict.fromkeys(tuple(guess_lines(report)) for report in reports):
        lines += guessed
    if kind == "incidents":
        with suppress(MissingDataError):  # the user's rules may leave no call to check
            check = study.check_data()
            result["data_check"] = asdict(check)
            lines += data_check_lines(check, in_full=False)
    answer(as_json, result, lines)


def _units_from_history(study: Path, *, replace: bool, skipped: Path | None, as_json: bool) -> None:
    from dashboard.wording.fleet import fleet_sentence

    _check_outputs([], {"--skipped": (skipped, "csv")})
    opened = open_study(study)
    report = opened.import_units_from_history(replace=replace)
    if skipped:
        write_file(skipped, _skipped_rows([report]))
    lines = [
        f"The calls name {report.rows_read:,} units, and {report.rows_used:,} were added or filled in.",
        *(f"Left out: {count:,}, as {reason}." for reason, count in report.rows_skipped.items()),
        f"The study has {fleet_sentence(opened.units())}",
        "See the evidence for each under --json, or on the Data page. `perds import undo` takes this back.",
    ]
    warn(report.notes)
    answer(as_json, _as_json([report]), lines)


def _table_command(kind: "Kind", about: str) -> None:
    only_for_calls = kind != "incidents"

    @app.command(kind, help=f"{about} From text, a workbook, Parquet, JSON, SQLite, a GIS file or NEMSIS XML.")
    def command(
        study: StudyPath,
        file: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", show_default=False)] = None,
        from_history: Annotated[
            bool,
            typer.Option(
                "--from-history", help="In place of a file: work them out from the calls.", hidden=kind != "units"
            ),
        ] = False,
        column: Columns = None,
        crs: Crs = None,
        timezone: Annotated[
            str | None, typer.Option(metavar="TZ", help="The file's clock; by default, the study's.")
        ] = None,
        day_first: DayFirst = None,
        swapped: Annotated[bool | None, typer.Option("--swapped/--not-swapped", help="Latitude and longitude.")] = None,
        service: Annotated[
            str | None, typer.Option("--type", help="The service, for rows that do not name one.")
        ] = None,
        sheet: Sheet = None,
        encoding: Encoding = None,
        urgent_first: Annotated[
            bool | None,
            typer.Option(
                "--urgent-first/--urgent-last", help="Whether 1 or A is the most urgent.", hidden=only_for_calls
            ),
        ] = None,
        keep_unplaced: Annotated[
            bool | None,
            typer.Option(
                "--keep-unplaced/--skip-unplaced",
                help="Keep calls with no usable place, for the time figures.",
                hidden=only_for_calls,
            ),
        ] = None,
        layout: Annotated[str | None, typer.Option(metavar="NAME_OR_TOML", help="Read it by this layout.")] = None,
        save_layout: Annotated[Path | None, typer.Option(metavar="TOML", help="Write how it was read here.")] = None,
        replace: Annotated[bool, typer.Option("--replace", help="Remove those that are not in this file.")] = False,
        skipped: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the skipped rows here.")] = None,
        as_json: AsJson = False,
    ) -> None:
        from perds_core import Study

        if bool(file) == from_history or (from_history and kind != "units"):
            raise InputError("Give a FILE; or, for units, --from-history by itself.")
        if not file:
            _units_from_history(study, replace=replace, skipped=skipped, as_json=as_json)
            return
        _check_outputs(file, {"--skipped": (skipped, "csv"), "--save-layout": (save_layout, "toml")})
        with Study.open_or_create(study) as opened, progress_bar() as progress:
            reports = opened.import_tables(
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
                encoding=encoding,
                urgent_first=urgent_first,
                keep_unplaced=keep_unplaced,
                layout=layout,
                replace=replace,
            )
        if skipped:
            write_file(skipped, _skipped_rows(reports))
        if save_layout and reports[0].layout:
            write_file(save_layout, reports[0].layout.model_copy(update={"name": save_layout.stem}).to_toml().encode())
        _report(opened, kind, reports, as_json)


_table_command("incidents", "Add past calls, with one row for each call or each responding unit.")
_table_command("stations", "Add or update stations and hospitals.")
_table_command("units", "Add or update units.")
_table_command("zones", "Add or update polygons with a population.")
_table_command("demand", "Add or update weighted demand points.")
_table_command("addresses", "Add or update addresses and named places, to find others by.")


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
def layouts(study: StudyPath, as_json: AsJson = False) -> None:
    """The layouts that files are recognised by."""
    known = open_study(study).layouts()
    lines = [f"{layout.name} ({layout.kind}): {listing(layout.recognised_by, 4)}" for layout in known]
    answer(as_json, {"layouts": [layout.model_dump(mode="json") for layout in known]}, lines)


@app.command()
def undo(
    study: StudyPath,
    number: Annotated[
        int | None, typer.Argument(help="As `perds import list` gives it; by default, the latest.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Take back an import of a table."""
    opened = open_study(study)
    past = opened.undo_import(number)
    warn(note for note in opened.caveats() if note.code == "calibration-outdated")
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
    day_first: DayFirst = None,
    column: Columns = None,
    crs: Crs = None,
    lane_factor: Annotated[
        float | None, typer.Option(metavar="TIMES", help="How many times as long travel takes past a lane closure.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Save a list of works or a WZDx feed as a scenario named after the file, in place of any of that name."""
    opened = open_study(study)
    review = opened.review_roadworks(
        file,
        day_first=day_first,
        columns=_columns(column or []),
        crs=crs,
        lane_factor=lane_factor,
        sheet=sheet,
        encoding=encoding,
    )
    works = review.scenario
    done = "Replaced" if works.name in opened.scenario_names() else "Saved"
    opened.save_scenario(works, overwrite=True)
    unmatched = [{"row": row, "why": why} for row, why in review.unmatched.items()]
    result = {"name": works.name, "changes": len(works.changes), "note": works.note}
    lines = [
        f"{done} scenario '{works.name}'.",
        works.note,
        *(f"Row {row}: {why}" for row, why in review.unmatched.items()),
    ]
    answer(as_json, result | {"rows": review.rows, "unmatched": unmatched}, lines)
