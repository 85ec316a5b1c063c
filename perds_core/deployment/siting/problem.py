"""A siting problem, and the record of the search for its answer."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from perds_core.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """A siting problem's data. It knows nothing of roads.

    Attributes:
        sites: The candidates' ids.
        places: The places' names, for messages.
        costs: By site and then place; infinite where a site cannot serve a place.
        weights: How much each place counts.
        fixed: Which sites must stay open.
        room: How many units each site can hold.
        unit: What follows a cost in a message, such as ` s`.
    """

    sites: Sequence[str]
    places: Sequence[str]
    costs: Floats
    weights: Floats
    fixed: Bools
    room: Floats
    unit: str = ""

    def only(self, places: Ints) -> "CostMatrix":
        """Return the problem for some of the places.

        Args:
            places: Their columns.
        """
        names = [self.places[row] for row in places.tolist()]
        return replace(self, places=names, costs=self.costs[:, places], weights=self.weights[places])


@dataclass(eq=False)
class BestSoFar:
    """The best answer so far, and a bound that no answer can beat.

    Attributes:
        seconds: The time limit.
        maximise: Whether a higher objective is better.
        on_better: Called with this object after each better answer.
        chosen: The number placed at each site.
    """

    seconds: float
    maximise: bool = False
    on_better: Callable[["BestSoFar"], None] | None = None
    chosen: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.objective, self.bound = (-np.inf, np.inf) if self.maximise else (np.inf, 0.0)

    @property
    def seconds_left(self) -> float:
        """What remains of the time limit."""
        return self.seconds - (time.monotonic() - self.began)

    @property
    def gap(self) -> float:
        """How much better the best answer could be, as a share of the larger of the objective and the bound."""
        difference = self.bound - self.objective if self.maximise else self.objective - self.bound
        share = float(difference / max(self.objective, self.bound, 1e-300))
        if np.isnan(share):
            return 1.0
        return share if share > 1e-9 else 0.0

    def offer(self, chosen: Ints | Bools, objective: float, bound: float | None = None) -> None:
        """Keep an answer if it is the best so far.

        Args:
            chosen: The number placed at each site.
            objective: Its value.
            bound: A bound to record with it.
        """
        if bound is not None:
            self.prove(bound)
        is_better = objective > self.objective if self.maximise else objective < self.objective
        if is_better or not len(self.chosen):
            self.chosen = chosen.astype(np.int64)
            self.objective = float(objective)
            if self.on_better:
                self.on_better(self)

    def prove(self, bound: float) -> None:
        """Record a bound, if it is tighter than the last.

        Args:
            bound: A value that no answer can beat.
        """
        self.bound = min(self.bound, bound) if self.maximise else max(self.bound, bound)
