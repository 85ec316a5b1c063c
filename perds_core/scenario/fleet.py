"""Applying a scenario's changes to stations and units."""

from collections.abc import Sequence
from dataclasses import replace

from perds_core.domain.errors import ScenarioError
from perds_core.domain.fleet import Station, Unit
from perds_core.scenario import changes
from perds_core.scenario.value import Scenario
from perds_core.support.text import fold, listing, suggest


class FleetDraft:
    """A working copy of the stations and units.

    Args:
        stations: The stations before any change.
        units: The units before any change.
    """

    def __init__(self, stations: Sequence[Station], units: Sequence[Unit]) -> None:
        self.stations = {station.id: station for station in stations}
        self.units = {unit.id: unit for unit in units}

    def apply(self, change: changes.Change) -> None:
        """Make a change, if it is one to stations or units.

        Args:
            change: One of a scenario's changes.

        Raises:
            ScenarioError: If it names one that does not exist, or adds one that does.
        """
        match change:
            case changes.NewStation():
                new_id = change.id or change.name
                if new_id in self.stations:
                    raise ScenarioError(f"There is already a station '{new_id}'. Choose another name or id.")
                self.stations[new_id] = Station(new_id, change.name, change.type, *change.at, change.capacity)
            case changes.MovedStation():
                station = self._station(change.station)
                self.stations[station.id] = replace(station, latitude=change.at[0], longitude=change.at[1])
            case changes.ClosedStation():
                closed = self.stations.pop(self._station(change.station).id)
                self.units = {key: unit for key, unit in self.units.items() if unit.station != closed.id}
            case changes.NewUnit():
                if change.id in self.units:
                    raise ScenarioError(f"There is already a unit '{change.id}'. Choose another id.")
                home = self._station(change.station)
                self.units[change.id] = Unit(change.id, change.type or home.type, home.id, **change.details)
            case changes.ChangedUnit():
                unit = self._unit(change.unit)
                self.units[unit.id] = replace(unit, **change.details)
            case changes.MovedUnit():
                unit = self._unit(change.unit)
                self.units[unit.id] = replace(unit, station=self._station(change.station).id)
            case changes.RemovedUnit():
                del self.units[self._unit(change.unit).id]

    def _station(self, id_or_name: str) -> Station:
        if id_or_name in self.stations:
            return self.stations[id_or_name]
        named = [station for station in self.stations.values() if fold(station.name) == fold(id_or_name)]
        if len(named) > 1:
            ids = listing(station.id for station in named)
            raise ScenarioError(f"Several stations are called '{id_or_name}'. Use one of their ids: {ids}.")
        if not named:
            names = [text for station in self.stations.values() for text in (station.id, station.name)]
            raise ScenarioError(f"There is no station '{id_or_name}'.{suggest(id_or_name, names)}")
        return named[0]

    def _unit(self, unit_id: str) -> Unit:
        if unit_id not in self.units:
            raise ScenarioError(f"There is no unit '{unit_id}'.{suggest(unit_id, self.units)}")
        return self.units[unit_id]


def fleet_under(
    scenario: Scenario, stations: Sequence[Station], units: Sequence[Unit]
) -> tuple[tuple[Station, ...], tuple[Unit, ...]]:
    """Return the stations and units that a scenario leaves. It needs no roads.

    Args:
        scenario: The scenario.
        stations: The stations before any change.
        units: The units before any change.
    """
    draft = FleetDraft(stations, units)
    for change in scenario.changes:
        draft.apply(change)
    return tuple(draft.stations.values()), tuple(draft.units.values())
