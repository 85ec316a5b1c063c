"""A layout: what the columns and codes of one kind of export mean."""

import re
import tomllib
from fnmatch import fnmatchcase
from typing import Literal, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from perds_core.domain.errors import InputError
from perds_core.domain.services import check_priority, service_type
from perds_core.domain.settings import explain
from perds_core.ingest.tables.table import Table
from perds_core.support.text import listing, squash

_Codes = dict[str, dict[str, str]]
CODED_FIELDS = ("type", "agency", "priority", "unit_type")
"""The fields that hold an agency's own words."""


class Layout(BaseModel):
    """What the columns and codes of one kind of export mean.

    Attributes:
        name: What it is called in reports.
        kind: What such a file holds.
        recognised_by: Headers that mark such a file.
        at_least: How many of those it must have. By default, all.
        columns: The headers for each field, the best first. With none, the field is left unread.
        meanings: For `type`, `agency`, `priority` and `unit_type`, what each of the agency's values means.
        patterns: The same for values that match a pattern, such as `32?`.
        type: The service of the calls that nothing else here decides.
        timezone: The clock of times that have no offset.
        day_first: Whether dates have the day before the month.
        crs: The coordinate system of projected places.
        private: Whether its other columns may hold a patient's details, and so are never read or shown.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(min_length=1)
    kind: Literal["incidents", "stations", "units", "zones", "demand", "addresses"] = "incidents"
    recognised_by: tuple[str, ...] = Field(min_length=1)
    at_least: int | None = Field(default=None, ge=1)
    type: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    crs: str | None = None
    private: bool = False
    columns: dict[str, tuple[str, ...]] = {}
    meanings: _Codes = {}
    patterns: _Codes = {}

    @field_validator("columns", mode="before")
    @classmethod
    def _one_or_many(cls, columns: object) -> object:
        if not isinstance(columns, dict):
            return columns
        return {key: [*filter(None, [value])] if isinstance(value, str) else value for key, value in columns.items()}

    @field_validator("meanings", "patterns")
    @classmethod
    def _in_our_words(cls, codes: _Codes) -> _Codes:
        if unknown := codes.keys() - set(CODED_FIELDS):
            raise ValueError(f"{listing(sorted(unknown))} is not among {listing(CODED_FIELDS)}")
        return {
            field: {
                value: (check_priority if field == "priority" else service_type)(word) for value, word in own.items()
            }
            for field, own in codes.items()
        }

    @classmethod
    def from_toml(cls, text: str, source: str = "The layout") -> Self:
        """Read a layout file.

        Args:
            text: The file's text.
            source: What to call it in errors.

        Raises:
            InputError: If it is not a valid layout.
        """
        try:
            return cls.model_validate(tomllib.loads(text))
        except ValidationError as error:
            raise InputError(f"{source} is not a layout: {explain(error)}.") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source} is not valid TOML: {error}.") from None

    def to_toml(self) -> str:
        """Return the text of its file."""
        columns = {field: headers[0] if len(headers) == 1 else headers for field, headers in self.columns.items()}
        return tomli_w.dumps(self.model_dump(exclude_defaults=True) | {"columns": columns})

    def fits(self, table: Table) -> bool:
        """Return whether a table has the headers that mark this layout. Internal.

        Args:
            table: The table.
        """
        headers = _by_spelling(table)
        found = sum(squash(header) in headers for header in self.recognised_by)
        return found >= (self.at_least or len(self.recognised_by))

    def headers_in(self, table: Table) -> dict[str, list[str]]:
        """Return, by field, the listed headers that a table has, as it spells them. Internal.

        Args:
            table: The table.
        """
        headers = _by_spelling(table)
        return {
            field: [headers[squash(header)] for header in listed if squash(header) in headers]
            for field, listed in self.columns.items()
        }

    def meaning_of(self, field: str, value: str) -> str | None:
        """Return what one of the agency's values means, or None if the layout does not say. Internal.

        Args:
            field: `type`, `agency`, `priority` or `unit_type`.
            value: The agency's own.
        """
        patterns = self.patterns.get(field, {})
        matching = (word for pattern, word in patterns.items() if fnmatchcase(value.lower(), pattern.lower()))
        return self.meanings.get(field, {}).get(value) or next(matching, None)


def _by_spelling(table: Table) -> dict[str, str]:
    """A header also answers to a code in brackets, and to the last part of a nested name."""
    short = {}
    for header in reversed(table.headers):
        for part in (*re.findall(r"\((.+?)\)", header), re.split(r"\.(?!\d)", header)[-1]):
            short[squash(part)] = header
    return short | {squash(header): header for header in reversed(table.headers)}
