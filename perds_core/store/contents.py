"""A study file's contents in memory. Each is loaded on first use, and again only when what it rests on has changed."""

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from sqlite3 import Connection
from typing import Any, Self, TypeVar
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa

from perds_core.city.city import City
from perds_core.city.roads import Roads
from perds_core.city.weightings import DemandWeightings
from perds_core.coverage.road_health import RoadHealth, road_health
from perds_core.demand.call_grid import CallGrid
from perds_core.dispatch.comparison.results import Comparison
from perds_core.dispatch.past_work import PastWork
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.domain.clock import time_zone
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.incidents import History
from perds_core.domain.notes import Note
from perds_core.domain.points import Point, parse_point
from perds_core.domain.requirements import PlanLine
from perds_core.domain.settings import Exclusions, Settings
from perds_core.history.calibration.result import Calibration
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog
from perds_core.history.data_check import DataCheck, check_calls
from perds_core.history.exclusions import counted
from perds_core.network.addresses.book import AddressBook, AddressMatch, point_or_address
from perds_core.network.map_layers import MapLayer
from perds_core.network.report import RoadReport
from perds_core.routing.travel_model import TravelModel
from perds_core.store import addresses, calls, desk, records
from perds_core.store.added_calls import AddedCalls
from perds_core.store.database import Database
from perds_core.store.map_layers import read_layers
from perds_core.store.revisions import Part, read_revisions, touch
from perds_core.support.cache import BoundedCache

Loaded = TypeVar("Loaded")
_CITY_PARTS = (Part.ROADS, Part.ZONES, Part.DEMAND, Part.FLEET, Part.SETTINGS, Part.TRAVEL)
_CALL_LOG_PARTS = (Part.CALLS, Part.SETTINGS, Part.FLEET, Part.ZONES)
SIMULATION_PARTS = (Part.ROADS, Part.FLEET, Part.SETTINGS, Part.TRAVEL, Part.PLAN, Part.CALLS, Part.ZONES, Part.DEMAND)
"""All that a simulation rests on. Stored comparisons hold these parts' fingerprints, in this order."""


def _rests_on(*parts: Part) -> Callable[[Callable[["Contents", Connection], Loaded]], Callable[["Contents"], Loaded]]:
    """Turn a loader into a method that keeps its result, keyed by the fingerprints of some parts."""

    def decorate(load: Callable[["Contents", Connection], Loaded]) -> Callable[["Contents"], Loaded]:
        def method(self: "Contents") -> Loaded:
            cache: BoundedCache[Loaded] = self._cache_of(method)
            with suppress(KeyError):
                return cache[_key(self.database.revisions(), parts)]
            # The file is locked before the cache is, so no thread that holds a cache ever waits for the file.
            with self.database.read() as db:
                return cache.get(_key(read_revisions(db), parts), lambda: load(self, db))

        method.__name__ = load.__name__
        method.__doc__ = load.__doc__
        method.__annotations__ = {"return": load.__annotations__["return"]}
        return method

    return decorate


def _calls_revision(db: Connection) -> str | None:
    return read_revisions(db).get(Part.CALLS)


def _key(revisions: dict[str, str], parts: tuple[Part, ...]) -> tuple[str | None, ...]:
    return tuple(revisions.get(part) for part in parts)


