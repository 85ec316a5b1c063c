"""The fleet, its run cards, and what past calls show of it."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from perds_core.coverage import DISAGREES_SECONDS
from perds_core.support import count_of, in_words

if TYPE_CHECKING:
    from perds_core import RunCards, Unit


def fleet_sentence(units: "Sequence[Unit]") -> str:
    """Return how many units there are of each class.

    Args:
        units: The units.
    """
    counts = Counter(unit.apparatus_class or unit.type for unit in units)
    return f"{count_of(len(units), 'unit')}: {in_words([f'{count} {kind}' for kind, count in counts.most_common()])}."


def run_card_sentence(cards: "RunCards") -> str:
    """Return how many areas have cards, and in how many today's station is not the quickest.

    Args:
        cards: The run cards.
    """
    areas = cards.areas
    compared = areas[areas["seconds_lost"].notna()]
    if compared.empty:
        return f"Run cards for {count_of(len(areas), 'area')}, by drive time."
    slower = compared[compared["disagrees"]]
    share = slower["calls"].sum() / compared["calls"].sum()
    return (
        f"In {len(slower):,} of {count_of(len(compared), 'area')}, with {share:.0%} "
        f"of the calls, another station is at least {DISAGREES_SECONDS} s nearer than today's."
    )
