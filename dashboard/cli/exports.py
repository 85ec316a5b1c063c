"""`perds export …`"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dashboard.cli.common import (
    ApparatusOption,
    AsJson,
    AtOption,
    AvailabilityOption,
    CapabilityOption,
    CrewOption,
    NthOption,
    PlanOption,
    ScenarioOption,
    StudyPath,
    TypeOption,
    WithinOption,
    open_study,
    parse_time,
    progress_bar,
    warn,
)
from dashboard.cli.files import format_of, save
from perds_core import InputError

app = typer.Typer(help="Write a map or data to a file. Its ending picks the format.", no_args_is_help=True)
File = Annotated[Path, typer.Argument(metavar="FILE", show_default=False)]
_TABLE_FORMATS = ("csv", "xlsx", "geojson", "gpkg")


@app.command("map")
def export_map(
    study: StudyPath,
    file: File,
    view: Annotated[Literal["bands", "first-due", "change"], typer.Option(help="What colours the streets.")] = "bands",
    service: TypeOption = None,
    within: WithinOption = None,
    apparatus: ApparatusOption = None,
    capability: CapabilityOption = None,
    nth: NthOption = None,
    crew: CrewOption = None,
    plan: PlanOption = None,
    availability: AvailabilityOption = "all",
    origin: Annotated[
        str | None, typer.Option("--from", metavar="LAT,LON", help="By default, the nearest station.")
    ] = None,
    destination: Annotated[str | None, typer.Option("--to", metavar="LAT,LON", help="Draw a route to here.")] = None,
    at: AtOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """The coverage map as .html, .png or .pdf, or its layers as .geojson or .gpkg."""
    from dashboard.documents.coverage_scene import build_scene
    from dashboard.documents.formats import MAP_FORMATS, render_map

    file_format = format_of(file, MAP_FORMATS)
    if origin and not destination:
        raise InputError("--from needs --to.")
    opened = open_study(study)
    scene = build_scene(
        opened,
        opened.scenario(scenario),
        view,
        service=service,
        within_seconds=within,
        units={
            "apparatus": apparatus,
            "capability": capability,
            "nth": nth,
            "crew": crew,
            "plan": plan,
            "availability": availability,
        },
        at=parse_time(at),
        origin=opened.point(origin) if origin else None,
        destination=opened.point(destination) if destination else None,
    )
    save(file, render_map(file_format, scene.snapshot(scene.view.bounds), scene.layers), as_json)


@app.command()
def roads(study: StudyPath, file: File, scenario: ScenarioOption = None, as_json: AsJson = False) -> None:
    """Each open direction of each road, as .gpkg (which imports again), .geojson or .csv."""
    from perds_core.coverage import road_layers

    file_format = format_of(file, _TABLE_FORMATS)
    opened = open_study(study)
    city = opened.city()
    layers = road_layers(city.under(opened.scenario(scenario)))
    if file_format != "gpkg":
        layers = {"edges": layers["edges"].to_wkt() if file_format in ("csv", "xlsx") else layers["edges"]}
    save(file, _render(file_format, layers, [city.network.credit, *opened.caveats()]), as_json)


@app.command()
def stations(study: StudyPath, file: File, scenario: ScenarioOption = None, as_json: AsJson = False) -> None:
    """Stations and hospitals, as .csv, .xlsx, .geojson or .gpkg."""
    from perds_core.coverage import station_layer

    file_format = format_of(file, _TABLE_FORMATS)
    all_stations, _ = open_study(study).fleet(scenario)
    save(file, _render(file_format, {"stations": station_layer(all_stations)}, []), as_json)


@app.command()
def units(study: StudyPath, file: File, scenario: ScenarioOption = None, as_json: AsJson = False) -> None:
    """Units, as .csv, .xlsx, .geojson or .gpkg."""
    from perds_core.coverage import unit_layer

    file_format = format_of(file, _TABLE_FORMATS)
    all_stations, all_units = open_study(study).fleet(scenario)
    save(file, _render(file_format, {"units": unit_layer(all_units, all_stations)}, []), as_json)


@app.command("run-cards")
def run_cards(
    study: StudyPath, file: File, service: TypeOption = None, scenario: ScenarioOption = None, as_json: AsJson = False
) -> None:
    """The order of units for each box or zone, as .csv, .xlsx, .geojson or .gpkg; or as a map: .html, .png or .pdf."""
    from dashboard.documents.formats import MAP_FORMATS, render_map
    from dashboard.documents.run_card_scene import run_card_snapshot
    from perds_core.coverage import run_card_layer

    file_format = format_of(file, list(dict.fromkeys([*_TABLE_FORMATS, *MAP_FORMATS])))
    opened = open_study(study)
    cards = opened.run_cards(type=service, scenario=scenario)
    warn(cards.notes)
    if file_format in _TABLE_FORMATS:
        data = _render(file_format, {"run_cards": run_card_layer(cards)}, opened.caveats())
    else:
        data = render_map(file_format, run_card_snapshot(opened, cards, opened.scenario(scenario)), dict)
    save(file, data, as_json)


@app.command("move-up")
def move_up(
    study: StudyPath,
    file: File,
    service: TypeOption = None,
    within: Annotated[float | None, typer.Option(metavar="SECONDS", help="The target from call to arrival.")] = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """The stations to fill for each number of free units, to print (.pdf, .html) or as data (.csv, .xlsx)."""
    from dashboard.documents.letterhead import paper_of
    from dashboard.documents.move_up import MOVE_UP_FORMATS, render_move_up

    file_format = format_of(file, MOVE_UP_FORMATS)
    opened = open_study(study)
    sheet = opened.move_up_table(type=service, scenario=scenario, within_seconds=within)
    title = ", ".join(filter(None, [opened.name, opened.scenario(scenario).name]))
    save(file, render_move_up(file_format, sheet, title, opened.caveats(history=True), paper_of(opened)), as_json)


@app.command()
def isochrones(
    study: StudyPath,
    file: File,
    minutes: Annotated[str, typer.Option(metavar="4,8", help="Of travel. By default, the study's target.")] = "",
    miles: Annotated[str, typer.Option(metavar="1.5,2.5", help="By road, as ISO measures.")] = "",
    station: Annotated[str | None, typer.Option(metavar="ID", help="By default, each of the service's.")] = None,
    origin: Annotated[str | None, typer.Option("--from", metavar="LAT,LON", help="Start here instead.")] = None,
    service: TypeOption = None,
    scenario: ScenarioOption = None,
    as_json: AsJson = False,
) -> None:
    """Drive-time polygons from each station, as .geojson or .gpkg."""
    from perds_core.coverage import shape_layer

    file_format = format_of(file, ("geojson", "gpkg"))
    opened = open_study(study)
    with progress_bar() as progress:
        areas = opened.isochrones(
            _numbers(minutes),
            miles=_numbers(miles),
            station=station,
            origin=opened.point(origin) if origin else None,
            type=service,
            scenario=scenario,
            progress=progress,
        )
    warn(f"Nothing is within reach of {name}." for name in areas["name"][areas["area_km2"] == 0].unique())
    credits = [opened.city().network.credit, *opened.caveats()]
    save(file, _render(file_format, {"isochrones": shape_layer(areas.round({"area_km2": 3}))}, credits), as_json)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",") if part.strip()]
    except ValueError:
        raise InputError(f"'{text}' is not numbers with commas between them, such as 4,8.") from None


@app.command()
def incidents(
    study: StudyPath,
    file: File,
    callers: Annotated[bool, typer.Option("--callers", help="Include callers' names, phones and messages.")] = False,
    as_json: AsJson = False,
) -> None:
    """One row for each incident, as .csv, .xlsx, .geojson or .gpkg."""
    from dashboard.documents.tables import with_iso_times
    from perds_core.coverage import point_layer

    file_format = format_of(file, _TABLE_FORMATS)
    opened = open_study(study)
    table = with_iso_times(opened.incidents(callers=callers))
    layer = point_layer(table) if file_format in ("geojson", "gpkg") else table
    # Every call is exported, whatever the figures leave out.
    caveats = [note for note in opened.caveats(travel=False, history=True) if note.code != "calls-excluded"]
    save(file, _render(file_format, {"incidents": layer}, caveats), as_json)


@app.command()
def responses(study: StudyPath, file: File, as_json: AsJson = False) -> None:
    """One row for each unit sent, with the time of each stage, as .csv or .xlsx."""
    save(file, _render(format_of(file, ("csv", "xlsx")), {"responses": open_study(study).responses()}, []), as_json)


@app.command("scenario")
def export_scenario(
    study: StudyPath, file: File, scenario: Annotated[str, typer.Option(metavar="NAME")], as_json: AsJson = False
) -> None:
    """A saved scenario, as .toml."""
    format_of(file, ["toml"])
    save(file, open_study(study).scenario(scenario).to_toml().encode(), as_json)


def _render(file_format: str, layers: dict[str, Any], credits: Sequence[str]) -> bytes:
    from dashboard.documents.formats import render_layers
    from dashboard.documents.tables import render_csv, render_xlsx

    if file_format in ("geojson", "gpkg"):
        return render_layers(file_format, layers, {"attribution": " ".join(credits)})
    [table] = layers.values()
    if hasattr(table, "crs"):
        table = table.drop(columns="geometry")
    return render_csv(table) if file_format == "csv" else render_xlsx(table)
