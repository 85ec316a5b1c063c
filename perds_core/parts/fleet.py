"""A study's stations and units."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from perds_core.domain.fleet import Station, Unit, check_fleet
from perds_core.parts.contents import StudyBase
from perds_core.store import records

Record = TypeVar("Record", Station, Unit)


def _merged(old: Iterable[Record], new: Iterable[Record]) -> list[Record]:
    by_id = {record.id: record for record in old} | {record.id: record for record in new}
    return list(by_id.values())


class StudyFleet(StudyBase):
    def stations(self) -> tuple[Station, ...]:
        return self._fresh("stations", ("fleet",), records.read_stations)

    def units(self) -> tuple[Unit, ...]:
        return self._fresh("units", ("fleet",), records.read_units)

    def offered_stations(self) -> tuple[Station, ...]:
        """Stations and hospitals found in the OpenStreetMap data, and not yet in the study."""
        taken = {station.id for station in self.stations()}
        with self._database.read() as db:
            return tuple(each for each in records.read_stations(db, "offered_stations") if each.id not in taken)

    def add_to_fleet(self, *, stations: Sequence[Station] = (), units: Sequence[Unit] = ()) -> None:
        """Add stations and units. One whose id is taken replaces the old one."""
        with self._database.write("fleet") as db:
            all_stations = _merged(records.read_stations(db), stations)
            all_units = _merged(records.read_units(db), units)
            check_fleet(all_stations, all_units)
            records.write_stations(db, all_stations)
            records.write_units(db, all_units)

    def set_fleet(self, *, stations: Sequence[Station] | None = None, units: Sequence[Unit] | None = None) -> None:
        """Replace all the stations, all the units, or both."""
        with self._database.write("fleet") as db:
            stations = records.read_stations(db) if stations is None else stations
            units = records.read_units(db) if units is None else units
            check_fleet(stations, units)
            records.write_stations(db, stations)
            records.write_units(db, units)
