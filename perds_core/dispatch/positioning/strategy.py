"""What a positioning strategy is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from typing_extensions import override

from perds_core.dispatch.positioning.context import Move, RelocationContext
from perds_core.domain.registry import Extension


class PositioningStrategy(Extension, ABC):
    """Recommends where a service's free units should wait.

    A strategy is an instance of a subclass that has a `name` and a `label`. One object serves many runs, perhaps in
    other processes, so it must keep no state between decisions.
    """

    @abstractmethod
    def moves(self, context: RelocationContext) -> Iterable[Move]:
        """Return the moves to make now, each made with `context.take`.

        Args:
            context: What may be looked at.
        """


class StayPut(PositioningStrategy):
    """Moves no unit: each goes back to its own station."""

    name = "none"
    label = "No moves"

    @override
    def moves(self, context: RelocationContext) -> Iterable[Move]:
        return ()
