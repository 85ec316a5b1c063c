"""A siting problem, and the record of the search for its answer."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from perds_core.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Matrix:
    """`costs` is by site and then place, and infinite where a site cannot serve a place.

    A `fixed` site stays open. `room` is how many units each can hold.
    """

    sites: Sequence[str]
    places: Sequence[str]
    costs: Floats
    weights: Floats
    fixed: Bools
    room: Floats
    unit: str = ""

    def only(self, places: Ints) -> "Matrix":
        names = [self.places[row] for row in places.tolist()]
        return replace(self, places=names, costs=self.costs[:, places], weights=self.weights[places])


@dataclass(eq=False)
class Search:
    """The best answer so far, and a bound that no answer can beat. `chosen` is the number placed at each site."""

    seconds: float
    maximise: bool = False
    on_better: Callable[["Search"], None] | None = None
    chosen: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.objective, self.bound = (-np.inf, np.inf) if self.maximise else (np.inf, 0.0)

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.monotonic() - self.began)

    @property
    def gap(self) -> float:
        """As a share of the larger of the objective and the bound."""
        difference = self.bound - self.objective if self.maximise else self.objective - self.bound
        share = difference / max(self.objective, self.bound, 1e-300)
        return 1.0 if np.isnan(share) else float(share) if share > 1e-9 else 0.0

    def offer(self, chosen: Ints | Bools, objective: float, bound: float | None = None) -> None:
        if bound is not None:
            self.prove(bound)
        if not len(self.chosen) or (objective > self.objective if self.maximise else objective < self.objective):
            self.chosen, self.objective = chosen.astype(np.int64), float(objective)
            if self.on_better:
                self.on_better(self)

    def prove(self, bound: float) -> None:
        self.bound = min(self.bound, bound) if self.maximise else max(self.bound, bound)
