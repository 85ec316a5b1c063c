"""The user's corrections to the roads, and the roads as they were before them."""

from collections.abc import Sequence
from sqlite3 import Connection

from perds_core.network.corrections import RoadCorrection
from perds_core.network.roads import RoadNetwork
from perds_core.store import records
from perds_core.store.road_format import decode_roads, encode_roads

_KIND = "road corrections"


def read_corrections(db: Connection) -> list[RoadCorrection]:
    """Return the corrections, in the order in which they were made.

    Args:
        db: The open transaction.
    """
    return [RoadCorrection.model_validate(each) for each in records.read_document(db, _KIND, "all") or ()]


def read_uncorrected_roads(db: Connection) -> RoadNetwork | None:
    """Return the roads as they were imported, or None if there are none.

    Args:
        db: The open transaction.
    """
    row = db.execute("SELECT u.segments_parquet, credit FROM uncorrected_roads u, roads").fetchone()
    return decode_roads(*row) if row else records.read_roads(db)


def write_corrections(db: Connection, network: RoadNetwork, corrections: Sequence[RoadCorrection]) -> None:
    """Replace the corrections.

    Args:
        db: The open transaction.
        network: The roads as they were imported, which are kept so that a correction can be taken back.
        corrections: All of them, in order.
    """
    records.write_document(db, _KIND, "all", [each.model_dump(mode="json") for each in corrections] or None)
    db.execute("DELETE FROM uncorrected_roads")
    if corrections:
        db.execute("INSERT INTO uncorrected_roads VALUES (1, ?)", (encode_roads(network),))
