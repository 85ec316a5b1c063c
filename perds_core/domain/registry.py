"""Extensions, such as dispatch policies, and the registries that list them by name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from perds_core.domain.errors import InputError
from perds_core.support.text import listing, squash


class Extension:
    """What a policy, forecast model or positioning strategy says about itself.

    Attributes:
        name: How commands, routes and stored results refer to it, such as `straight-line`.
        label: How pages list it.
        aliases: Other names that find it.
    """

    name: str
    label: str
    aliases: tuple[str, ...] = ()


Kind = TypeVar("Kind", bound=Extension)


class Registry(Mapping[str, Kind]):
    """The built-in extensions of one kind, by name. Pages, commands and routes list them from here.

    Args:
        kind: Their base class.
        noun: What to call one in a message, such as `dispatch policy`.
        members: The extensions, in the order in which to offer them.
    """

    def __init__(self, kind: type, noun: str, members: Sequence[Kind]) -> None:
        self._kind = kind
        self._noun = noun
        self._members = {member.name: member for member in members}

    def __getitem__(self, name: str) -> Kind:
        return self._members[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def labels(self) -> dict[str, str]:
        """Return how pages list each extension, by its name."""
        return {name: member.label for name, member in self._members.items()}

    def find(self, wanted: str | Kind) -> Kind:
        """Return the extension that a caller means.

        Args:
            wanted: A name, in any case and with or without hyphens; or the caller's own object.

        Raises:
            InputError: If there is no such name, or the object is not of this kind.
        """
        if not isinstance(wanted, str):
            return self._checked(wanted)
        for member in self._members.values():
            if squash(wanted) in map(squash, (member.name, *member.aliases)):
                return member
        raise InputError(f"'{wanted}' is not a {self._noun}. Use one of {listing(self)}.")

    def _checked(self, own: Kind) -> Kind:
        if not isinstance(own, self._kind):
            raise InputError(f"A {self._noun} must be a name, or an instance of a subclass of {self._kind.__name__}.")
        name = getattr(own, "name", "")
        if not (name and isinstance(name, str)):
            raise InputError(f"Give {type(own).__name__} a `name`, by which results can refer to it.")
        if name in self and type(self[name]) is not type(own):
            raise InputError(f"'{name}' is the name of a built-in {self._noun}. Give {type(own).__name__} another.")
        return own
