"""The calls that wait for units."""

from bisect import bisect_left, insort
from collections import defaultdict
from operator import attrgetter

from perds_core.dispatch.state import Call

_URGENCY = attrgetter("urgency")


class CallQueue:
    """A line of calls for each service, by priority and then age.

    A call that no unit can reach is parked, so that it is not tried at every event, until roads or units change.
    """

    def __init__(self) -> None:
        self.lines: dict[str, list[Call]] = defaultdict(list)
        self.parked: dict[tuple[Call, str], None] = {}

    def add(self, call: Call) -> None:
        """Put a call in the line of each service from which it still wants a unit.

        Args:
            call: The call.
        """
        self.remove(call)
        for service, count in call.wanted.items():
            if count > 0:
                insort(self.lines[service], call, key=_URGENCY)

    def remove(self, call: Call) -> None:
        """Take a call out of every line.

        Args:
            call: The call.
        """
        for service in call.wanted:
            self._leave(call, service)
            self.parked.pop((call, service), None)

    def _leave(self, call: Call, service: str) -> None:
        if line := self.lines.get(service):
            position = bisect_left(line, call.urgency, key=_URGENCY)
            if position < len(line) and line[position] is call:
                del line[position]

    def park(self, call: Call, service: str) -> None:
        """Set a call aside from one service's line.

        Args:
            call: The call.
            service: The service, such as `ambulance`.
        """
        self._leave(call, service)
        self.parked[call, service] = None

    def unpark(self) -> None:
        """Put every parked call back in line."""
        parked = self.parked
        self.parked = {}
        for call, service in parked:
            insort(self.lines[service], call, key=_URGENCY)

    def waiting(self) -> list[Call]:
        """Return every call in a line or parked, the most urgent first."""
        calls = {call for line in self.lines.values() for call in line} | {call for call, _ in self.parked}
        return sorted(calls, key=_URGENCY)
