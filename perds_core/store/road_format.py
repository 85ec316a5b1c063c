"""A road network as Parquet: a row per segment, with its line in whole ten-millionths of a degree, as in OSM."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from perds_core.domain.errors import StudyError
from perds_core.network.columns import RULE_COLUMNS, typed_segments
from perds_core.network.geometry import Lines
from perds_core.network.roads import RoadNetwork

_AXES = ("longitude_e7", "latitude_e7")
_TURNS = b"banned_turns"


def encode_roads(network: RoadNetwork) -> bytes:
    """Return a network as the bytes of a Parquet file.

    Args:
        network: The road network.
    """
    table = pa.Table.from_pandas(network.segments, preserve_index=False).replace_schema_metadata()
    whole = np.round(network.lines.coords * 1e7).astype(np.int32)
    for name, values in zip(_AXES, whole.T, strict=True):
        table = table.append_column(name, pa.LargeListArray.from_arrays(network.lines.offsets, values))
    table = table.replace_schema_metadata({_TURNS: json.dumps(network.banned_turns.tolist(), separators=(",", ":"))})
    sink = pa.BufferOutputStream()
    deltas = dict.fromkeys(["start", "end", *(f"{name}.list.element" for name in _AXES)], "DELTA_BINARY_PACKED")
    pq.write_table(
        table,
        sink,
        compression="zstd",
        use_dictionary=["road_class", "name", "forward_kmh", "backward_kmh", *RULE_COLUMNS],
        column_encoding=deltas,
        write_page_checksum=True,
    )
    return bytes(sink.getvalue())


def decode_roads(data: bytes, credit: str) -> RoadNetwork:
    """Return the network that `encode_roads` wrote.

    Args:
        data: Its bytes.
        credit: Whose data it is.

    Raises:
        StudyError: If they are damaged.
    """
    try:
        table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise StudyError("The study's roads are damaged. Import them again, or restore a copy.") from None
    axes = [table[name].combine_chunks() for name in _AXES]
    lines = Lines(np.column_stack([axis.values.to_numpy() for axis in axes]) / 1e7, axes[0].offsets.to_numpy())
    turns = np.array(json.loads((table.schema.metadata or {}).get(_TURNS, "[]")), np.int64).reshape(-1, 2)
    return RoadNetwork(typed_segments(table.drop_columns(list(_AXES)).to_pandas()), lines, credit, turns)
