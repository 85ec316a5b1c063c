"""Response standards as data."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from perds_core.domain.apparatus import apparatus_name
from perds_core.domain.errors import InputError
from perds_core.domain.requirements import Need, one_capability
from perds_core.domain.services import check_priority, service_type
from perds_core.domain.settings import TARGET_KEYS, Settings, explain
from perds_core.history.call_log import INTERVALS, Stage
from perds_core.support.text import listing, squash

Timed = Literal["first", "second", "last", "first due", "second company", "force"]

_SHORT_NAMES = {"nfpa": "nfpa1710", "1710": "nfpa1710", "1720": "nfpa1720", "contract": "ambulancecontract"}


class Target(BaseModel):
    """One line of a standard.

    Attributes:
        label: What to call it.
        start: The stage at which its clock starts.
        stop: The stage at which it stops.
        unit: Whether it times the `first`, `second` or `last` unit to arrive; the `first due`, which at a fire must be
            an engine; the `second company`, of engines, ladders and rescues; or the one that completes the `force`.
        unit_type: The service whose units count, or None for any.
        statistic: Whether the `mean` or a `percentile` must be within the target.
        share: For a percentile, the share of calls that must be.
        target_seconds: The target.
        types: The calls' services or the agency's own types; none for all.
        priorities: The calls' priorities; none for all.
        apparatus: The class of the units that count; blank for any.
        capability: What they must be able to do; blank for nothing.
        people: For `force`: how many make it up, at a call for which the response plan has no line.
        zones: The calls' zones, by name; none for all.
        least_density: Only calls in zones with at least this many people to a square mile.
        most_density: And with fewer than this.
        each: Whether it must also hold in each `month`, `zone` and `priority`.
        road_miles: In place of a time: how far a call may be, by road, from the station of such a unit.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    label: str = Field(min_length=1)
    start: Stage
    stop: Stage
    unit: Timed = "first"
    unit_type: str | None = None
    statistic: Literal["mean", "percentile"] = "percentile"
    share: float = Field(default=0.9, gt=0, le=1)
    target_seconds: float = Field(default=0, ge=0)
    types: tuple[str, ...] = ()
    priorities: tuple[str, ...] = ()
    fewest_units: int = Field(default=0, ge=0)
    """Only calls to which at least this many units were sent."""
    apparatus: str = ""
    capability: str = ""
    people: int = Field(default=0, ge=0, le=200)
    zones: tuple[str, ...] = ()
    least_density: float = Field(default=0, ge=0)
    most_density: float | None = Field(default=None, gt=0)
    each: tuple[Literal["month", "zone", "priority"], ...] = ()
    road_miles: float | None = Field(default=None, gt=0)

    _class = field_validator("apparatus")(apparatus_name)
    _capability = field_validator("capability")(one_capability)

    @field_validator("priorities")
    @classmethod
    def _known_priorities(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(check_priority, names))

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if get_args(Stage).index(self.start) >= get_args(Stage).index(self.stop):
            raise ValueError(f"the clock must start before it stops, not at '{self.start}' and then '{self.stop}'")
        if not (self.target_seconds or self.road_miles):
            raise ValueError("'target_seconds' must be above 0")
        if self.people and self.unit != "force":
            raise ValueError("to count 'people', time the 'force'")
        return self

    @property
    def need(self) -> Need:
        """The units that it counts, and how many of them. Internal."""
        service = service_type(self.unit_type or "")
        return Need(service, self.apparatus, self.capability, 1 + self.unit.startswith("second"), self.people)


def make_targets(lines: Sequence[Mapping[str, Any] | Target]) -> list[Target]:
    """Return a standard's lines, checked.

    Args:
        lines: Each a `Target`, or a dict of its fields.

    Raises:
        InputError: If one is not valid. The message says which.
    """
    targets = []
    for number, line in enumerate(lines, 1):
        try:
            targets.append(Target.model_validate(line))
        except ValidationError as error:
            raise InputError(f"Line {number} of the standard: {explain(error)}.") from None
    return targets


def find_standard(name: str, names: Collection[str]) -> str:
    """Return the standard that a user means.

    Args:
        name: Its name, the start of it (`nfpa`), or its initials (`lfb`).
        names: The standards that there are.

    Raises:
        InputError: If that fits none, or more than one.
    """
    if name in names:
        return name
    typed = squash(name)
    found = [each for each in names if squash(each) == typed]
    typed = _SHORT_NAMES.get(typed, typed)
    found = found or [each for each in names if squash(each).startswith(typed)]
    found = found or [each for each in names if typed == "".join(word[0] for word in each.lower().split())]
    if len(found) != 1:
        raise InputError(f"There is no one standard called '{name}'. The study has {listing(names)}.")
    return found[0]


def first_unit_targets(lines: Sequence[Target], service: str | None, settings: Settings) -> dict[str, float]:
    """Return the target settings, in seconds, that a standard's first-unit lines give.

    Args:
        lines: The standard.
        service: Where the lines differ by service, this one's are taken. Of several on one clock, a percentile's comes
            before a mean's, and then the strictest.
        settings: For the stages that the standard leaves open. With no line for travel, its target is what a longer
            clock's leaves after them, so that every page holds a call to the same line.

    Raises:
        InputError: If no line times the first unit, or one leaves no time for travel.
    """
    first = [line for line in lines if line.unit in ("first", "first due") and line.fewest_units <= 1]
    first = [line for line in first if line.target_seconds]
    seconds = {}
    for interval, clock in INTERVALS.items():
        own = [line for line in first if (line.start, line.stop) == clock]
        own = [line for line in own if not line.types or service in set(map(service_type, line.types))] or own
        if own:
            best = min(own, key=lambda line: (line.statistic == "mean", line.target_seconds))
            seconds[interval] = best.target_seconds
    if not seconds:
        raise InputError("That standard has no line for the first unit, so it gives no targets. Assess it instead.")

    processing = seconds.get("processing", settings.processing_target_seconds)
    turnout = seconds.get("turnout", settings.turnout_target_seconds)
    travel = settings.target_seconds
    if "travel" in seconds:
        travel = seconds["travel"]
    elif "attendance" in seconds:
        travel = seconds["attendance"] - turnout
    elif "total" in seconds:
        travel = seconds["total"] - processing - turnout
    if travel <= 0:
        raise InputError("That standard leaves no time for travel. Lower the targets for processing and turnout first.")
    return dict(zip(TARGET_KEYS, (processing, turnout, travel, seconds.get("total", 0)), strict=True))
