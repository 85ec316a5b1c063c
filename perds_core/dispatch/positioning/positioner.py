"""Asking a strategy for moves, and making them."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from functools import cache

import pandas as pd

from perds_core.demand.call_grid import CallGrid
from perds_core.dispatch import event_handlers
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.dispatch.positioning.live_forecast import LiveForecast, recent_calls
from perds_core.dispatch.positioning.move_up_table import FillOrder, day_part, move_up_orders
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.dispatch.state import FREE, LiveUnit, Post
from perds_core.domain.apparatus import ENGINE, USUAL_APPARATUS
from perds_core.domain.errors import InputError
from perds_core.routing.travel_model import travel_seconds
from perds_core.support.cache import BoundedCache

HORIZON_SECONDS = 3600
_REVIEW_SECONDS = 900


class Positioner:
    """Moves an engine's free units as a strategy recommends.

    Args:
        engine: The dispatch engine.
        strategy: The strategy.
        calls: The study's past calls, from which its forecasts start.
    """

    def __init__(self, engine: Engine, strategy: PositioningStrategy, calls: CallGrid) -> None:
        self.engine = engine
        self.strategy = strategy
        self._calls = calls
        self._forecasts: dict[str, LiveForecast] = {}
        self._moved: dict[LiveUnit, deque[float]] = defaultdict(deque)
        self._jobs_seen = 0
        self._tables: BoundedCache[list[FillOrder]] = BoundedCache(8)

    def context(
        self, service: str, horizon_seconds: float = HORIZON_SECONDS, *, at_once: bool = True
    ) -> RelocationContext:
        """Return what the strategy may look at for one service.

        Args:
            service: The service, such as `ambulance`.
            horizon_seconds: How far ahead to forecast.
            at_once: Whether to forecast again even if the last forecast is recent.
        """
        engine = self.engine
        settings = self.engine.rules.settings
        if service not in self._forecasts:
            history = recent_calls(self._calls, service, engine.started)
            self._forecasts[service] = LiveForecast(engine, service, history)
        forecast = self._forecasts[service]
        forecast.update(horizon_seconds, at_once=at_once)
        layout = {unit: unit.post for unit in engine.fleet[service] if unit.status in FREE and _may_be_moved(unit)}
        for times in (self._moved[unit] for unit in layout):
            while times and times[0] <= engine.now - 86_400:
                times.popleft()

        start_of = cache(lambda unit: unit.start(engine.now).location)

        @cache
        def drive_seconds(unit: LiveUnit, post: Post) -> float:
            road_seconds, _ = engine.roads.costs_for(service).cost(start_of(unit), post.location)
            return float(travel_seconds(0, engine.pace(service, "low").scale, road_seconds))

        # A busy unit keeps its place, so that it can always go back to it.
        held = Counter(unit.post for unit in engine.units.values() if unit not in layout)

        movable = [unit for unit in layout if len(self._moved[unit]) < settings.most_moves_per_day]
        return RelocationContext(
            service,
            engine.cover,
            settings,
            forecast.weight,
            forecast.hotspots,
            self.stations(service),
            layout,
            held,
            movable,
            engine.just_freed,
            drive_seconds,
            lambda: self.move_up_table(service)[day_part(engine.hour_of_week())].posts,
        )

    def stations(self, service: str) -> list[Post]:
        """Return a service's stations, and any others that are its units' homes.

        Args:
            service: The service.
        """
        stations = [post for post in self.engine.posts.values() if post.type == service]
        homes = [unit.home for unit in self.engine.fleet[service]]
        still_open = [home for home in homes if home.id in self.engine.posts and home.type != service]
        return list(dict.fromkeys([*stations, *still_open] or homes))

    def movable_units(self, service: str) -> list[LiveUnit]:
        """Return a service's units that may be moved when they are free.

        Args:
            service: The service.
        """
        return [unit for unit in self.engine.fleet[service] if _may_be_moved(unit)]

    def move_up_table(self, service: str) -> list[FillOrder]:
        """Return, for each of `DAY_PARTS`, the stations to fill in turn. It is made again if they or the units change.

        Args:
            service: The service.
        """
        stations = self.stations(service)
        units = self.movable_units(service)
        key = service, tuple(stations), tuple(units)
        return self._tables.get(key, lambda: move_up_orders(self.engine, self._calls.log, service, stations, units))

    def advise(self, service: str) -> tuple[list[Move], pd.DataFrame]:
        """Recommend moves, without making them.

        Args:
            service: The service, such as `ambulance`.

        Returns:
            The moves; and each `zone`'s expected travel time, as `before_seconds` and `after_seconds`.
        """
        context = self.context(service)
        before = list(context.layout.values())
        moves = list(self.strategy.moves(context)) if before else []
        if not moves:
            return [], pd.DataFrame(columns=["zone", "before_seconds", "after_seconds"])
        zones = {
            "zone": context.cover.zone_names,
            "before_seconds": context.cover.zone_means(context.travel(before)),
            "after_seconds": context.cover.zone_means(context.travel(context.layout.values())),
        }
        return moves, pd.DataFrame(zones)

    def move(
        self, horizon_seconds: float = HORIZON_SECONDS, services: Iterable[str] | None = None, *, at_once: bool = True
    ) -> None:
        """Make the moves that the strategy recommends now.

        Args:
            horizon_seconds: How far ahead to forecast.
            services: Whose units to move. By default, every service's.
            at_once: Whether to forecast again even if the last forecast is recent.

        Raises:
            InputError: If the strategy moves a unit that is not free.
        """
        for service in self.engine.services if services is None else services:
            if not any(unit.status in FREE and _may_be_moved(unit) for unit in self.engine.fleet[service]):
                continue
            context = self.context(service, horizon_seconds, at_once=at_once)
            for move in list(self.strategy.moves(context)):
                if move.unit.status not in FREE:
                    raise InputError(f"The strategy '{self.strategy.name}' moved {move.unit.id}, which is not free.")
                self._moved[move.unit].append(self.engine.now)
                event_handlers.reposition(self.engine, move.unit, move.post)

    def keep_moving(self, services: list[str]) -> None:
        """Make moves whenever a unit is sent or comes free, and every quarter of an hour.

        Args:
            services: Whose units to review every quarter of an hour.
        """
        engine = self.engine

        def on_change() -> None:
            units = [*engine.just_freed, *(job.unit for job in engine.jobs[self._jobs_seen :])]
            self._jobs_seen = len(engine.jobs)
            if units:
                self.move(services=dict.fromkeys(unit.type for unit in units), at_once=False)

        def review() -> None:
            self.move(services=services, at_once=False)
            engine.at(engine.now + _REVIEW_SECONDS, review)

        engine.after_deciding = on_change
        engine.at(engine.now, review)


def _may_be_moved(unit: LiveUnit) -> bool:
    """Only a service's main class is moved; and not volunteers, a neighbour's unit or one that shares a crew."""
    details = unit.details
    is_main_class = details.apparatus in ("", ENGINE, *USUAL_APPARATUS.values())
    return is_main_class and not (unit.later_by or unit.crewmates)
