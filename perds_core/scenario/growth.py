"""The changes by which a scenario adds calls: a development, or growth in its zones."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import Field, model_validator
from typing_extensions import override

from perds_core.scenario.changes import Area, Change, Text

_Year = Annotated[int, Field(ge=1900, le=2200)]


class Development(Change):
    """Adds `people`, or `calls` a year of all kinds, over an area. They call at the study's own rates."""

    kind = "development"
    name: Text
    area: Area
    people: float | None = Field(None, gt=0, le=1e7)
    calls: float | None = Field(None, gt=0, le=1e7)
    opens: _Year | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.people is None) == (self.calls is None):
            raise ValueError("give 'people', or 'calls' a year, and not both")
        return self

    @override
    def describe(self) -> str:
        size = f"{self.people:,.0f} people" if self.people else f"{self.calls:,.0f} calls a year"
        return f"Build {self.name} ({size}{f', from {self.opens}' if self.opens else ''})"


class ZoneGrowth(Change):
    """Grows a zone's people and calls by `percent` a year, from the year `since` to `until`. With no zone, all grow."""

    kind = "grow"
    zone: Text | None = None
    percent: float = Field(ge=-50, le=50)
    since: _Year
    until: _Year

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.until <= self.since:
            raise ValueError("'until' must be a later year than 'since'")
        if self.factor > 100:
            raise ValueError("that is growth of over a hundred times")
        return self

    @property
    def factor(self) -> float:
        """How many times as many there are at the end."""
        return float((1 + self.percent / 100) ** (self.until - self.since))

    @override
    def describe(self) -> str:
        return f"Grow {self.zone or 'everywhere'} by {self.percent:g}% a year from {self.since} to {self.until}"


def growth_in(changes: Iterable[Change]) -> tuple[Development | ZoneGrowth, ...]:
    """Return the changes that add or take away calls.

    Args:
        changes: A scenario's changes.
    """
    return tuple(change for change in changes if isinstance(change, Development | ZoneGrowth))


def as_in_year(changes: Iterable[Change], year: int) -> tuple[Change, ...]:
    """Return a scenario's changes with only the growth that has happened by a year.

    Args:
        changes: Its changes.
        year: The year.
    """
    so_far: list[Change] = []
    for change in changes:
        if isinstance(change, ZoneGrowth):
            so_far += [change.model_copy(update={"until": min(change.until, year)})] if year > change.since else []
        elif not (isinstance(change, Development) and (change.opens or year) > year):
            so_far.append(change)
    return tuple(so_far)
