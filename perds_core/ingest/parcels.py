"""Candidate sites from a file of land parcels, which have sizes and numbers where stations have names."""

from dataclasses import replace

import numpy as np
import shapely

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.ingest.reading import Reading
from perds_core.ingest.tables.places import shapes_in, unproject
from perds_core.network.geometry import area_m2


def candidate_sites(reading: Reading, least_area_m2: float) -> tuple[Station, ...]:
    """Return the sites in a file that was read as stations.

    Args:
        reading: The file, as read. Its ledger is told of the parcels that are too small.
        least_area_m2: The smallest parcel that will do, or 0.

    Raises:
        InputError: If a least area is given and the file has no outlines, or none is large enough.
    """
    ledger = reading.ledger
    table = ledger.table
    sites = [Station(*row) for row in reading.records.to_numpy().tolist()]
    if "name" not in reading.columns and "id" not in reading.columns:
        numbers = (table.identifiers(header)[ledger.kept] for header in reading.unused)
        number = next((each for each in numbers if each.is_unique and (each != "").all()), None)
        if number is not None:
            sites = [replace(site, id=key, name=f"Parcel {key}") for site, key in zip(sites, number, strict=True)]
    if not least_area_m2:
        return tuple(sites)
    shapes = shapes_in(table, reading.columns["point"])[ledger.kept] if "point" in reading.columns else np.array([None])
    if not (least_area_m2 > 0 and (shapely.get_dimensions(shapes) == 2).any()):
        raise InputError(f"A least area must be above zero, and {table.name} must have the parcels' outlines.")
    shapes = shapely.transform(
        shapes, lambda xy: unproject(xy, reading.options.get("crs"), f"In {table.name}, the outlines")
    )
    is_too_small = ~(area_m2(shapes) >= least_area_m2)
    ledger.skip_kept(is_too_small, f"smaller than {least_area_m2:,.0f} m²")
    ledger.require_some("sites")
    return tuple(sites[row] for row in np.flatnonzero(~is_too_small))
