"""Reading a GIS layer of the user's own, such as wards, hydrants or a flood zone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from perds_core.ingest.areas import outlines_on_the_globe
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.places import read_places, shapes_in
from perds_core.ingest.tables.report import RowLedger
from perds_core.network.map_layers import feature_table

_KINDS = ("point", "line", "area")


def read_layer(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> pd.DataFrame:
    """Return a feature for each row that the ledger keeps: its `kind`, `name` and `geometry`.

    Args:
        ledger: The table, and which of its rows are in use.
        columns: The header for each field, as for stations.
        options: What the user has said about the file.
        known: What the study already knows.

    Raises:
        InputError: If no row has a shape or a place.
    """
    table = ledger.table
    shapes = shapes_in(table, columns["point"]) if "point" in columns else np.array([None])
    if (shapely.get_dimensions(shapes) > 0).any():
        shapes = outlines_on_the_globe(ledger, shapes, options, known)
    else:
        shapes = shapely.points(read_places(ledger, columns, options, known))
    ledger.require_some("features")
    names = table.identifiers(columns.get("name") or columns.get("id"))[ledger.kept]
    shapes = shapely.make_valid(shapely.force_2d(shapes[ledger.kept]))
    kinds = [_KINDS[each] for each in shapely.get_dimensions(shapes)]
    return feature_table(list(zip(kinds, names, shapes, strict=True)))
