"""What every road reader returns."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.domain.guesses import Guess
from perds_core.domain.notes import Note
from perds_core.network.addresses.entries import entry_table
from perds_core.network.columns import BARRIER, FERRY, IMPASSABLE, LIMIT_COLUMNS, SEASONAL
from perds_core.network.linking import linked_groups
from perds_core.network.map_layers import MapLayer
from perds_core.network.report import RoadReport
from perds_core.network.roads import RoadNetwork

OSM_CREDIT = "Roads © OpenStreetMap contributors (ODbL)"


@dataclass(frozen=True, eq=False)
class RoadImport:
    """A road network, read and not yet stored.

    Attributes:
        source: The file or place.
        network: The roads.
        dropped: How many ways or rows were left out, by reason.
        facilities: The stations and hospitals that the data maps.
        notes: What was guessed or changed on the way.
        turn_restrictions: How many are modelled.
        turns_not_modelled: How many are not, by reason.
        addresses: The houses, ranges and named places that the data has, with `ENTRY_COLUMNS`.
        columns: The header that was read for each field of a table.
        guesses: What was decided without being told.
        base_map: The water, parks and names that the data has, if any.
    """

    source: str
    network: RoadNetwork
    dropped: Counter[str]
    facilities: tuple[Station, ...] = ()
    notes: list[Note] = field(default_factory=list)
    turn_restrictions: int = 0
    turns_not_modelled: Counter[str] = field(default_factory=Counter)
    addresses: pd.DataFrame = field(default_factory=entry_table)
    columns: dict[str, str] = field(default_factory=dict)
    guesses: tuple[Guess, ...] = ()
    base_map: MapLayer | None = None

    def report(self) -> RoadReport:
        """Return what was found.

        Raises:
            InputError: If the roads are too many, or have no length.
        """
        network = self.network
        check_edges(network.edge_count, self.source)
        if not network.length_m.sum() > 0:
            raise InputError(f"Every road in {self.source} has no length. Check its coordinates and lengths.")
        metres = np.where(network.on_land, network.length_m, 0)
        part = linked_groups(network.ends[network.on_land], network.node_count)[network.ends[:, 0]]
        return RoadReport(
            source=self.source,
            nodes=network.node_count,
            edges=network.edge_count,
            length_km=float(metres.sum() / 1000),
            dropped=dict(self.dropped.most_common()),
            share_speeds_guessed=network.share_speeds_guessed,
            share_in_fragments=float(metres[~network.connected].sum() / metres.sum()),
            stations_found=len(self.facilities),
            notes=tuple(self.notes),
            share_oneway=float(metres[~network.allowed.all(axis=1)].sum() / metres.sum()),
            share_connected=float(np.bincount(part, metres).max() / metres.sum()),
            rules=self._rule_counts(),
            turns_not_modelled=dict(self.turns_not_modelled.most_common()),
            addresses=len(self.addresses),
            columns=self.columns,
            guesses=self.guesses,
        )

    def _rule_counts(self) -> dict[str, int]:
        network = self.network
        segments = network.segments
        return {
            "barriers": int(network.has_status(BARRIER).sum()),
            "gates": round(float(segments["gates"].sum())),
            "size_limits": int(np.isfinite(segments[list(LIMIT_COLUMNS)].to_numpy()).any(axis=1).sum()),
            "turn_restrictions": self.turn_restrictions,
            "impassable": int(network.has_status(IMPASSABLE).sum()),
            "seasonal": int(network.has_status(SEASONAL).sum()),
            "ferries": int(network.has_status(FERRY).sum()),
        }


def check_edges(count: int, source: str) -> None:
    """Refuse a network that is over the limit.

    Args:
        count: Its number of edges.
        source: What to call the file in messages.
    """
    limits.EDGES.check(count, source, "Use an extract of a smaller area")


def no_roads(source: str, dropped: Counter[str]) -> InputError:
    """Return the error for a file with no usable road.

    Args:
        source: What to call the file in messages.
        dropped: How many ways or rows were left out, by reason.
    """
    reasons = "; ".join(f"{reason}: {count:,}" for reason, count in dropped.most_common())
    return InputError(
        f"{source} has no roads that a vehicle can use{f' ({reasons})' if reasons else ''}. "
        "Check that it is whole, and that it covers the right area."
    )
