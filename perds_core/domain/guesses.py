"""What an import decided for itself, and the one rule by which it decides."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class Ground(IntEnum):
    """What a decision rests on. The lowest wins."""

    USER = 0
    NAMED = 1
    """A known layout, or a cell or header that names the thing outright."""
    FLAG = 2
    DATA = 3
    KEYWORD = 4
    DEFAULT = 5


class Verdict(NamedTuple):
    """One reading of something in a file.

    Attributes:
        meaning: What it is taken to mean.
        ground: What kind of evidence says so.
        evidence: That evidence, as a phrase.
    """

    meaning: str
    ground: Ground
    evidence: str


def strongest(*verdicts: Verdict | None) -> Verdict:
    """Return the reading with the best ground; of equals, the first.

    Args:
        *verdicts: The readings, with None for a source that says nothing. One at least must say something.
    """
    return min((verdict for verdict in verdicts if verdict), key=lambda verdict: verdict.ground)


@dataclass(frozen=True)
class Guess:
    """Something that an import decided, and that can change a figure.

    Attributes:
        field: What was decided: `column`, `clock_start`, `timezone`, `date_order`, `encoding`, `coordinates`,
            `priority_order`, or the meaning of a `priority`, `type`, `agency` or `unit_type`.
        value: What the file says, such as a header or a cell.
        meaning: What that was taken to mean.
        evidence: Why.
    """

    field: str
    value: str
    meaning: str
    evidence: str
