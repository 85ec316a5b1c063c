"""Putting a study's parts together."""

from perds_core.desk.desk import Desk
from perds_core.desk.feed import Feed
from perds_core.desk.shared import SharedDesk
from perds_core.parts.allocations import Allocations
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
from perds_core.parts.saved_reports import SavedReports
from perds_core.parts.scenarios import Scenarios
from perds_core.parts.setting_up import SettingUp
from perds_core.parts.settings import SettingsEditor
from perds_core.parts.simulations import Simulations
from perds_core.parts.siting import StationSiting
from perds_core.parts.table_imports import TableImports
from perds_core.parts.travel_times import TravelTimes
from perds_core.store.contents import Contents


class Parts:
    """Every part of one open study, as one visitor may use it.

    Args:
        contents: The study's contents.
        served_from: The parts of the study that a server has open, if these are a visitor's. The two share all that is
            loaded, and the visitor's text never names a file.
    """

    def __init__(self, contents: Contents, served_from: "Parts | None" = None) -> None:
        self.contents = contents
        self.scenarios = Scenarios(contents, may_name_files=served_from is None)
        self.settings = SettingsEditor(contents)
        self.fleet = Fleet(contents, self.scenarios)
        self.road_imports = RoadImports(contents)
        self.table_imports = TableImports(contents)
        self.map_layers = MapLayers(contents, self.table_imports)
        self.calls = CallRecords(contents)
        self.routing = Routing(contents, self.scenarios)
        self.coverage = CoverageAnalyses(contents, self.scenarios)
        self.plans = Plans(contents, self.scenarios)
        self.siting = StationSiting(contents, self.scenarios, self.plans)
        self.performance = PastPerformance(contents, self.settings)
        self.reach = PlaceAnalyses(contents, self.scenarios, self.routing, self.performance)
        self.years_ahead = YearsAhead(contents, self.scenarios, self.performance)
        self.fairness = FairnessAnalyses(contents, self.scenarios, self.performance)
        self.travel_times: TravelTimes = TravelTimes(contents, served_from.travel_times if served_from else None)
        self.reviews = HotspotReviews(contents)
        self.demand = DemandAnalyses(contents, self.scenarios)
        self.simulations = Simulations(contents, self.scenarios)
        self.comparisons = Comparisons(contents, self.scenarios)
        self.shared_desk: SharedDesk = SharedDesk(contents, served_from.shared_desk if served_from else None)
        self.desk = Desk(contents, self.shared_desk, self.scenarios.scenario)
        self.feed = Feed(contents, self.shared_desk, self.desk)
        self.allocations = Allocations(contents, self.scenarios, self.shared_desk, self.desk, self.feed)
        self.saved_reports = SavedReports(contents)
        self.report = ReportItems(contents)
        self.overview = Overview(contents, self.travel_times)
        self.setting_up = SettingUp(self)
