"""Run cards: for each box or zone, which units go, and in what order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.situation import Situation
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.notes import Note
from perds_core.domain.requirements import Requirement
from perds_core.support.arrays import Floats
from perds_core.support.text import listing, natural_order

_RESERVES = 3
DISAGREES_SECONDS = 30
"""Today's station is said to disagree with the drive times when another is this much sooner."""


@dataclass(frozen=True, eq=False)
class RunCards:
    """The order of units for each box or zone, by drive time with every unit in quarters.

    Attributes:
        areas: A row for each: its `name`, `latitude`, `longitude` and Shapely `geometry`; its past `calls`; the
            `quickest_station` and its `seconds`; and, where the calls name station areas, `todays_station`, the
            `seconds_lost` by that, and whether it `disagrees`.
        cards: A row for each `area`, `plan` and `position`: the `unit`, its `apparatus`, `station` and `seconds` of
            travel, and whether it is `sent` or is one of the next in line.
        notes: What was left out or cannot be met.
    """

    areas: pd.DataFrame = field(repr=False)
    cards: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...]

    def sheet(self) -> pd.DataFrame:
        """Return a row for each area and plan, with the units to `send` and those `next_in_line`, each as one text."""
        keys = ["area", "plan"]
        sent, waiting = (self.cards[self.cards["sent"] == each].groupby(keys, sort=False) for each in (True, False))
        rows = pd.DataFrame({"send": sent["unit"].agg(", ".join)})
        rows["next_in_line"] = waiting["unit"].agg(", ".join).reindex(rows.index, fill_value="")
        rows["first_seconds"] = sent["seconds"].min()
        rows["last_seconds"] = sent["seconds"].max()
        areas = self.areas.drop(columns=["seconds"]).rename(columns={"name": "area"})
        return rows.reset_index().merge(areas, on="area")


def make_run_cards(
    city: City, situation: Situation, areas: pd.DataFrame, plans: Mapping[str, Requirement], service: str
) -> RunCards:
    """Work out the run cards.

    Args:
        city: The study in memory.
        situation: It under a scenario.
        areas: Each one's `name`, `latitude`, `longitude`, `geometry`, `calls`, and `today`: a station's id, or blank.
        plans: Each requirement, by name.
        service: Whose stations today's areas belong to.
    """
    places = situation.index.snap(areas[["longitude", "latitude"]].to_numpy(np.float64))
    stations = {station.id: station for station in situation.applied.stations}

    @cache
    def from_station(key: str, own_service: str) -> Floats:
        own = situation.for_service(own_service)
        return own.from_post(own.places_of([stations[key]]), places, city.timing(own_service), key)

    turnout = city.settings.dispatch.turnout_seconds
    rows = []
    notes = []
    for plan, needs in plans.items():
        units = sorted(
            (u for u in situation.applied.units if any(need.share_of(u) for need in needs)),
            key=lambda u: natural_order(u.id),
        )
        notes += [Note.warning("plan-never-met", f"{plan}: {why}") for need in needs if (why := need.shortfall(units))]
        seconds = np.array([from_station(u.station, u.answers_as) + u.later_by(turnout).mean() for u in units])
        for name, own in zip(areas["name"], seconds.reshape(len(units), len(areas)).T, strict=True):
            ranked = {units[row]: float(own[row]) for row in np.argsort(own, kind="stable") if np.isfinite(own[row])}
            sent = _chosen(list(ranked), needs)
            card = [*(u for u in ranked if u in sent), *_next_in_line(list(ranked), sent, needs)]
            rows += [
                (
                    name,
                    plan,
                    position,
                    u.id,
                    u.apparatus_class,
                    stations[u.station].name,
                    round(ranked[u], 1),
                    u in sent,
                )
                for position, u in enumerate(card, 1)
            ]
    cards = pd.DataFrame(rows, columns=["area", "plan", "position", "unit", "apparatus", "station", "seconds", "sent"])
    if lost := sorted(set(areas["name"]) - set(cards["area"])):
        notes.append(Note.warning("areas-unreachable", f"No unit can reach {listing(lost, 5)}, so they have no card."))

    own_stations, _ = situation.stations_of(service)
    seconds = np.array([from_station(station.id, service) for station in own_stations])
    return RunCards(_against_today(areas, own_stations, seconds), cards, tuple(notes))


def _chosen(ranked: list[Unit], needs: Requirement) -> set[Unit]:
    """As the desk chooses: classes and capabilities first, then services, then people."""
    sent: dict[object, Unit] = {}
    for need in sorted(needs, key=lambda each: each.turn):
        for unit in ranked:
            if sum(map(need.share_of, sent.values())) >= need.amount:
                break
            if need.share_of(unit):
                sent.setdefault(unit.crew_key, unit)
    return set(sent.values())


def _next_in_line(ranked: list[Unit], sent: set[Unit], needs: Requirement) -> list[Unit]:
    """A stand-in for each need, and then the nearest others. A crew that is sent cannot also stand by."""
    crews = {unit.crew_key for unit in sent}
    spare = [unit for unit in ranked if unit.crew_key not in crews]
    stand_ins = {next((unit for unit in spare if need.share_of(unit)), None) for need in needs} - {None}
    others = [unit for unit in spare if unit not in stand_ins][: max(_RESERVES - len(stand_ins), 0)]
    return [unit for unit in spare if unit in stand_ins or unit in others]


def _against_today(areas: pd.DataFrame, stations: tuple[Station, ...], seconds: Floats) -> pd.DataFrame:
    names = np.array([*(station.name for station in stations), ""], object)
    seconds = np.vstack([seconds.reshape(len(stations), len(areas)), np.full(len(areas), np.inf)])
    row_of = {station.id: row for row, station in enumerate(stations)}
    today = np.array([row_of.get(key, -1) for key in areas["today"]], np.int64)
    soonest = seconds.min(axis=0)
    is_known = np.isfinite(soonest) & (today >= 0)
    lost = np.subtract(seconds[today, np.arange(len(areas))], soonest, out=np.full(len(areas), np.nan), where=is_known)
    return areas.drop(columns="today").assign(
        quickest_station=np.where(np.isfinite(soonest), names[seconds.argmin(axis=0)], ""),
        seconds=soonest.round(1),
        todays_station=names[today],
        seconds_lost=lost.round(1),
        disagrees=lost >= DISAGREES_SECONDS,
    )
