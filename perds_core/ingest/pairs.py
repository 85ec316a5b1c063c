"""Reading a file of journeys to route."""

from pathlib import Path

import numpy as np

from perds_core.domain.errors import InputError
from perds_core.domain.points import Point
from perds_core.ingest.tables.formats import open_table

_COLUMNS = {
    f"{end}_{axis}": [f"{word} {spelling}" for word in words for spelling in spellings]
    for end, words in (("from", ("from", "origin", "start")), ("to", ("to", "destination", "end")))
    for axis, spellings in (("lat", ("lat", "latitude")), ("lon", ("lon", "lng", "longitude")))
}
_STATION = {"from_station": ["from station", "origin station", "start station"]}


def read_pairs(path: Path) -> list[tuple[Point | str, Point]]:
    """Read journeys, each from a point or from the id under `from_station`, to a point.

    Args:
        path: The file.

    Raises:
        InputError: If any row is bad, since answers are matched to rows by their order.
    """
    table = open_table(path, [*_COLUMNS, *_STATION])
    columns = table.choose(_COLUMNS | _STATION, {})
    stations = table.identifiers(columns.get("from_station")).tolist()
    from_a_station = np.array(stations, object) != ""
    table.require(columns, ["to_lat", "to_lon"] if len(table) and from_a_station.all() else _COLUMNS)
    table.require_whole()
    values = np.column_stack([table.numbers(columns.get(name), small=True) for name in _COLUMNS])
    values[from_a_station, :2] = 0
    for row, column in np.argwhere(~(np.abs(values) <= (90, 180, 90, 180)))[:1]:
        header = columns[list(_COLUMNS)[column]]
        raise InputError(
            f"{table.name}, row {table.cells.index[row]}: {header} is '{table.cells[header].iloc[row]}', "
            f"which is not a {'longitude' if column % 2 else 'latitude'} in degrees. Correct or remove the row."
        )
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each journey.")
    return [(station or (a, b), (c, d)) for station, (a, b, c, d) in zip(stations, values.tolist(), strict=True)]