class Contents:
    """What a study holds, as the records that the topics take. It sees other programs' writes.

    Its results are shared between threads and visitors, so nobody may change them.

    Args:
        database: The study file.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self._caches: dict[object, BoundedCache[Any]] = {}
        self._added = AddedCalls()

    def for_a_visitor(self, *, editor: bool, who: str) -> Self:
        """Return the same contents for someone else.

        Args:
            editor: Whether they may write, and see callers' details.
            who: Their name in the log of changes.
        """
        visitors = copy.copy(self)
        visitors.database = self.database.for_a_visitor(editor=editor, who=who)
        return visitors

    def _cache_of(self, method: object) -> BoundedCache[Any]:
        return self._caches.get(method) or self._caches.setdefault(method, BoundedCache(1))

    def revision(self, *parts: str) -> str:
        """Return text that changes whenever the content of some parts of the study does.

        Args:
            *parts: Such as `roads`, `fleet`, `calls`, `settings` or `desk`. By default, all but the desk.
        """
        revisions = self.database.revisions()
        wanted = parts or sorted(revisions.keys() - {Part.DESK})
        return "".join(revisions.get(part, "-")[:12] for part in wanted)

    @_rests_on(Part.SETTINGS)
    def settings(self, db: Connection) -> Settings:
        """Return the study's settings."""
        return records.read_settings(db)

    def zone(self) -> ZoneInfo:
        """Return the study's time zone. Internal."""
        return time_zone(self.settings().timezone)

    @_rests_on(Part.FLEET)
    def stations(self, db: Connection) -> tuple[Station, ...]:
        """Return the study's stations and hospitals."""
        return records.read_stations(db)

    @_rests_on(Part.FLEET)
    def units(self, db: Connection) -> tuple[Unit, ...]:
        """Return the study's units."""
        return records.read_units(db)

    @_rests_on(Part.ZONES)
    def zones(self, db: Connection) -> pd.DataFrame:
        """Return the study's zones."""
        return records.read_zones(db)

    @_rests_on(Part.ROADS)
    def roads(self, db: Connection) -> Roads | None:
        """Return the study's roads, or None if it has none."""
        network = records.read_roads(db)
        return None if network is None else Roads(network)

    @_rests_on(Part.MAP_LAYERS)
    def map_layers(self, db: Connection) -> tuple[MapLayer, ...]:
        """Return the base map, if the study has one, and then the user's own layers."""
        return read_layers(db)

    @_rests_on(Part.ROADS)
    def road_report(self, db: Connection) -> RoadReport | None:
        """Return what the last road import found, or None in a study with no roads."""
        return records.read_road_report(db)

    @_rests_on(Part.ROADS, Part.ADDRESSES)
    def address_book(self, db: Connection) -> AddressBook | None:
        """Return what the study can find by address, or None if it has neither real roads nor a list. Internal."""
        roads = self.roads()
        network = roads.network if roads and not roads.network.is_schematic else None
        if network is None and not addresses.has_addresses(db):
            return None
        return AddressBook(network, self._address_entries)

    @_rests_on(Part.ADDRESSES)
    def _address_entries(self, db: Connection) -> pd.DataFrame:
        return addresses.read_addresses(db)

    @_rests_on(Part.ROADS)
    def road_digest(self, db: Connection) -> str:
        """Return text that is the same only for the same roads, whatever file they came from."""
        return records.road_digest(db)

    @_rests_on(Part.DESK_ROADS)
    def desk_roads(self, db: Connection) -> Roads | None:
        """Return the roads that the desk started on, or None while they are the study's."""
        network = desk.read_roads(db)
        return None if network is None else Roads(network)

    @_rests_on(Part.TRAVEL)
    def travel_model(self, db: Connection) -> TravelModel:
        """Return the travel-time model in use: speed limits, a rule of thumb or a fit."""
        return TravelModel.model_validate(records.read_document(db, "travel", "model") or {})

    @_rests_on(Part.TRAVEL)
    def calibration(self, db: Connection) -> Calibration | None:
        """Return the fit in use, with its record on held-out trips; or None if the study is not calibrated."""
        stored = records.read_document(db, "travel", "calibration")
        return Calibration.model_validate(stored) if stored else None

    @_rests_on(Part.SETTINGS, Part.TRAVEL, Part.PLAN)
    def rules(self, db: Connection) -> Rules:
        """Return the response plan, stage times and travel model."""
        plan = tuple(map(PlanLine.model_validate, records.read_document(db, "dispatch", "plan") or ()))
        fit = self.calibration()
        return Rules(self.settings().dispatch, self.travel_model(), plan, fit.stage_times if fit else {})

    @_rests_on(Part.COMPARISONS)
    def comparisons(self, db: Connection) -> tuple[Comparison, ...]:
        """Return the stored comparisons, oldest first."""
        return tuple(map(Comparison.model_validate, records.read_documents(db, "comparisons").values()))

    @_rests_on(Part.CALLS)
    def _whole_history(self, db: Connection) -> History:
        if (history := self._added.history(_calls_revision(db))) is not None:
            return history
        history = calls.read_history(db)
        self._added.restart(_calls_revision(db), history)
        pa.default_memory_pool().release_unused()  # Arrow keeps as much again as it has read
        return history

    def history(self) -> History:
        """Return the study's calls, with no callers' details for a viewer. Internal."""
        history = self._whole_history()
        return history.without_callers if self.database.for_viewer else history

    def add_call(self, call: Mapping[str, Any]) -> None:
        """Store one call, and note it beside the history in memory: a live feed cannot wait for all to be read again.

        Args:
            call: Its `id`, and its checked fields.
        """
        with self.database.write() as db:
            so_far = self._added.follow(_calls_revision(db), self._whole_history)
            calls.add_single(db, call)
            touch(db, Part.CALLS)
            self._added.add(so_far, call, _calls_revision(db))

    def has_call(self, call_id: str) -> bool:
        """Return whether the study has a call.

        Args:
            call_id: Its id.
        """
        with self.database.read() as db:
            return call_id in self._added.follow(_calls_revision(db), self._whole_history).ids

    @_rests_on(*_CALL_LOG_PARTS)
    def _call_log(self, _: Connection) -> CallLog:
        history = self._whole_history().without_callers  # editors and viewers share it
        settings = self.settings()
        return counted(
            CallLog(history, settings.timezone, self.stations(), self.units(), self.zones()), settings.exclude
        )

    def counted_calls(self) -> History:
        """Return the calls that figures count, by the user's rules. There may be none."""
        return self._call_log().history

    def exclusion_note(self) -> Note | None:
        """Return what the user's rules leave out, or None if there are no rules or no calls."""
        return None if self.settings().exclude == Exclusions() else self._call_log().excluded

    @_rests_on(*_CALL_LOG_PARTS, Part.ROADS)
    def data_check(self, _: Connection) -> DataCheck:
        """Return what is missing, out of order or suspect in the calls."""
        roads = self.roads()
        return check_calls(self.call_log(), roads.finder.index if roads else None)

    def call_log(self) -> CallLog:
        """Return the calls that the user's rules count, read in the light of the clock, fleet and zones. Internal.

        Raises:
            MissingDataError: If it has none.
        """
        log = self._call_log()
        if log.excluded and not len(log):
            raise MissingDataError(f"{log.excluded} Loosen them, on the Import page or with `perds settings`.")
        if not len(log):
            raise MissingDataError(
                "The study has no calls. Import some, on the Import page or with `perds import incidents`."
            )
        return log

    @_rests_on(Part.ROADS, Part.ZONES, Part.DEMAND)
    def _demands(self, db: Connection) -> DemandWeightings:
        points = records.read_demand(db)
        has_points = points["weight"].sum() > 0
        return DemandWeightings(self._required_roads(), self.zones(), {"demand": lambda: points} if has_points else {})

    def _required_roads(self) -> Roads:
        roads = self.roads()
        if roads is None:
            raise MissingDataError(
                "The study has no roads. Import them first, on the Data page or with `perds import roads`."
            )
        return roads

    @_rests_on(*_CITY_PARTS)
    def _city_without_calls(self, _: Connection) -> City:
        roads = self._required_roads()
        return City(roads, self.settings(), self.travel_model(), self.stations(), self.units(), self._demands())

    @_rests_on(*_CITY_PARTS, Part.CALLS)
    def city(self, db: Connection) -> City:
        """Return the study's roads, fleet, demand and settings in memory. Internal.

        Raises:
            MissingDataError: If it has no roads.
        """
        city = self._city_without_calls()
        if not self._has_calls_on_the_map(db):
            return city
        revisions = read_revisions(db)

        def past_calls() -> pd.DataFrame:
            with self._reading_late(revisions):
                places = self.counted_calls().incidents[["latitude", "longitude"]]
            return places.value_counts(sort=False).reset_index(name="weight")

        def days_on_record() -> float:
            with self._reading_late(revisions):
                return float(self.call_log().exposure(CallFilter()).sum())

        return city.with_demands(city.demands.with_calls(past_calls, days_on_record))

    @_rests_on(Part.ROADS, Part.FLEET, Part.SETTINGS)
    def road_health(self, _: Connection) -> RoadHealth:
        """Return what looks wrong in the roads."""
        return road_health(self._city_without_calls())

    def point(self, text: str) -> Point:
        """Return the (latitude, longitude) that some text means.

        Args:
            text: `LAT,LON`; an address, a crossing or a named place; a street, for its middle; or a schematic network's
                node id.

        Raises:
            InputError: If it is none of those, or its match is doubtful.
        """
        roads = self.roads()
        book = self.address_book()
        if roads:
            return roads.finder.point_named(text, book)
        return point_or_address(text, book) if book else parse_point(text)

    def locate(self, text: str, *, most: int = 5) -> list[AddressMatch]:
        """Return the places that some text may mean, the best first.

        Args:
            text: An address, a block, a crossing, a street or a named place.
            most: How many to return.

        Raises:
            MissingDataError: If the study has neither roads nor a list of addresses.
        """
        book = self.address_book()
        if book is None:
            raise MissingDataError("The study has nothing to find addresses by. Import roads or an address list first.")
        return book.locate(text, most)

    def _has_calls_on_the_map(self, db: Connection) -> bool:
        """Without rules, the calls need not be loaded to tell."""
        if self.settings().exclude == Exclusions():
            return calls.has_a_place(db)
        return bool(self.counted_calls().is_placed.any())

    @contextmanager
    def _reading_late(self, revisions: dict[str, str]) -> Iterator[None]:
        """A city reads the calls only when it needs them. If they have changed by then, it must not be kept.

        Its fingerprints could come back, as after an undo, and it would then be wrong for them.
        """
        with self.database.read() as db:
            if _key(read_revisions(db), _CALL_LOG_PARTS) != _key(revisions, _CALL_LOG_PARTS):
                self._caches.pop(Contents.city, None)
                self._caches.pop(Contents.call_grid, None)
            yield

    @_rests_on(*_CITY_PARTS, Part.CALLS)
    def call_grid(self, db: Connection) -> CallGrid:
        """Return the study's calls and roads on hexagons. Either may be missing. Internal."""
        log = self.call_log().on_the_map() if self._has_calls_on_the_map(db) else None
        return CallGrid(log, self.city() if self.road_report() else None, self.map_layers)

    @_rests_on(*SIMULATION_PARTS)
    def past_work(self, _: Connection) -> PastWork:
        """Return each group of units' work, going by the calls. Internal."""
        return PastWork(self.city(), self.call_log().on_the_map(), self.rules())

    def simulation_inputs(self) -> SimulationInputs:
        """Return all that a simulation runs on, as it is at one moment.

        Raises:
            MissingDataError: If the study has no roads.
        """
        with self.database.read():
            return SimulationInputs(self.city(), self.rules(), self.call_grid())
