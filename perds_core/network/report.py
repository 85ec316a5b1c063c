"""What a road import found."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from perds_core.domain.guesses import Guess
from perds_core.domain.notes import Note


@dataclass(frozen=True)
class RoadReport:
    """What a road import found.

    Attributes:
        source: The file or place.
        nodes: The number of junctions and dead ends.
        edges: The number of road edges, counting each direction of a segment.
        length_km: The length of the segments.
        dropped: How many ways, or rows of a table, were left out, by reason.
        share_speeds_guessed: The share of edges that take their class's default speed.
        share_in_fragments: The share of the length that is cut off from the main network.
        stations_found: How many stations and hospitals the data maps.
        notes: What was guessed or changed on the way.
        share_oneway: The share of the length that is one-way.
        share_connected: The share of the length in the largest connected part, ignoring direction.
        rules: How many `barriers`, `gates` and `turn_restrictions` there are; and how many segments have
            `size_limits`, are `impassable` or `seasonal`, or are `ferries`. It is None, as are the two shares, for
            roads that were imported by a release that did not read them.
        turns_not_modelled: How many turn restrictions are left out, by reason.
        addresses: How many houses, ranges of houses and named places came with the roads.
        columns: The header that was read for each field of a centreline file.
        guesses: What was decided without being told, each with its evidence.
    """

    source: str
    nodes: int
    edges: int
    length_km: float
    dropped: dict[str, int]
    share_speeds_guessed: float
    share_in_fragments: float
    stations_found: int
    notes: tuple[Note, ...]
    share_oneway: float | None = None
    share_connected: float | None = None
    rules: dict[str, int] | None = None
    turns_not_modelled: dict[str, int] = field(default_factory=dict)
    addresses: int = 0
    columns: dict[str, str] = field(default_factory=dict)
    guesses: tuple[Guess, ...] = ()

    @property
    def length_m(self) -> float:
        """The length of the segments, each counted once."""
        return 1000 * self.length_km

    def to_stored(self) -> dict[str, Any]:
        """Return the report as the study file keeps it. Internal."""
        return asdict(self) | {"notes": [note.to_stored() for note in self.notes]}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """Return a report from the study file. Internal.

        Args:
            stored: The result of `to_stored`.
        """
        notes = tuple(map(Note.from_stored, stored["notes"]))
        guesses = tuple(Guess(**guess) for guess in stored.get("guesses", ()))
        return replace(cls(**stored), notes=notes, guesses=guesses)
