"""The scenario itself, and its TOML form."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import tomli_w
from pydantic import ValidationError

from perds_core.domain.errors import InputError, ScenarioError
from perds_core.domain.points import Point
from perds_core.domain.settings import explain
from perds_core.scenario.changes import FLEET_KINDS, ROAD_KINDS, Change, StageLimit
from perds_core.scenario.growth import Development, ZoneGrowth
from perds_core.support.paths import FilePath
from perds_core.support.text import listing, suggest

KINDS: dict[str, type[Change]] = {
    change.kind: change for change in (*ROAD_KINDS, *FLEET_KINDS, StageLimit, Development, ZoneGrowth)
}

_TABLE_HEADER = re.compile(r"""^[ \t]*\[\[[ \t]*["']?(\w+)["']?[ \t]*\]\]""", re.MULTILINE)


def make_change(kind: str, /, **fields: Any) -> Change:
    """Return a change from the table that a scenario file would hold for it.

    Args:
        kind: The table's name, such as `closure`.
        **fields: Its keys.

    Raises:
        ScenarioError: If the kind or a key is unknown, or a value is not allowed.
    """
    if kind not in KINDS:
        raise ScenarioError(f"'{kind}' is not a kind of change.{suggest(kind, KINDS) or f' Use {listing(KINDS)}.'}")
    try:
        return KINDS[kind].model_validate(fields)
    except ValidationError as error:
        raise ScenarioError(f"{explain(error)}.") from None


@dataclass(frozen=True)
class Scenario:
    """A named list of changes, applied in order. It is a value: every edit gives a new scenario.

    Attributes:
        name: What it is saved and listed as.
        changes: Its changes to roads, stations and units.
        note: Free text that goes with it.
    """

    name: str = ""
    changes: tuple[Change, ...] = ()
    note: str = ""

    def add(self, kind: str, /, **fields: Any) -> Self:
        """Return this scenario with one more change: `add("closure", street="High Street")`.

        Args:
            kind: The name of the change's table in a scenario file.
            **fields: That table's keys.

        Raises:
            ScenarioError: If the kind or a key is unknown, or a value is not allowed.
        """
        return self.plus(make_change(kind, **fields))

    def plus(self, *changes: Change) -> Self:
        """Return this scenario with more changes at its end.

        Args:
            *changes: Such as those of another scenario.
        """
        return replace(self, changes=(*self.changes, *changes))

    def without(self, position: int) -> Self:
        """Return this scenario less one change.

        Args:
            position: Its place in `changes`, from 0.
        """
        return replace(self, changes=self.changes[:position] + self.changes[position + 1 :])

    def named(self, name: str) -> Self:
        """Return this scenario under another name.

        Args:
            name: The new name.
        """
        return replace(self, name=name.strip())

    def to_toml(self) -> str:
        """Return the text of its scenario file."""
        blocks = [tomli_w.dumps({"name": self.name} | ({"note": self.note} if self.note else {}))]
        for change in self.changes:
            fields = change.model_dump(exclude_none=True)
            if fields.get("direction") == "both":
                del fields["direction"]
            for flag in ("impassable", "divided"):
                if fields.get(flag) is False:
                    del fields[flag]
            blocks.append(f"[[{change.kind}]]\n" + "".join(_line(*field) for field in fields.items()))
        return "\n".join(blocks)

    @classmethod
    def from_toml(cls, text: str, *, source: str = "The scenario", find: Callable[[str], Point] | None = None) -> Self:
        """Read a scenario file.

        Args:
            text: The file's text.
            source: What to call it in errors.
            find: Gives the point of an address that stands for one, as `Study.point` does.

        Raises:
            ScenarioError: If it is not a valid scenario.
        """
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise ScenarioError(f"{source} is not valid TOML: {error}.") from None
        if not document:
            raise ScenarioError(f"{source} is empty. It needs a name, and tables such as [[closure]].")
        name = document.pop("name", "")
        note = document.pop("note", "")
        if not (isinstance(name, str) and isinstance(note, str)):
            raise ScenarioError(f"{source}: put 'name' and 'note' in quotes.")
        changes = []
        for number, (kind, fields) in enumerate(_tables_in_order(document, text, source), 1):
            try:
                changes.append(make_change(kind, **(_with_points(fields, find) if find else fields)))
            except (ScenarioError, InputError) as error:
                raise ScenarioError(f"{source}, change {number} ([[{kind}]]): {error}") from None
        return cls(name.strip(), tuple(changes), note)


ScenarioLike = Scenario | FilePath | None
"""A scenario, the name of a saved one, the path of a TOML file, or None for the base."""


def _line(key: str, value: Any) -> str:
    if not isinstance(value, tuple):
        return tomli_w.dumps({key: value})
    # Points stay on one line, where tomli-w would give each number its own.
    return f"{key} = {[list(item) if isinstance(item, tuple) else item for item in value]}\n"


def _tables_in_order(document: dict[str, Any], text: str, source: str) -> list[tuple[str, dict[str, Any]]]:
    """TOML groups tables by name, but a reopening must stay between the closures around it."""
    waiting = {kind: [tables] if isinstance(tables, dict) else tables for kind, tables in document.items()}
    for kind, tables in waiting.items():
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            raise ScenarioError(f"{source}: '{kind}' belongs inside a table such as [[closure]].")
    grouped = [kind for kind, tables in waiting.items() for _ in tables]
    written = _TABLE_HEADER.findall(text)
    order = written if sorted(written) == sorted(grouped) else grouped
    return [(kind, waiting[kind].pop(0)) for kind in order]


def _with_points(fields: dict[str, Any], find: Callable[[str], Point]) -> dict[str, Any]:
    def point(value: Any) -> Any:
        return find(value) if isinstance(value, str) and any(map(str.isalpha, value)) else value

    single = {key: point(fields[key]) for key in ("at", "to") if key in fields}
    several = {key: list(map(point, fields[key])) for key in ("path", "area") if isinstance(fields.get(key), list)}
    return fields | single | several
