"""Choosing a batch of a study's calls, and assigning them to stations."""

from dataclasses import replace
from datetime import datetime
from typing import get_args

import numpy as np
import pandas as pd

from perds_core.desk.desk import Desk
from perds_core.desk.feed import Feed
from perds_core.desk.shared import SharedDesk
from perds_core.dispatch.allocation import Allocation, Objective, allocate
from perds_core.domain.clock import in_zone
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import services_of
from perds_core.domain.notes import Note
from perds_core.domain.services import check_priority, service_type
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.fleet import fleet_under
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.text import count_of, listing

_MOST_CALLS = 20_000
_COLUMNS = ["id", "time", "type", "priority", "latitude", "longitude", "actual_station"]


class Allocations:
    """Assigns batches of calls to a study's stations.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
        shared: The desk's lock and engine.
        desk: The desk, whose closures apply to its waiting calls.
        feed: The calls that came live.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios, shared: SharedDesk, desk: Desk, feed: Feed) -> None:
        self._contents = contents
        self._scenarios = scenarios
        self._shared = shared
        self._desk = desk
        self._feed = feed

    def allocate(
        self,
        *,
        objective: Objective = "time",
        since: datetime | None = None,
        until: datetime | None = None,
        scenario: ScenarioLike = None,
        straight_line: bool = False,
        calls: pd.DataFrame | None = None,
        only_open: bool = False,
    ) -> Allocation:
        """Assign the open calls, the past calls of a period, or your own to stations within their capacities.

        Args:
            objective: What to minimise: total `time`, total `distance`, or the `worst` time.
            since: The start of a period whose calls to take, as if all were open at once.
            until: Its end.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            straight_line: Whether to go by great circle, and not by road.
            calls: Your own, the oldest first: `id`, `type`, `priority`, `latitude` and `longitude`.
            only_open: With no call open, whether to take none, and not the last hour's.

        Raises:
            MissingDataError: If the study has no stations, or no calls to take.
        """
        contents = self._contents
        if objective not in get_args(Objective):
            raise InputError(f"'{objective}' is not one of {listing(get_args(Objective))}.")
        chosen = self._scenarios.scenario(scenario)
        stations, units = fleet_under(chosen, contents.stations(), contents.units())
        if not services_of(stations):
            raise MissingDataError("The study has no stations to assign calls to. Import some first.")
        if calls is not None:
            batch = _given_calls(calls)
            about = f"{count_of(len(batch), 'call')} given."
        elif since or until:
            batch = self._calls_between(since, until)
            about = f"{count_of(len(batch), 'past call')} in that period, treated as if all were open at once."
        else:
            batch, about = self._open_calls(only_open)
        if len(batch) > _MOST_CALLS:
            raise InputError(f"That is {len(batch):,} calls, and a batch can hold {_MOST_CALLS:,}. Choose a period.")

        city = contents.city() if contents.road_report() else None
        if city and straight_line:
            if city.network.is_schematic:
                raise InputError("A schematic network is not to scale, so straight lines mean nothing on it.")
            city = None
        if city and not (since or until or scenario) and len(self._waiting_at_the_desk()):
            at_the_desk = self._desk.roads()
            if at_the_desk.changes:
                chosen = at_the_desk
                about += " The roads are as they are at the desk."
        found = allocate(batch, stations, objective, city, city.under(chosen) if city else None, units)
        return replace(found, notes=(Note.info("calls-used", about),))

    def _past_calls(self) -> pd.DataFrame:
        """Those that count and are on the map, each under its row among those that count."""
        history = self._contents.counted_calls()
        past = history.incidents.assign(time=history.received, actual_station="")[_COLUMNS]
        if len(history):
            log = self._contents.call_log()
            past["actual_station"] = np.array([*(station.id for station in log.stations), ""])[log.answered_from]
        return past[history.is_placed]

    def _calls_between(self, since: datetime | None, until: datetime | None) -> pd.DataFrame:
        zone = self._contents.zone()
        first = in_zone(since, zone).timestamp() if since else -np.inf
        last = in_zone(until, zone).timestamp() if until else np.inf
        past = self._past_calls()
        return past[(past["time"] >= first) & (past["time"] < last)]

    def _open_calls(self, only_open: bool) -> tuple[pd.DataFrame, str]:
        past = self._past_calls()
        waiting = self._waiting_at_the_desk()
        has_response = past.index.isin(self._contents.counted_calls().incident_row)
        unanswered = past[~has_response & ~past["id"].isin(self._known_to_the_desk())]
        if len(waiting) or len(unanswered):
            batch = pd.concat([part for part in (waiting, unanswered) if len(part)])
            where = f"{len(waiting):,} waiting at the desk, and {len(unanswered):,} with no response on record"
            return batch, f"{count_of(len(batch), 'open call')}: {where}."
        if only_open:
            return unanswered, "No call is open."
        if past.empty:
            raise MissingDataError(
                "The study has no calls to allocate. Import or add some, or report them at the desk."
            )
        latest = past[past["time"] > past["time"].max() - 3600]
        return latest, f"No call is open, so these are the {len(latest)} from the last hour on record."

    def _waiting_at_the_desk(self) -> pd.DataFrame:
        """A row for each unit that a call still wants."""
        rows = []
        if self._contents.road_report():
            with self._shared.look() as view:
                for call in view.engine.queue.waiting():
                    for line, count in call.wanted.items():
                        service = next((unit.type for unit in view.engine.fleet.get(line, ())), line)
                        rows += [(call.id, call.reported, service, call.priority, *call.location.point, "")] * count
        return pd.DataFrame(rows, columns=_COLUMNS)

    def _known_to_the_desk(self) -> list[str]:
        """The calls whose status the desk or the feed gives, and not the history."""
        statuses, _ = self._feed.statuses()
        ids = [call_id for call_id, status in statuses.items() if status != "waiting"]
        if self._contents.road_report():
            with self._shared.look() as view:
                ids += view.engine.calls
        return ids


def _given_calls(calls: pd.DataFrame) -> pd.DataFrame:
    tidied = calls.assign(type=calls["type"].map(service_type), priority=calls["priority"].map(check_priority))
    return tidied.assign(time=np.arange(len(calls)), actual_station="")[_COLUMNS]
