"""A study's stations, units and response plan."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station, Unit, check_fleet
from perds_core.domain.requirements import PlanLine, requirements_by_name, why_never_met
from perds_core.domain.settings import explain
from perds_core.history.fleet_from_history import FleetProposal, propose_fleet
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.fleet import fleet_under
from perds_core.scenario.value import ScenarioLike
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part

Record = TypeVar("Record", Station, Unit)


def _merged(old: Iterable[Record], new: Iterable[Record]) -> list[Record]:
    by_id = {record.id: record for record in old} | {record.id: record for record in new}
    return list(by_id.values())


class Fleet:
    """The stations and units of a study.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._scenarios = scenarios

    def fleet(self, scenario: ScenarioLike = None) -> tuple[tuple[Station, ...], tuple[Unit, ...]]:
        """Return the stations and units under a scenario. It needs no roads.

        Args:
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
        """
        chosen = self._scenarios.scenario(scenario)
        with self._contents.database.read():
            return fleet_under(chosen, self._contents.stations(), self._contents.units())

    def offered_stations(self) -> tuple[Station, ...]:
        """Return the stations and hospitals that the OpenStreetMap data maps, and the study does not yet have."""
        taken = {station.id for station in self._contents.stations()}
        with self._contents.database.read() as db:
            offered = records.read_stations(db, "offered_stations")
        return tuple(station for station in offered if station.id not in taken)

    def add_to_fleet(self, *, stations: Sequence[Station] = (), units: Sequence[Unit] = ()) -> None:
        """Add stations and units. One whose id is taken replaces the old one.

        Args:
            stations: The stations to add.
            units: The units to add.

        Raises:
            InputError: If a unit's home is not among the stations.
        """
        with self._contents.database.write() as db:
            all_stations = _merged(records.read_stations(db), stations)
            all_units = _merged(records.read_units(db), units)
            self.set_fleet(stations=all_stations, units=all_units)

    def set_fleet(self, *, stations: Sequence[Station] | None = None, units: Sequence[Unit] | None = None) -> None:
        """Replace all the stations, all the units, or both.

        Args:
            stations: The new stations. By default, they stay.
            units: The new units. By default, they stay.

        Raises:
            InputError: If an id is repeated, or a unit's home is not among the stations.
        """
        with self._contents.database.write(Part.FLEET) as db:
            stations = records.read_stations(db) if stations is None else stations
            units = records.read_units(db) if units is None else units
            check_fleet(stations, units)
            records.write_stations(db, stations)
            records.write_units(db, units)

    def fleet_from_history(self) -> FleetProposal:
        """Work out the fleet from the units that past calls name, with the evidence. Nothing is saved.

        Raises:
            MissingDataError: If the study has no stations, or its calls name no units.
        """
        return propose_fleet(self._contents.call_log())

    def response_plan(self) -> list[PlanLine]:
        """Return the response plan. A call that it has no line for gets one unit of its own service."""
        return list(self._contents.rules().plan)

    def set_response_plan(self, lines: Sequence[Mapping[str, Any] | PlanLine]) -> None:
        """Replace the response plan.

        Args:
            lines: Each has `call_type`, `unit_type`, and perhaps `count` and `priority`.

        Raises:
            InputError: If a line is not valid.
        """
        try:
            plan = [PlanLine.model_validate(line) for line in lines]
        except ValidationError as error:
            raise InputError(f"In the response plan, {explain(error)}.") from None
        with self._contents.database.write(Part.PLAN) as db:
            units = records.read_units(db)
            for name, requirement in requirements_by_name(plan).items():
                is_detailed = not all(need.is_plain for need in requirement)
                if units and is_detailed and (why := why_never_met(requirement, units)):
                    raise InputError(f"The plan for '{name}' can never be met. {why}")
            records.write_document(db, "dispatch", "plan", [line.model_dump() for line in plan])
