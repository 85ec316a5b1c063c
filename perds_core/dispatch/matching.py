"""Deciding, in order of need, which calls can all be served at once."""

from collections.abc import Sequence


class Matching:
    """Admits calls one at a time. An admitted call may be moved to another server, but is never dropped.

    Args:
        capacities: How many calls each server, such as a unit or a station, can take.
    """

    def __init__(self, capacities: Sequence[float]) -> None:
        self._room = list(capacities)
        self._served: list[list[Sequence[int]]] = [[] for _ in capacities]
        self._stuck: set[int] = set()

    def admit(self, servers: Sequence[int]) -> bool:
        """Admit a call if it can be served along with those admitted so far. Return whether it was.

        Args:
            servers: The servers that can reach it.
        """
        # Breadth first, for a chain of moves that ends at a server with room.
        came_from: dict[int, tuple[int, int] | None] = {server: None for server in servers if server not in self._stuck}
        frontier = sorted(came_from, key=lambda server: self._room[server] < 1)
        for server in frontier:
            if self._room[server] >= 1:
                self._room[server] -= 1
                while step := came_from[server]:
                    self._served[server].append(self._served[step[0]].pop(step[1]))
                    server = step[0]
                self._served[server].append(servers)
                return True
            for position, others in enumerate(self._served[server]):
                for other in others:
                    if other not in came_from and other not in self._stuck:
                        came_from[other] = server, position
                        frontier.append(other)
        self._stuck.update(frontier)  # they are full, and nothing in them can move
        return False
