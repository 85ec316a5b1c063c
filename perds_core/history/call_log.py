"""Past calls, one row each, with what performance reports group and filter them by."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from perds_core.city.demand_weights import zone_of
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Station, Unit, station_lookup, station_lookup_by_number
from perds_core.domain.incidents import STORED_DURATIONS, History
from perds_core.domain.notes import Note
from perds_core.domain.services import PRIORITIES, check_priority, service_type
from perds_core.history.call_filter import CallFilter
from perds_core.history.days_on_record import covered_days, part_days
from perds_core.network.geometry import great_circle_m, lonlat_of, to_the_nearest_m
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import count_of

Stage = Literal["received", "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "available"]
Arrival = Literal["first", "second", "last"]
INTERVALS: dict[str, tuple[Stage, Stage]] = {
    "processing": ("received", "dispatched"),
    "turnout": ("dispatched", "en_route"),
    "travel": ("en_route", "on_scene"),
    "total": ("received", "on_scene"),
    "attendance": ("dispatched", "on_scene"),
}
LONGEST_SECONDS = 86_400
"""A longer interval, or a negative one, is a recording error."""


def plausible(seconds: Floats) -> Floats:
    """Return intervals with NaN for any that is negative, or longer than `LONGEST_SECONDS`.

    Args:
        seconds: The intervals as recorded.
    """
    return np.where((seconds >= 0) & (seconds <= LONGEST_SECONDS), seconds, np.nan)


@dataclass(eq=False)
class CallLog:
    """Past calls, read in the light of the study's clock, fleet and zones. Its length is its number of calls.

    Attributes:
        history: The calls and their responses.
        timezone: The name of the study's time zone.
        stations: The study's stations.
        units: Its units.
        zones: Its zones.
        excluded: What the user's rules have left out, if there are any.
    """

    history: History
    timezone: str
    stations: Sequence[Station]
    units: Sequence[Unit]
    zones: pd.DataFrame
    excluded: Note | None = None

    def __post_init__(self) -> None:
        self._responders: dict[tuple[Arrival, str | None], Ints] = {}

    def __len__(self) -> int:
        return len(self.history)

    @cached_property
    def _placed(self) -> "CallLog | None":
        is_placed = self.history.is_placed
        return None if is_placed.all() else replace(self, history=self.history.only(is_placed))

    def on_the_map(self) -> "CallLog":
        """Return the log of the calls that have a place.

        Raises:
            MissingDataError: If none has.
        """
        if self._placed is not None and not len(self._placed):
            raise MissingDataError("None of the study's calls has a place, and this needs them on the map.")
        return self._placed or self

    def station_rows(self, names: "pd.Series[str]") -> Ints:
        """Return the row in `stations` that each text names, or -1.

        Some files give the number in a station's name, which may be another station's id. Whichever way of reading the
        column finds more of its stations is used for all of it.

        Args:
            names: A column that names stations.
        """
        codes, distinct = pd.factorize(names)
        row_of = {station.id: row for row, station in enumerate(self.stations)}
        by_id = station_lookup(self.stations)
        by_number = station_lookup_by_number(self.stations)
        found_by_id = sum(by_id(name) is not None for name in distinct)
        found_by_number = sum(by_number(name) is not None for name in distinct)
        first, second = (by_number, by_id) if found_by_number > found_by_id else (by_id, by_number)
        found = [first(name) or second(name) for name in distinct]
        return np.array([row_of[station.id] if station else -1 for station in found], np.int64)[codes]

    @cached_property
    def fleet_unit(self) -> Ints:
        """For each response, the row in `units` of the unit that it names, whatever its case; or -1."""
        codes, distinct = pd.factorize(self.history.responses["unit"])
        row_of = {unit.id.casefold(): row for row, unit in enumerate(self.units)}
        row_of |= {unit.id: row for row, unit in enumerate(self.units)}
        return np.array([row_of.get(name, row_of.get(name.casefold(), -1)) for name in distinct], np.int64)[codes]

    @cached_property
    def home(self) -> Ints:
        """For each response, the row in `stations` that it set out from, by the file or else by its unit; or -1."""
        stated = self.history.responses["from_station"]
        row_of = {station.id: row for row, station in enumerate(self.stations)}
        homes = np.array([*(-1 if unit.roams else row_of[unit.station] for unit in self.units), -1])[self.fleet_unit]
        return np.where(stated != "", self.station_rows(stated), homes)

    @cached_property
    def origin(self) -> Floats:
        """Where each response set out from; NaN if that is not known."""
        stated = self.history.responses[["start_longitude", "start_latitude"]].to_numpy(np.float64)
        homes = np.vstack([lonlat_of([station.point for station in self.stations]), [np.nan, np.nan]])
        return np.where(np.isnan(stated), homes[self.home], stated)

    @cached_property
    def service(self) -> "pd.Series[str]":
        """Each response's service: its unit's in the study, or else as the file says, or else its call's."""
        responses = self.history.responses
        types = pd.array([*(unit.answers_as for unit in self.units), ""], dtype="str")
        known = pd.Series(types.take(self.fleet_unit), responses.index)
        stated = known.where(known != "", responses["unit_type"])
        return stated.where(stated != "", self.history.incidents["type"].array.take(self.history.incident_row))

    @cached_property
    def waited(self) -> Floats:
        """For each response, the seconds that put a call's arrivals in order; NaN if it never arrived."""
        stages = self.history.stage_seconds
        since_the_call = plausible(stages["on_scene"] - stages["received"])
        responses = self.history.responses
        as_durations = responses["attendance_seconds"].fillna(responses["travel_seconds"])
        return np.where(np.isnan(stages["on_scene"]), as_durations, since_the_call)

    def span(self, start: Stage, stop: Stage) -> Floats:
        """Return each response's seconds between two stages, as recorded; NaN if either is missing.

        Args:
            start: The stage at which the clock starts.
            stop: The stage at which it stops.
        """
        stages = self.history.stage_seconds
        seconds = stages[stop] - stages[start]
        for name in STORED_DURATIONS:
            if (start, stop) == INTERVALS[name]:
                return np.where(np.isnan(seconds), self.history.responses[f"{name}_seconds"], seconds)
        return seconds

    @cached_property
    def _by_arrival(self) -> Ints:
        """The responses that arrived, by call and then in order."""
        arrived = np.flatnonzero(~np.isnan(self.waited))
        return arrived[np.lexsort((self.waited[arrived], self.history.incident_row[arrived]))]

    def completing(self, shares: Floats, amount: Floats | int) -> Ints:
        """Return, for each call, the row of the response whose arrival made up an amount; or -1 if none did.

        Args:
            shares: How much each response brings, such as its people.
            amount: How much it takes, above zero: for every call, or for each.
        """
        rows = self._by_arrival
        bounds = np.searchsorted(self.history.incident_row[rows], np.arange(len(self) + 1))
        so_far = np.append(0, np.cumsum(shares[rows]))
        position = np.searchsorted(so_far, so_far[bounds[:-1]] + amount) - 1
        return np.asarray(np.append(rows, -1)[np.where(position < bounds[1:], position, -1)])

    def responder(self, which: Arrival, service: str | None = None) -> Ints:
        """Return, for each call, the row of one of the responses that arrived; or -1.

        Args:
            which: The `first`, `second` or `last` unit to arrive.
            service: The service whose units count, or None for any.
        """
        if (which, service) not in self._responders:
            counts = np.asarray((self.service == service) | (service is None), np.float64)
            arrived = np.bincount(self.history.incident_row, counts * ~np.isnan(self.waited), len(self))
            amount = arrived.clip(1) if which == "last" else 1 + (which == "second")
            self._responders[which, service] = self.completing(counts, amount)
        return self._responders[which, service]

    def interval(self, start: Stage, stop: Stage, which: Arrival = "first", service: str | None = None) -> Floats:
        """Return each call's seconds between two stages, as recorded; NaN if either is missing.

        A clock that stops at dispatch stops at the first unit sent, whether or not it arrived.

        Args:
            start: The stage at which the clock starts.
            stop: The stage at which it stops.
            which: The `first`, `second` or `last` unit to arrive.
            service: The service whose units count, or None for any.
        """
        seconds = self.span(start, stop)
        if stop != "dispatched":
            return np.asarray(np.append(seconds, np.nan)[self.responder(which, service)])
        if service is not None:
            seconds = np.where(self.service == service, seconds, np.nan)
        earliest = self._least_by_call(plausible(seconds))
        return np.where(np.isnan(earliest), self._least_by_call(seconds), earliest)

    def _least_by_call(self, by_response: Floats) -> Floats:
        least = np.full(len(self), np.nan)
        np.fmin.at(least, self.history.incident_row, by_response)
        return least

    def recorded(self, name: str) -> Floats:
        """Return one interval's seconds for each call, as recorded.

        Where every arrival on a call is out of order, its total still shows that.

        Args:
            name: One of `INTERVALS`.
        """
        seconds = self.interval(*INTERVALS[name])
        if name == "total":
            any_arrival = self._least_by_call(self.span("received", "on_scene"))
            seconds = np.where(np.isnan(seconds), any_arrival, seconds)
        return seconds

    @cached_property
    def local(self) -> "pd.Series[pd.Timestamp]":
        """Each call's time on the study's clock."""
        times: pd.Series[pd.Timestamp] = self.history.incidents["time"]
        return times.dt.tz_convert(self.timezone).dt.tz_localize(None)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each call, with what reports group by. Each interval is as recorded, so it needs `plausible`."""
        incidents = self.history.incidents
        return pd.DataFrame(
            {
                "local": self.local,
                "type": incidents["type"].astype("category"),
                "agency_type": incidents["agency_type"].astype("category"),
                "priority": pd.Categorical(incidents["priority"], PRIORITIES),
                "station": self._station_names(),
                "zone": self._zone_names(),
                "distance_m": self._distances(),
                **{f"{name}_seconds": self.recorded(name) for name in INTERVALS},
            }
        )

    @cached_property
    def kinds(self) -> tuple[Ints, list[tuple[str, str, str]]]:
        """Each call's kind; and each kind's service, priority and agency's type, which decide what it needs."""
        incidents = self.history.incidents[["type", "priority", "agency_type"]]
        kind = np.zeros(len(self), np.int64)
        for column in incidents:
            codes, distinct = pd.factorize(incidents[column])
            kind = kind * len(distinct) + codes
        _, first, kind = np.unique(kind, return_index=True, return_inverse=True)
        return kind, list(incidents.iloc[first].itertuples(index=False, name=None))

    @cached_property
    def answered_from(self) -> Ints:
        """For each call, the row in `stations` that its first unit came from, or else that its file names; or -1."""
        home = np.append(self.home, -1)[self.responder("first")]
        return np.where(home >= 0, home, self.station_rows(self.history.incidents["station"]))

    def _station_names(self) -> Any:
        """The station area that the file gives, or else the home of the first unit to arrive."""
        areas = self.history.incidents["station"]
        first = self.responder("first")
        rows = np.where(areas != "", self.station_rows(areas), np.append(self.home, -1)[first])
        sent_from = pd.concat([self.history.responses["from_station"], pd.Series([""], dtype="str")]).array.take(first)
        named = pd.array([*(station.name for station in self.stations), ""], dtype="str").take(rows)
        as_written = areas.where(areas != "", sent_from)
        return as_written.where(rows < 0, named).astype("category")

    def _zone_names(self) -> Any:
        if not len(self.zones):
            return self.history.incidents["zone"].astype("category")
        return pd.Categorical(pd.array([*self.zones["name"], ""], dtype="str").take(self.zone_rows))

    @cached_property
    def zone_rows(self) -> Ints:
        """For each call, the row in `zones` that holds it, or -1."""
        rows = np.full(len(self), -1)
        rows[self.history.is_placed] = zone_of(self.zones, self.history.lonlat[self.history.is_placed])
        return rows

    def _distances(self) -> Floats:
        """In a straight line from where the first unit set out, or else from the nearest station that could respond."""
        lonlat = self.history.lonlat
        types = self.history.incidents["type"]
        distance = great_circle_m(np.vstack([self.origin, [np.nan, np.nan]])[self.responder("first")], lonlat)
        bases = [station for station in self.stations if station.type != "hospital"]
        for service in types.unique():
            unknown = np.flatnonzero(np.isnan(distance) & self.history.is_placed & (types == service).to_numpy())
            if able := [each for each in bases if each.type == service] or bases:
                distance[unknown] = to_the_nearest_m(lonlat[unknown], lonlat_of([each.point for each in able]))
        return distance

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        """The days that the records cover."""
        return covered_days(self.local)

    @cached_property
    def has_clock(self) -> bool:
        """False if the calls came with dates alone."""
        return bool((self.local != self.local.dt.normalize()).mean() > 0.05)

    @cached_property
    def _part_days(self) -> dict[pd.Timestamp, tuple[float, float]]:
        return part_days(self.local, self.days)

    def exposure(self, wanted: CallFilter) -> "pd.Series[float]":
        """Return, for each day of `days_of`, the share of its calls in the wanted hours that the record would hold.

        Args:
            wanted: Which calls.
        """
        shares = pd.Series(1.0, self.days_of(wanted))
        part_days_wanted = [day for day in self._part_days if day in shares.index]
        if not part_days_wanted:
            return shares
        typical = self.local[~self.local.dt.normalize().isin(list(self._part_days))]
        if len(typical) < 50:
            typical = pd.Series(pd.date_range("2000", periods=1440, freq="min"))
        if wanted.hours:
            typical = typical[typical.dt.hour.isin(wanted.hours)]
        hour = (typical - typical.dt.normalize()) / pd.Timedelta(hours=1)
        if len(hour):
            shares.update(pd.Series({day: hour.between(*self._part_days[day]).mean() for day in part_days_wanted}))
        return shares

    def record_notes(self) -> list[Note]:
        """Return what a reader of any rate should know about holes in the record."""
        notes = []
        if missing := (self.days[-1] - self.days[0]).days + 1 - len(self.days):
            text = f"Rates leave out {count_of(missing, 'day')} with no records, as missing data."
            notes.append(Note.info("days-missing", text))
        if strays := int((~self.local.dt.normalize().isin(self.days)).sum()):
            text = f"Rates leave out {count_of(strays, 'stray call')} dated far from the rest."
            notes.append(Note.info("stray-calls", text))
        if not self.has_clock:
            notes.append(Note.warning("dates-only", "The calls have no times of day, so every hour is taken as alike."))
        return notes

    def days_of(self, wanted: CallFilter) -> pd.DatetimeIndex:
        """Return the days on record that a filter's dates and weekdays allow.

        Args:
            wanted: Which calls.
        """
        dates = self.days.date
        days = self.days[(dates >= (wanted.first_day or date.min)) & (dates <= (wanted.last_day or date.max))]
        return days[days.day_of_week.isin(wanted.weekdays)] if wanted.weekdays else days

    def weeks_of(self, wanted: CallFilter) -> dict[date, CallFilter]:
        """Return, by its Monday, a filter for each week of some calls.

        Args:
            wanted: Which calls.
        """
        days = self.days_of(wanted).date.tolist()
        return {
            monday: replace(wanted, first_day=max(monday, days[0]), last_day=min(monday + timedelta(days=6), days[-1]))
            for monday in sorted({day - timedelta(days=day.weekday()) for day in days})
        }

    def _names_of(self, ids: Collection[str]) -> list[str]:
        names = {station.name for station in self.stations}
        return [station.name for station in self.stations if station.id in ids and station.id not in names]

    def matching(self, wanted: CallFilter) -> Bools:
        """Return a mask of the calls that pass a filter.

        Args:
            wanted: Which calls.
        """
        table = self.table
        keep = pd.Series(True, table.index)
        if wanted.first_day:
            keep &= table["local"] >= pd.Timestamp(wanted.first_day)
        if wanted.last_day:
            keep &= table["local"] < pd.Timestamp(wanted.last_day) + pd.Timedelta(days=1)
        choices = {
            "priority": map(check_priority, wanted.priorities),
            "station": [*wanted.stations, *self._names_of(wanted.stations)],
        }
        for column, values in choices.items():
            if chosen := list(values):
                keep &= table[column].isin(chosen)
        if wanted.types:
            keep &= table["type"].isin(list(map(service_type, wanted.types))) | table["agency_type"].isin(wanted.types)
        for part, numbers in (("hour", wanted.hours), ("day_of_week", wanted.weekdays)):
            if numbers:
                keep &= getattr(table["local"].dt, part).isin(numbers)
        for column, limits in (("distance_m", wanted.distance_m), ("total_seconds", wanted.total_seconds)):
            if limits:
                keep &= table[column].between(*limits)
        return keep.to_numpy(np.bool_)
