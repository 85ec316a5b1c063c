"""Running a siting model on a matrix, and saying why when there is no answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.deployment.siting import covering, p_center, p_median
from perds_core.deployment.siting.problem import BestSoFar, CostMatrix
from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import count_of, listing, squash

SITING_MODELS = ("p-median", "max-cover", "set-cover", "p-center", "expected-cover")


@dataclass(frozen=True)
class SitingQuestion:
    """What to solve.

    Attributes:
        model: One of `SITING_MODELS`.
        count: How many sites to choose; or, for expected cover, units.
        within: The target, in the costs' unit.
        busy: For expected cover, the share of the time that each unit is on a call.
        time_limit: The most seconds to search for.
        skip_uncoverable: Whether to leave out places that no site can serve, and not refuse.
    """

    model: str
    count: int | None = None
    within: float | None = None
    busy: float = 0.3
    time_limit: float = 30
    skip_uncoverable: bool = False


@dataclass(frozen=True, eq=False)
class SitingAnswer:
    """The sites that a model chose.

    Attributes:
        model: The model's name.
        sites: The chosen sites' ids. A site appears once for each unit.
        objective: The answer's value, by the model's own measure.
        bound: A value that no answer can beat.
        gap: How far off that is, from 0 to 1. At 0 the answer is proven best.
        notes: What was left out.
        placed: The number placed at each candidate. Internal.
    """

    model: str
    sites: list[str]
    objective: float
    bound: float
    gap: float
    notes: tuple[Note, ...] = ()
    placed: Ints = field(repr=False, default_factory=lambda: np.empty(0, np.int64))


def siting_model_named(name: str, among: Sequence[str] = SITING_MODELS) -> str:
    """Return a siting model's own name.

    Args:
        name: As a user typed it.
        among: The models that may be meant.

    Raises:
        InputError: If there is no such model.
    """
    if found := {squash(each): each for each in among}.get(squash(name).replace("centre", "center")):
        return found
    raise InputError(f"'{name}' is not a siting model. Use one of {listing(among)}.")


def _check(matrix: CostMatrix, question: SitingQuestion) -> None:
    model = question.model
    count = question.count
    if "cover" in model and not (question.within is not None and 0 <= question.within < math.inf):
        raise InputError(f"{model} needs a target of zero or more. Give it with --within.")
    if not (0 <= question.busy < 1 and 0 <= question.time_limit < math.inf):
        raise InputError("The busy share must be from 0 to below 1, and the time limit zero or more.")
    if model != "set-cover":
        check_count(matrix, count, min(matrix.room.sum(), 10_000) if model == "expected-cover" else len(matrix.sites))


def check_count(matrix: CostMatrix, count: int | None, most: float) -> None:
    """Check how many sites or units are wanted.

    Args:
        matrix: The problem.
        count: How many.
        most: How many there can be.

    Raises:
        InputError: If that is too many, or fewer than must stay.
    """
    fixed = int(matrix.fixed.sum())
    if count is None or not max(fixed, 1) <= count <= most:
        kept = f", and {fixed} are being kept open. Keep fewer to close some" if fixed else ""
        raise InputError(
            f"The count must be from {max(fixed, 1)} to {most:,.0f}: there are {len(matrix.sites):,} "
            f"candidate sites{kept}."
        )


def _without_the_uncoverable(matrix: CostMatrix, question: SitingQuestion) -> tuple[CostMatrix, list[Note]]:
    if question.model in ("max-cover", "expected-cover"):
        return matrix, []

    least = matrix.costs.min(axis=0)
    reachable = np.isfinite(least)
    is_set_cover = question.model == "set-cover"
    lost = least > (question.within or 0) if is_set_cover else ~reachable
    if not lost.any():
        return matrix, []

    furthest = np.argsort(-least, kind="stable")[: lost.sum()].tolist()
    names = listing(dict.fromkeys(matrix.places[row] for row in furthest))
    how = f"within {question.within:g}{matrix.unit} " if is_set_cover else ""
    said = f"{count_of(int(lost.sum()), 'place')} cannot be reached {how}from any candidate site: {names}."
    if question.skip_uncoverable and not lost.all():
        return matrix.only(np.flatnonzero(~lost)), [Note.warning("places-left-out", f"{said} They are left out.")]

    cure = "Add candidates, or leave those places out with --skip-uncoverable."
    if (lost & reachable).any():
        rest = "" if reachable.all() else f" for all but the {(~reachable).sum():,} that no site reaches at all"
        enough = math.ceil(least[reachable].max() * 1000) / 1000
        cure = f"The least target that would work{rest} is {enough:.10g}{matrix.unit}. {cure}"
    raise InputError(f"{said} {cure}")


def _finite(costs: Floats, more_than: float) -> Floats:
    return np.ascontiguousarray(np.where(np.isfinite(costs), costs, more_than + 1))


def _weighted(matrix: CostMatrix) -> Floats:
    """A place that cannot be served costs more than any answer that serves them all."""
    usable = np.isfinite(matrix.costs)
    costs = np.where(usable, matrix.costs, 0) * matrix.weights
    return _finite(np.where(usable, costs, np.inf), np.ceil(costs.max(axis=0).sum()))


def _unweighted(matrix: CostMatrix) -> Floats:
    return _finite(matrix.costs, 2 * matrix.costs[np.isfinite(matrix.costs)].max())


def solve(
    matrix: CostMatrix, question: SitingQuestion, on_better: Callable[[SitingAnswer], None] | None = None
) -> SitingAnswer:
    """Choose sites by a model.

    Args:
        matrix: The costs from each site to each place.
        question: The model and its parameters.
        on_better: Called with a good answer at once, and with each better one.

    Raises:
        InputError: If the question does not fit the matrix, or no answer serves every place.
    """
    question = replace(question, model=siting_model_named(question.model))
    model = question.model
    _check(matrix, question)
    if model == "p-median" and not matrix.weights.all():
        matrix = matrix.only(np.flatnonzero(matrix.weights))
    matrix, notes = _without_the_uncoverable(matrix, question)

    def answer(search: BestSoFar) -> SitingAnswer:
        sites = [site for site, number in zip(matrix.sites, search.chosen.tolist(), strict=True) for _ in range(number)]
        bound = search.bound if search.gap else search.objective
        return SitingAnswer(model, sites, search.objective, bound, search.gap, tuple(notes), search.chosen)

    serves_everyone = model in ("p-median", "p-center")
    if serves_everyone:
        from perds_core.deployment.siting import kernels

        kernels.compile_now()
    search = BestSoFar(question.time_limit, maximise=model in ("max-cover", "expected-cover"))
    if on_better:
        search.on_better = lambda found: on_better(answer(found))
    _search(matrix, question, search)
    if serves_everyone:
        _require_everyone_served(matrix, question, search.chosen)
    return answer(search)


def _search(matrix: CostMatrix, question: SitingQuestion, search: BestSoFar) -> None:
    count = question.count or 0
    covers = matrix.costs <= (question.within or 0)
    least = matrix.fixed.astype(np.int64)
    if question.model == "p-median":
        p_median.solve(_weighted(matrix), matrix.fixed, count, search)
    elif question.model == "p-center":
        p_center.solve(_unweighted(matrix), matrix.fixed, count, search)
    elif question.model == "set-cover":
        covering.fewest_sites(covers, matrix.fixed, search)
    elif question.model == "max-cover":
        covering.most_cover(covers, matrix.weights, least, np.ones(len(least)), count, 0, search)
    else:
        least = np.minimum(least, matrix.room).astype(np.int64)
        covering.most_cover(covers, matrix.weights, least, matrix.room, count, question.busy, search)


def _require_everyone_served(matrix: CostMatrix, question: SitingQuestion, chosen: Ints) -> None:
    lost = np.flatnonzero(np.isinf(matrix.costs[chosen > 0].min(axis=0)))
    if not len(lost):
        return
    fewest = BestSoFar(question.time_limit)
    covering.fewest_sites(np.isfinite(matrix.costs), matrix.fixed, fewest)
    names = listing(matrix.places[row] for row in lost.tolist())
    raise InputError(
        f"No {count_of(question.count or 0, 'site')} were found that reach every place; the best leave out {names}. "
        f"{fewest.objective:.0f} sites would do."
    )


def curve(matrix: CostMatrix, question: SitingQuestion, counts: range) -> pd.DataFrame:
    """Return the `mean`, the `worst` and the `share_within` at each `count`, from quick answers with no proof.

    Args:
        matrix: The costs from each site to each place.
        question: The model and its parameters.
        counts: The counts to try.
    """
    model = siting_model_named(question.model)
    rows = []
    weights = matrix.weights / matrix.weights.sum()
    covers = (matrix.costs <= (question.within or 0)).astype(np.float64)
    least = matrix.fixed.astype(np.int64)
    busy, most = (question.busy, matrix.room) if model == "expected-cover" else (0, np.ones(len(least)))
    chosen: Bools | None = None
    for count in (count for count in counts if max(least.sum(), 1) <= count <= most.sum()):
        if "cover" in model:
            placed = covering.quick_cover(covers, weights, least, most, count, busy)
        elif model == "p-median":
            chosen, _ = p_median.quick(_weighted(matrix), matrix.fixed, count, chosen)
            placed = chosen.astype(np.int64)
        else:
            chosen = p_center.quick(_unweighted(matrix), matrix.fixed, count, chosen)
            placed = chosen.astype(np.int64)
        nearest = matrix.costs[placed > 0].min(axis=0)
        rows.append((count, weights @ nearest, nearest.max(), covering.expected_cover(covers, weights, placed, busy)))
    return pd.DataFrame(rows, columns=["count", "mean", "worst", "share_within"])
