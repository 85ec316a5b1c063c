"""What every road reader returns."""

from collections import Counter
from dataclasses import dataclass, field

from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.network.roads import RoadNetwork

OSM_CREDIT = "Roads © OpenStreetMap contributors (ODbL)"


@dataclass(frozen=True)
class RoadReport:
    """`edges` counts each direction of a segment. `dropped` counts ways, or a table's rows, by reason."""

    source: str
    nodes: int
    edges: int
    length_km: float
    dropped: dict[str, int]
    share_speeds_guessed: float
    share_in_fragments: float
    stations_found: int
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class RoadImport:
    source: str
    network: RoadNetwork
    dropped: Counter[str]
    facilities: tuple[Station, ...] = ()
    notes: list[str] = field(default_factory=list)

    def report(self) -> RoadReport:
        network = self.network
        check_edges(network.edge_count, self.source)
        if not network.length_m.sum() > 0:
            raise InputError(f"Every road in {self.source} has no length. Check its coordinates and lengths.")
        return RoadReport(
            source=self.source,
            nodes=network.node_count,
            edges=network.edge_count,
            length_km=float(network.length_m.sum() / 1000),
            dropped=dict(self.dropped.most_common()),
            share_speeds_guessed=network.share_speeds_guessed,
            share_in_fragments=float(network.length_m[~network.connected].sum() / network.length_m.sum()),
            stations_found=len(self.facilities),
            notes=tuple(self.notes),
        )


def check_edges(count: int, source: str) -> None:
    limits.EDGES.check(count, source, "Use an extract of a smaller area")


def no_roads(source: str, dropped: Counter[str]) -> InputError:
    reasons = "; ".join(f"{reason}: {count:,}" for reason, count in dropped.most_common())
    return InputError(
        f"{source} has no roads that a vehicle can use{f' ({reasons})' if reasons else ''}. "
        "Check that it is whole, and that it covers the right area."
    )
