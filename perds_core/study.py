"""`Study`: the one object that pages, commands, routes and notebooks all use."""

import copy
import functools
import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from perds_core import demo
from perds_core.desk.desk import Desk
from perds_core.desk.feed import Feed
from perds_core.desk.shared import SharedDesk
from perds_core.domain.errors import StudyError
from perds_core.domain.settings import Settings
from perds_core.parts.allocations import Allocations
from perds_core.parts.assembly import Parts
from perds_core.parts.call_records import CallRecords
from perds_core.parts.comparisons import Comparisons
from perds_core.parts.coverage import CoverageAnalyses
from perds_core.parts.demand import DemandAnalyses
from perds_core.parts.fairness import FairnessAnalyses
from perds_core.parts.fleet import Fleet
from perds_core.parts.growth import YearsAhead
from perds_core.parts.hotspot_reviews import HotspotReviews
from perds_core.parts.map_layers import MapLayers
from perds_core.parts.overview import Overview
from perds_core.parts.past_performance import PastPerformance
from perds_core.parts.plans import Plans
from perds_core.parts.reach import PlaceAnalyses
from perds_core.parts.report_items import ReportItems
from perds_core.parts.road_imports import RoadImports
from perds_core.parts.routes import Routing
from perds_core.parts.scenarios import Scenarios
from perds_core.parts.setting_up import SettingUp
from perds_core.parts.settings import SettingsEditor
from perds_core.parts.simulations import Simulations
from perds_core.parts.siting import StationSiting
from perds_core.parts.table_imports import TableImports
from perds_core.parts.travel_times import TravelTimes
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.database import Database
from perds_core.store.revisions import Part
from perds_core.support.paths import FilePath

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _delegate(
    part: str, method: Callable[Concatenate[Any, Arguments], Result]
) -> Callable[Concatenate["Study", Arguments], Result]:
    """Offer a method of one of `Parts` as a member of `Study`, with the same signature and docstring."""

    @functools.wraps(method)
    def member(study: "Study", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return method(getattr(study.parts, part), *arguments, **keywords)

    return member


class Study:
    """One `.perds` file: a city's roads, fleet, calls and scenarios, and the questions that they can answer.

    It holds no open handle, may be shared between threads, and sees other programs' writes. Points are (latitude,
    longitude), and a time with no zone is on the study's clock.

    Args:
        database: The study file. Callers use `open`, `create` or `create_demo`.
    """

    def __init__(self, database: Database) -> None:
        self._parts = Parts(Contents(database))

    @classmethod
    def open(cls, path: FilePath) -> "Study":
        """Open a study. One in an older format is copied to a `.bak` file beside it, and then upgraded.

        Args:
            path: The study's file.

        Raises:
            StudyError: If it is missing, is not a study, or is from a newer release.
        """
        study = cls(Database.open(Path(path)))
        try:
            study.erase_expired_callers()
        except StudyError as error:  # a read-only copy must still open
            logging.getLogger(__name__).warning("Callers' details that are due could not be erased: %s", error)
        return study

    @classmethod
    def create(cls, path: FilePath) -> "Study":
        """Make an empty study.

        Args:
            path: The study's file.

        Raises:
            StudyError: If the file exists already, or cannot be made.
        """
        with cls._drafted(Path(path)):
            pass
        return cls.open(path)

    @classmethod
    def create_demo(cls, path: FilePath, *, seed: int = 1) -> "Study":
        """Make a study of La Serena–Coquimbo, with invented stations and a year of generated calls.

        Args:
            path: The study's file.
            seed: The seed of those calls.

        Raises:
            StudyError: If the file exists already, or cannot be made.
        """
        with cls._drafted(Path(path)) as draft:
            database = draft.parts.contents.database
            demo.write_city(database)
            for kind in ("stations", "units"):
                draft.import_table(kind, demo.FOLDER / f"{kind}.csv")
            demo.write_calls(database, draft.city(), seed)
        return cls.open(path)

    @classmethod
    @contextmanager
    def open_or_create(cls, path: FilePath) -> Iterator["Study"]:
        """Yield the study at a path, for a first import. A new one appears there only if the block succeeds.

        Args:
            path: The study's file.
        """
        if Path(path).exists():
            yield cls.open(path)
        else:
            with cls._drafted(Path(path)) as draft:
                yield draft

    @classmethod
    @contextmanager
    def _drafted(cls, path: Path) -> Iterator["Study"]:
        """Build a study under a hidden name, so that `path` never holds half of one."""
        _require_free(path)
        database = Database.create(path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part"), path)
        try:
            with database.write(Part.SETTINGS) as db:
                records.write_settings(db, Settings())
            yield cls(database)
            _require_free(path)
            database.path.rename(path)
        finally:
            database.path.unlink(missing_ok=True)
        database.path = path.absolute()

    def for_visitor(self, *, editor: bool, who: str = "") -> Self:
        """Return the study as a server offers it, sharing all that is loaded. Internal.

        Args:
            editor: Whether the visitor may write, and see callers' details.
            who: Their name in the log of changes.
        """
        contents = self.parts.contents
        visitors = copy.copy(self)
        visitors._parts = Parts(contents.for_a_visitor(editor=editor, who=who), served_from=self.parts)
        return visitors

    @property
    def parts(self) -> Parts:
        """The parts that do the work. Internal."""
        return self._parts

    @property
    def path(self) -> Path:
        """The study's file."""
        return self.parts.contents.database.path

    @property
    def name(self) -> str:
        """The name in its settings, or else its file's."""
        return self.parts.overview.name

    @property
    def is_for_viewer(self) -> bool:
        """Whether this is a viewer's copy on a server, which can neither write nor see callers' details."""
        return self.parts.contents.database.for_viewer

    # The study as a whole
    recognise = _delegate("setting_up", SettingUp.recognise)
    set_up = _delegate("setting_up", SettingUp.set_up)
    info = _delegate("overview", Overview.info)
    change_log = _delegate("overview", Overview.change_log)
    erase_expired_callers = _delegate("overview", Overview.erase_expired_callers)
    caveats = _delegate("overview", Overview.caveats)
    copy_to = _delegate("overview", Overview.copy_to)
    revision = _delegate("contents", Contents.revision)
    settings = _delegate("contents", Contents.settings)
    change_settings = _delegate("settings", SettingsEditor.change_settings)

    # Roads, fleet and scenarios
    import_roads = _delegate("road_imports", RoadImports.import_roads)
    download_roads = _delegate("road_imports", RoadImports.download_roads)
    find_place = _delegate("road_imports", RoadImports.find_place)
    road_health = _delegate("road_imports", RoadImports.road_health)
    road_corrections = _delegate("road_imports", RoadImports.road_corrections)
    correct_road = _delegate("road_imports", RoadImports.correct_road)
    remove_road_correction = _delegate("road_imports", RoadImports.remove_road_correction)
    road_report = _delegate("contents", Contents.road_report)
    map_layers = _delegate("contents", Contents.map_layers)
    import_base_map = _delegate("map_layers", MapLayers.import_base_map)
    import_layer = _delegate("map_layers", MapLayers.import_layer)
    show_layer = _delegate("map_layers", MapLayers.show_layer)
    delete_layer = _delegate("map_layers", MapLayers.delete_layer)
    closing_layer = _delegate("map_layers", MapLayers.closing_layer)
    stations = _delegate("contents", Contents.stations)
    units = _delegate("contents", Contents.units)
    fleet = _delegate("fleet", Fleet.fleet)
    offered_stations = _delegate("fleet", Fleet.offered_stations)
    add_to_fleet = _delegate("fleet", Fleet.add_to_fleet)
    set_fleet = _delegate("fleet", Fleet.set_fleet)
    fleet_from_history = _delegate("fleet", Fleet.fleet_from_history)
    import_units_from_history = _delegate("table_imports", TableImports.import_units_from_history)
    response_plan = _delegate("fleet", Fleet.response_plan)
    set_response_plan = _delegate("fleet", Fleet.set_response_plan)
    scenario = _delegate("scenarios", Scenarios.scenario)
    scenario_names = _delegate("scenarios", Scenarios.scenario_names)
    save_scenario = _delegate("scenarios", Scenarios.save_scenario)
    rename_scenario = _delegate("scenarios", Scenarios.rename_scenario)
    delete_scenario = _delegate("scenarios", Scenarios.delete_scenario)
    free_scenario_name = _delegate("scenarios", Scenarios.free_scenario_name)

    # Tables and calls
    import_table = _delegate("table_imports", TableImports.import_table)
    import_tables = _delegate("table_imports", TableImports.import_tables)
    layouts = _delegate("table_imports", TableImports.layouts)
    imports = _delegate("table_imports", TableImports.imports)
    undo_import = _delegate("table_imports", TableImports.undo_import)
    read_sites = _delegate("table_imports", TableImports.read_sites)
    incidents = _delegate("calls", CallRecords.incidents)
    responses = _delegate("calls", CallRecords.responses)
    add_incident = _delegate("calls", CallRecords.add_incident)
    check_data = _delegate("calls", CallRecords.check_data)
    meanings = _delegate("calls", CallRecords.meanings)
    set_meanings = _delegate("calls", CallRecords.set_meanings)
    edit_incidents = _delegate("feed", Feed.edit_incidents)

    # How are we doing?
    performance = _delegate("performance", PastPerformance.performance)
    standards = _delegate("performance", PastPerformance.standards)
    standard_named = _delegate("performance", PastPerformance.standard_named)
    save_standard = _delegate("performance", PastPerformance.save_standard)
    accreditation = _delegate("performance", PastPerformance.accreditation)
    assess = _delegate("performance", PastPerformance.assess)
    diagnose = _delegate("performance", PastPerformance.diagnose)
    calls_under_no_line = _delegate("performance", PastPerformance.calls_under_no_line)
    adopt_standard = _delegate("performance", PastPerformance.adopt_standard)
    hotspots = _delegate("demand", DemandAnalyses.hotspots)
    hotspot_notes = _delegate("demand", DemandAnalyses.hotspot_notes)
    add_hotspot_note = _delegate("demand", DemandAnalyses.add_hotspot_note)
    repeat_addresses = _delegate("reviews", HotspotReviews.repeat_addresses)
    add_hotspot_action = _delegate("reviews", HotspotReviews.add_hotspot_action)
    hotspot_actions = _delegate("reviews", HotspotReviews.hotspot_actions)
    delete_hotspot_action = _delegate("reviews", HotspotReviews.delete_hotspot_action)
    delete_hotspot_note = _delegate("demand", DemandAnalyses.delete_hotspot_note)
    forecast = _delegate("demand", DemandAnalyses.forecast)
    backtest = _delegate("demand", DemandAnalyses.backtest)
    yearly_volume = _delegate("years_ahead", YearsAhead.yearly_volume)
    zone_attributes = _delegate("fairness", FairnessAnalyses.zone_attributes)
    fairness = _delegate("fairness", FairnessAnalyses.fairness)

    # What if?
    route = _delegate("routing", Routing.route)
    routes = _delegate("routing", Routing.routes)
    route_from_station = _delegate("routing", Routing.route_from_station)
    isochrones = _delegate("reach", PlaceAnalyses.isochrones)
    key_places = _delegate("reach", PlaceAnalyses.key_places)
    place_report = _delegate("reach", PlaceAnalyses.place_report)
    point = _delegate("contents", Contents.point)
    locate = _delegate("contents", Contents.locate)
    is_schematic = _delegate("routing", Routing.is_schematic)
    zones = _delegate("coverage", CoverageAnalyses.zones)
    coverage = _delegate("coverage", CoverageAnalyses.coverage)
    impact = _delegate("coverage", CoverageAnalyses.impact)
    run_cards = _delegate("coverage", CoverageAnalyses.run_cards)
    critical_roads = _delegate("coverage", CoverageAnalyses.critical_roads)
    critical_stations = _delegate("coverage", CoverageAnalyses.critical_stations)
    remedy = _delegate("coverage", CoverageAnalyses.remedy)
    read_roadworks = _delegate("coverage", CoverageAnalyses.read_roadworks)
    review_roadworks = _delegate("coverage", CoverageAnalyses.review_roadworks)
    roadworks = _delegate("coverage", CoverageAnalyses.roadworks)
    roadworks_harm = _delegate("coverage", CoverageAnalyses.roadworks_harm)
    clashes = _delegate("coverage", CoverageAnalyses.clashes)
    outlook = _delegate("years_ahead", YearsAhead.outlook)
    simulate = _delegate("simulations", Simulations.simulate)
    run_script = _delegate("simulations", Simulations.run_script)
    compare = _delegate("comparisons", Comparisons.compare)
    comparisons = _delegate("comparisons", Comparisons.comparisons)
    delete_comparison = _delegate("comparisons", Comparisons.delete_comparison)
    is_stale = _delegate("comparisons", Comparisons.is_stale)

    # What should we do?
    plan = _delegate("plans", Plans.plan)
    check = _delegate("plans", Plans.check)
    added_cost = _delegate("plans", Plans.added_cost)
    cures = _delegate("plans", Plans.cures)
    move_up_table = _delegate("plans", Plans.move_up_table)
    site = _delegate("siting", StationSiting.site)
    allocate = _delegate("allocations", Allocations.allocate)
    start_desk = _delegate("desk", Desk.start_desk)
    tell_desk = _delegate("desk", Desk.tell_desk)
    report_at_desk = _delegate("desk", Desk.report_at_desk)
    set_desk_clock = _delegate("desk", Desk.set_desk_clock)
    desk_is_outdated = _delegate("desk", Desk.desk_is_outdated)

    # Can I trust it?
    calibrate = _delegate("travel_times", TravelTimes.calibrate)
    use_rule = _delegate("travel_times", TravelTimes.use_rule)
    validate = _delegate("travel_times", TravelTimes.validate)
    travel_model = _delegate("travel_times", TravelTimes.travel_model)
    calibration = _delegate("contents", Contents.calibration)

    # Internal, for the dashboard
    city = _delegate("contents", Contents.city)
    history = _delegate("contents", Contents.history)
    call_log = _delegate("contents", Contents.call_log)
    call_grid = _delegate("contents", Contents.call_grid)
    zone = _delegate("contents", Contents.zone)
    desk = _delegate("shared_desk", SharedDesk.look)
    transaction = _delegate("shared_desk", SharedDesk.transaction)  # there, since undoing one must undo the desk too
    report_items = _delegate("report", ReportItems.report_items)


def _require_free(path: Path) -> None:
    if path.exists():
        raise StudyError(f"{path} already exists. Choose another name, or delete it first.")
