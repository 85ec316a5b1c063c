"""Reading a file of journeys to route."""

from pathlib import Path

import numpy as np

from perds_core.errors import InputError
from perds_core.ingest.formats import open_table
from perds_core.model import Point

_COLUMNS = {
    f"{end}_{axis}": [f"{word} {spelling}" for word in words for spelling in spellings]
    for end, words in (("from", ("from", "origin", "start")), ("to", ("to", "destination", "end")))
    for axis, spellings in (("lat", ("lat", "latitude")), ("lon", ("lon", "lng", "longitude")))
}


def read_pairs(path: Path) -> list[tuple[Point, Point]]:
    """Answers are matched to rows by their order, so one bad row stops the whole file."""
    table = open_table(path, list(_COLUMNS))
    columns = table.choose(_COLUMNS, {})
    table.require(columns, _COLUMNS)
    table.require_whole()
    values = np.column_stack([table.numbers(columns[name], small=True) for name in _COLUMNS])
    for row, column in np.argwhere(~(np.abs(values) <= (90, 180, 90, 180)))[:1]:
        header = columns[list(_COLUMNS)[column]]
        raise InputError(
            f"{table.name}, row {table.cells.index[row]}: {header} is '{table.cells[header].iloc[row]}', "
            f"which is not a {'longitude' if column % 2 else 'latitude'} in degrees. Correct or remove the row."
        )
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each journey.")
    return [((a, b), (c, d)) for a, b, c, d in values.tolist()]
