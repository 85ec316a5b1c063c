"""What a dispatch policy is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from typing_extensions import override

from perds_core.dispatch.context import DispatchContext
from perds_core.dispatch.state import Call, Choice, LiveUnit
from perds_core.domain.registry import Extension


class DispatchPolicy(Extension, ABC):
    """Chooses which free units go to which waiting calls.

    A policy is an instance of a subclass that has a `name` and a `label`. One object serves many runs, perhaps in other
    processes, so it must keep no state between decisions. Most policies take one call at a time, and are simpler to
    write as a `CallByCallPolicy`.
    """

    @abstractmethod
    def choose(
        self, context: DispatchContext, service: str, calls: Sequence[Call], units: Sequence[LiveUnit]
    ) -> list[Choice]:
        """Return the units to send now. Each may be chosen once, and a call may get up to `call.wanted[service]`.

        Args:
            context: What may be looked at.
            service: The service, such as `ambulance`.
            calls: The calls that wait for this service, the most urgent first.
            units: Its free units.
        """

    def default_weights(self, service: str) -> dict[str, float]:
        """Return how much each service matters to a call that gives no weights of its own. By default, none.

        Args:
            service: The call's own service.
        """
        return {}


class CallByCallPolicy(DispatchPolicy):
    """A policy that gives each call in turn, the most urgent first, its pick of the units still free."""

    @abstractmethod
    def pick(self, context: DispatchContext, call: Call, free: Sequence[LiveUnit]) -> Choice | None:
        """Return the unit to send to one call, or None to leave the call waiting.

        Args:
            context: What may be looked at.
            call: The call.
            free: The units of one service that are not yet spoken for. There is one at least.
        """

    @override
    def choose(
        self, context: DispatchContext, service: str, calls: Sequence[Call], units: Sequence[LiveUnit]
    ) -> list[Choice]:
        free = list(units)
        choices = []
        for call in calls:
            for _ in range(call.wanted[service]):
                if free and (choice := self.pick(context, call, free)):
                    choices.append(choice)
                    free = [unit for unit in free if unit is not choice.unit]
            if not free:
                break
        return choices
