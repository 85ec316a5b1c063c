"""What every road reader returns."""

from collections import Counter
from dataclasses import dataclass, field

from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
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
    """

    source: str
    network: RoadNetwork
    dropped: Counter[str]
    facilities: tuple[Station, ...] = ()
    notes: list[Note] = field(default_factory=list)

    def report(self) -> RoadReport:
        """Return what was found.

        Raises:
            InputError: If the roads are too many, or have no length.
        """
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
