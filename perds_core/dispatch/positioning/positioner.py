"""Asking a strategy for moves, and making them."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from functools import cache

import pandas as pd

from perds_core.demand.past import Past
from perds_core.dispatch import orders
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning import STRATEGIES
from perds_core.dispatch.positioning.context import Move, Outlook
from perds_core.dispatch.positioning.live_forecast import LiveForecast
from perds_core.dispatch.state import FREE, Post, Vehicle

HORIZON_SECONDS = 3600
_REVIEW_SECONDS = 900


class Positioner:
    """`history` gives a service's past calls, up to the engine's start."""

    def __init__(self, engine: Engine, strategy: str, history: Callable[[str], Past]) -> None:
        self.engine, self.strategy, self._history = engine, strategy, history
        self._forecasts: dict[str, LiveForecast] = {}
        self._moved: dict[Vehicle, deque[float]] = defaultdict(deque)
        self._jobs_seen = 0

    def outlook(self, service: str, horizon_seconds: float = HORIZON_SECONDS, *, at_once: bool = True) -> Outlook:
        engine, settings = self.engine, self.engine.rules.settings
        if service not in self._forecasts:
            self._forecasts[service] = LiveForecast(engine, service, self._history(service))
        (forecast := self._forecasts[service]).update(horizon_seconds, at_once=at_once)
        layout = {unit: unit.post for unit in engine.fleet[service] if unit.status in FREE}
        for times in (self._moved[unit] for unit in layout):
            while times and times[0] <= engine.now - 86_400:
                times.popleft()

        start_of = cache(lambda unit: unit.start(engine.now).spot)

        @cache
        def drive_seconds(unit: Vehicle, post: Post) -> float:
            return engine.pace(service, "low").scale * engine.roads.ways.cost(start_of(unit), post.spot)[0]

        # A busy unit keeps its place, so that it can always go back to it.
        held = Counter(unit.post for unit in engine.units.values() if unit not in layout)
        stations = [post for post in engine.posts.values() if post.type == service]
        stations = stations or list(dict.fromkeys(unit.home for unit in engine.fleet[service]))
        movable = [unit for unit in layout if len(self._moved[unit]) < settings.most_moves_per_day]
        return Outlook(
            service,
            engine.cover,
            settings,
            forecast.weight,
            forecast.hotspots,
            stations,
            layout,
            held,
            movable,
            engine.just_freed,
            drive_seconds,
        )

    def advise(self, service: str) -> tuple[list[Move], pd.DataFrame]:
        """The moves to make now, and each zone's expected travel time before and after them. It changes nothing."""
        outlook = self.outlook(service)
        before = list(outlook.layout.values())
        moves = list(STRATEGIES[self.strategy](outlook)) if before else []
        if not moves:
            return [], pd.DataFrame(columns=["zone", "before_seconds", "after_seconds"])
        times = [outlook.cover.zone_means(outlook.travel(posts)) for posts in (before, outlook.layout.values())]
        return moves, pd.DataFrame(
            {"zone": outlook.cover.zone_names, "before_seconds": times[0], "after_seconds": times[1]}
        )

    def move(
        self, horizon_seconds: float = HORIZON_SECONDS, services: Iterable[str] | None = None, *, at_once: bool = True
    ) -> None:
        for service in list(self.engine.fleet) if services is None else services:
            if any(unit.status in FREE for unit in self.engine.fleet[service]):
                for move in list(STRATEGIES[self.strategy](self.outlook(service, horizon_seconds, at_once=at_once))):
                    self._moved[move.unit].append(self.engine.now)
                    orders.reposition(self.engine, move.unit, move.post)

    def run_as_a_policy(self, services: list[str]) -> None:
        """Whenever a unit is sent or comes free, and every quarter of an hour."""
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
