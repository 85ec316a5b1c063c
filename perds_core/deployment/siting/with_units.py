"""Siting for what the units can do, and not just the nearest station: when some are busy, and as a full force.

Both are local searches: they move one station at a time while that helps, and prove nothing.
"""

from collections.abc import Sequence

import numpy as np

from perds_core.coverage.expected_cover import ExpectedCover, Placing
from perds_core.deployment.siting.problem import CostMatrix
from perds_core.domain.fleet import Unit
from perds_core.domain.requirements import Requirement
from perds_core.support.arrays import Bools, Floats, Ints

BUSY_UNITS = "busy-units"
FULL_FORCE = "full-force"
_RIVALS = 6
"""How many of the most promising sites are tried in place of each."""
_PART_OF_A_FORCE = 1e-4
"""What part of a force is worth beside the whole. It only settles ties."""


def for_busy_units(on_time: Floats, matrix: CostMatrix, count: int, units: int, busy: float) -> tuple[Ints, float]:
    """Return the units at each site for the most expected cover, and that cover. Each chosen site gets one at least.

    Args:
        on_time: By site and place: the chance that a free unit there is in time.
        matrix: The weights, each site's room, and the sites that must stay.
        count: How many sites to choose.
        units: How many units there are.
        busy: The chance that any one is on a call.
    """
    everywhere = Placing(ExpectedCover(on_time), matrix.weights, matrix.room, busy)
    is_usable = matrix.room > 0

    def staffed(rows: list[int]) -> tuple[Ints, float]:
        here = Placing(ExpectedCover(on_time[rows]), matrix.weights, matrix.room[rows], busy)
        one_each = is_usable[rows].astype(np.int64)
        own = here.resized(one_each, int(np.clip(units, one_each.sum(), matrix.room[rows].sum())))
        return np.bincount(rows, own, len(on_time)).astype(np.int64), here.worth(own)

    def best_beside(rows: list[int], placed: Ints, most: int) -> list[int]:
        ranked = np.argsort(-everywhere.at_stake(placed), kind="stable").tolist()
        return [row for row in ranked if is_usable[row] and row not in rows][:most]

    chosen = np.flatnonzero(matrix.fixed).tolist()
    while len(chosen) < min(count, is_usable.sum()):
        chosen += best_beside(chosen, np.bincount(np.array(chosen, np.int64), minlength=len(on_time)), 1)
    placed, worth = staffed(chosen)
    has_improved = True
    while has_improved:
        has_improved = False
        for position in np.flatnonzero(~matrix.fixed[chosen]):
            others = np.where(np.arange(len(placed)) == chosen[position], 0, placed)
            for site in best_beside(chosen, others, _RIVALS):
                tried = [*chosen[:position], site, *chosen[position + 1 :]]
                if (found := staffed(tried))[1] > worth * (1 + 1e-9):
                    chosen = tried
                    placed, worth = found
                    has_improved = True
    return placed, worth


def for_a_full_force(
    covers: Bools, matrix: CostMatrix, needs: Requirement, crews: Sequence[Sequence[Unit]], today: int
) -> tuple[list[int], float]:
    """Return a site for each station's units, so that most places get a whole force in time; and their weight.

    Args:
        covers: By site and place: whether a unit from there is in time.
        matrix: The weights, each site's room, and the sites that must stay.
        needs: The force.
        crews: Each station's units, which stay together: today's, in the order of the first sites, and then new ones.
        today: How many of them are today's.
    """
    brings = np.array([[need.most_from(units) / need.amount for need in needs] for units in crews])
    reach = covers.astype(np.float64)
    sites: list[int] = []

    def arrived() -> Floats:
        return np.asarray(brings[: len(sites)].T @ reach[sites])

    def worth(parts: Floats) -> Floats:
        return np.asarray((parts > 1 - 1e-9).all(axis=0) + _PART_OF_A_FORCE * parts.clip(max=1).mean(axis=0))

    def gains(crew: int, others: Floats) -> Floats:
        gain = reach @ (matrix.weights * (worth(others + brings[crew, :, None]) - worth(others)))
        gain[[site for other, site in enumerate(sites) if other != crew]] = -np.inf
        return np.asarray(gain)

    sites += range(today)
    for crew in range(today, len(crews)):
        sites.append(int(np.where(matrix.room >= len(crews[crew]), gains(crew, arrived()), -np.inf).argmax()))
    has_improved = True
    while has_improved:
        has_improved = False
        for crew, site in enumerate(list(sites)):
            gain = gains(crew, arrived() - np.outer(brings[crew], reach[site]))
            is_possible = (matrix.room >= len(crews[crew])) & (np.arange(len(gain)) >= today)
            best = int(np.where(is_possible, gain, -np.inf).argmax())
            # A station is not moved for the sake of part of a force.
            if (
                not matrix.fixed[site]
                and is_possible[best]
                and gain[best] > gain[site] + _PART_OF_A_FORCE * matrix.weights.sum()
            ):
                sites[crew] = best
                has_improved = True
    return sites, float(matrix.weights @ (arrived() > 1 - 1e-9).all(axis=0))
