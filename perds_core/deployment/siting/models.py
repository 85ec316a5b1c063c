"""Running a siting model on a matrix, and saying why when there is no answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.deployment.siting import covering, p_center, p_median
from perds_core.deployment.siting.problem import Matrix, Search
from perds_core.domain.errors import InputError
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import count_of, listing, squash

MODELS = ("p-median", "max-cover", "set-cover", "p-center", "expected-cover")


@dataclass(frozen=True)
class Question:
    """`count` is of sites, or for expected cover of units, each of which is `busy` that share of the time."""

    model: str
    count: int | None = None
    within: float | None = None
    busy: float = 0.3
    time_limit: float = 30
    skip_uncoverable: bool = False


@dataclass(frozen=True, eq=False)
class Answer:
    """No answer can be better than `bound`; `gap` is how far off that is. A site appears once for each unit."""

    model: str
    sites: list[str]
    objective: float
    bound: float
    gap: float
    notes: tuple[str, ...] = ()
    placed: Ints = field(repr=False, default_factory=lambda: np.empty(0, np.int64))


def model_named(name: str) -> str:
    if found := {squash(each): each for each in MODELS}.get(squash(name).replace("centre", "center")):
        return found
    raise InputError(f"'{name}' is not a siting model. Use one of {listing(MODELS)}.")


def _check(matrix: Matrix, question: Question) -> None:
    model, count, fixed = question.model, question.count, int(matrix.fixed.sum())
    if "cover" in model and not (question.within is not None and 0 <= question.within < math.inf):
        raise InputError(f"{model} needs a target of zero or more. Give it with --within.")
    if not (0 <= question.busy < 1 and 0 <= question.time_limit < math.inf):
        raise InputError("The busy share must be from 0 to below 1, and the time limit zero or more.")
    most = min(matrix.room.sum(), 10_000) if model == "expected-cover" else len(matrix.sites)
    if model != "set-cover" and not (count is not None and max(fixed, 1) <= count <= most):
        kept = f", and {fixed} are being kept open. Keep fewer to close some" if fixed else ""
        raise InputError(
            f"The count must be from {max(fixed, 1)} to {most:,.0f}: there are {len(matrix.sites):,} "
            f"candidate sites{kept}."
        )


def _without_the_uncoverable(matrix: Matrix, question: Question) -> tuple[Matrix, list[str]]:
    least = matrix.costs.min(axis=0)
    lost = least > (
        question.within if question.model == "set-cover" and question.within is not None else np.finfo(float).max
    )
    if not lost.any() or question.model in ("max-cover", "expected-cover"):
        return matrix, []
    names = listing(
        dict.fromkeys(matrix.places[row] for row in np.argsort(-least, kind="stable")[: lost.sum()].tolist())
    )
    how = f"within {question.within:g}{matrix.unit} " if question.model == "set-cover" else ""
    said = f"{count_of(int(lost.sum()), 'place')} cannot be reached {how}from any candidate site: {names}."
    if question.skip_uncoverable and not lost.all():
        return matrix.only(np.flatnonzero(~lost)), [f"{said} They are left out."]
    reachable, cure = np.isfinite(least), "Add candidates, or leave those places out with --skip-uncoverable."
    if (lost & reachable).any():
        rest = "" if reachable.all() else f" for all but the {(~reachable).sum():,} that no site reaches at all"
        cure = (
            f"The least target that would work{rest} is "
            f"{math.ceil(least[reachable].max() * 1000) / 1000:.10g}{matrix.unit}. {cure}"
        )
    raise InputError(f"{said} {cure}")


def _finite(costs: Floats, more_than: float) -> Floats:
    return np.ascontiguousarray(np.where(np.isfinite(costs), costs, more_than + 1))


def _weighted(matrix: Matrix) -> Floats:
    """A place that cannot be served costs more than any answer that serves them all."""
    usable = np.isfinite(matrix.costs)
    costs = np.where(usable, matrix.costs, 0) * matrix.weights
    return _finite(np.where(usable, costs, np.inf), np.ceil(costs.max(axis=0).sum()))


def _unweighted(matrix: Matrix) -> Floats:
    return _finite(matrix.costs, 2 * matrix.costs[np.isfinite(matrix.costs)].max())


def solve(matrix: Matrix, question: Question, on_better: Callable[[Answer], None] | None = None) -> Answer:
    """`on_better` is told of a good answer at once, and of each better one."""
    question = replace(question, model=model_named(question.model))
    _check(matrix, question)
    if question.model == "p-median" and not matrix.weights.all():
        matrix = matrix.only(np.flatnonzero(matrix.weights))
    (matrix, notes), model, count = _without_the_uncoverable(matrix, question), question.model, question.count or 0

    def answer(search: Search) -> Answer:
        sites = [site for site, number in zip(matrix.sites, search.chosen.tolist(), strict=True) for _ in range(number)]
        return Answer(
            model,
            sites,
            search.objective,
            search.bound if search.gap else search.objective,
            search.gap,
            tuple(notes),
            search.chosen,
        )

    if "cover" not in model:
        from perds_core.deployment.siting import kernels

        kernels.compile_now()
    search = Search(
        question.time_limit,
        model in ("max-cover", "expected-cover"),
        (lambda found: on_better(answer(found))) if on_better else None,
    )
    covers, least = matrix.costs <= (question.within or 0), matrix.fixed.astype(np.int64)
    if model == "p-median":
        p_median.solve(_weighted(matrix), matrix.fixed, count, search)
    elif model == "p-center":
        p_center.solve(_unweighted(matrix), matrix.fixed, count, search)
    elif model == "set-cover":
        covering.fewest_sites(covers, matrix.fixed, search)
    elif model == "max-cover":
        covering.most_cover(covers, matrix.weights, least, np.ones(len(least)), count, 0, search)
    else:
        covering.most_cover(
            covers,
            matrix.weights,
            np.minimum(least, matrix.room).astype(np.int64),
            matrix.room,
            count,
            question.busy,
            search,
        )
    if model in ("p-median", "p-center") and (lost := np.isinf(matrix.costs[search.chosen > 0].min(axis=0))).any():
        fewest = Search(question.time_limit)
        covering.fewest_sites(np.isfinite(matrix.costs), matrix.fixed, fewest)
        names = listing(matrix.places[row] for row in np.flatnonzero(lost).tolist())
        raise InputError(
            f"No {count_of(count, 'site')} were found that reach every place; the best leave out {names}. "
            f"{fewest.objective:.0f} sites would do."
        )
    return answer(search)


def curve(matrix: Matrix, question: Question, counts: range) -> pd.DataFrame:
    """The mean, the worst and the share within the target for each count, from quick answers with no proof."""
    model, rows, weights = model_named(question.model), [], matrix.weights / matrix.weights.sum()
    covers, least = (matrix.costs <= (question.within or 0)).astype(np.float64), matrix.fixed.astype(np.int64)
    busy, most = (question.busy, matrix.room) if model == "expected-cover" else (0, np.ones(len(least)))
    chosen: Bools | None = None
    for count in (count for count in counts if max(least.sum(), 1) <= count <= most.sum()):
        if "cover" in model:
            placed = covering.quick(covers, weights, least, most, count, busy)
        else:
            chosen = (
                p_median.quick(_weighted(matrix), matrix.fixed, count, chosen)[0]
                if model == "p-median"
                else p_center.quick(_unweighted(matrix), matrix.fixed, count, chosen)
            )
            placed = chosen.astype(np.int64)
        nearest = matrix.costs[placed > 0].min(axis=0)
        rows.append((count, weights @ nearest, nearest.max(), covering.expected_cover(covers, weights, placed, busy)))
    return pd.DataFrame(rows, columns=["count", "mean", "worst", "share_within"])
