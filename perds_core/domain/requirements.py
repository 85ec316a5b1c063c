"""What a call needs: the one definition that standards, coverage and dispatch all read."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, product
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from perds_core.domain.apparatus import ALS, AMBULANCE, ENGINE, FIRST_RESPONSE, apparatus_name, capability_names
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Unit
from perds_core.domain.rosters import duty_sets
from perds_core.domain.services import SERVICES, URGENT, check_priority, service_type
from perds_core.support.text import fold, in_words, listing, suggest


@dataclass(frozen=True)
class Need:
    """So many units of a kind, or so many people on them. A unit counts towards every need that it fits.

    Attributes:
        service: The units' service; blank for any.
        apparatus: Their class; blank for any.
        capability: What they must be able to do; blank for nothing.
        count: How many units.
        people: How many people; or 0, to count units.
    """

    service: str = ""
    apparatus: str = ""
    capability: str = ""
    count: int = 1
    people: int = 0

    @property
    def amount(self) -> int:
        """How many people, or else units."""
        return self.people or self.count

    @property
    def is_plain(self) -> bool:
        """Whether it asks only for units of a service."""
        return bool(self.service) and not (self.apparatus or self.capability or self.people)

    @property
    def turn(self) -> int:
        """When to fill it: classes and capabilities, then services, then people, since each counts towards the next."""
        return 2 if self.people else int(self.is_plain)

    @property
    def name(self) -> str:
        """What is counted, such as `fire`, `engine`, `ALS unit` or `people`."""
        if self.is_plain:
            return self.service
        capability = self.capability.upper() if self.capability == ALS else self.capability
        noun = self.apparatus or "unit"
        # A class that is also a service's name must not pass for that service.
        noun += " vehicle" if noun in SERVICES and not (self.capability or self.people) else ""
        kind = " ".join(filter(None, [capability, self.service * (self.service != self.apparatus), noun]))
        if self.people:
            return "people" if kind == "unit" else f"people on {kind}s"
        return kind

    def __str__(self) -> str:
        noun = f"{self.name} unit" if self.is_plain and self.service != AMBULANCE else self.name
        return f"{self.amount} {noun}{'s' * (self.count > 1 and not self.people)}"

    def fits(self, unit: Unit) -> bool:
        """Return whether a unit is of the kind.

        Args:
            unit: The unit.
        """
        return (
            self.service in ("", unit.type, unit.answers_as)
            and self.apparatus in ("", unit.apparatus_class)
            and (not self.capability or unit.can(self.capability))
        )

    def share_of(self, unit: Unit) -> int:
        """Return how much of the `amount` a unit makes up.

        Args:
            unit: The unit.
        """
        return ((unit.crew or 0) if self.people else 1) if self.fits(unit) else 0

    def most_from(self, units: Sequence[Unit]) -> int:
        """Return how much of it some units could make up at once. Of those that share a crew, only one can go.

        Args:
            units: The units.
        """
        by_crew: dict[object, int] = {}
        for unit in units:
            by_crew[unit.crew_key] = max(by_crew.get(unit.crew_key, 0), self.share_of(unit))
        return sum(by_crew.values())

    def shortfall(self, units: Sequence[Unit]) -> str:
        """Return why some units can never meet it, as a sentence; or "" if they can.

        Args:
            units: The whole fleet.
        """
        most = self.most_from(units)
        if most >= self.amount:
            return ""
        fitting = [unit for unit in units if self.fits(unit)]
        said = f"It takes {self}, and the fleet can send {most or 'none'}."
        if self.people and any(unit.crew is None for unit in fitting):
            return f"{said} These units have no crew given: {listing(u.id for u in fitting if u.crew is None)}."
        if not fitting and self.apparatus:
            classes = sorted({unit.apparatus_class for unit in units} - {""})
            return f"{said} " + (f"Its classes are {listing(classes)}." if classes else "No unit has a class.")
        return said


Requirement = tuple[Need, ...]

FULL_FORCE_SECONDS = 480
"""The usual target for a full force's travel, where the first unit's is shorter."""
"""It is met when all of its needs are."""
_MOST_CREW_CHOICES = 32


def crew_choices(needs: Requirement, units: Sequence[Unit]) -> list[list[Unit]]:
    """Return the fleet under each choice of which vehicle each shared crew takes, where that matters to some needs.

    With too many choices to try, it is the whole fleet, as if each vehicle had a crew.

    Args:
        needs: The needs.
        units: The fleet.
    """
    by_crew: dict[object, dict[tuple[int, ...], Unit]] = {}
    for unit in units:
        if unit.cross_staffed and any(shares := tuple(need.share_of(unit) for need in needs)):
            by_crew.setdefault(unit.crew_key, {}).setdefault(shares, unit)
    torn = {crew: list(options.values()) for crew, options in by_crew.items() if len(options) > 1}
    if len(needs) < 2 or math.prod(map(len, torn.values())) > _MOST_CREW_CHOICES:
        return [list(units)]
    return [[unit for unit in units if unit.crew_key not in torn or unit in taken] for taken in product(*torn.values())]


def why_never_met(needs: Requirement, units: Sequence[Unit]) -> str:
    """Return why a fleet can never meet all of some needs at once, as a sentence; or "" if it can.

    Args:
        needs: The needs.
        units: The fleet.
    """
    if why := next(filter(None, (need.shortfall(units) for need in needs)), ""):
        return why
    wanted = in_words([str(need) for need in needs])
    fleets = [fleet for fleet in crew_choices(needs, units) if not any(need.shortfall(fleet) for need in needs)]
    if not fleets:
        return f"It takes {wanted}, and those units share a crew."
    for fleet in fleets:
        on_duty = (list(compress(fleet, on)) for on in duty_sets(tuple(unit.shift for unit in fleet))[0])
        if any(all(need.most_from(own) >= need.amount for need in needs) for own in on_duty):
            return ""
    return f"It takes {wanted}, and the rosters never have those on duty together."


class PlanLine(BaseModel):
    """One line of a response plan. The lines that have the same `call_type` and `priority` are one requirement.

    Attributes:
        call_type: The calls' service; or the agency's own call types, split by `;`.
        priority: Their priority, or None for any.
        unit_type: The service of the units to send; blank for any.
        count: How many to send.
        apparatus: Their class; blank for any.
        capability: What they must be able to do; blank for nothing.
        people: How many people must arrive on such units, in place of a `count`; or 0.
        risk: A name for these calls, such as `House fire`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    call_type: str = Field(min_length=1)
    priority: str | None = None
    unit_type: str = ""
    count: int = Field(default=1, ge=1, le=50)
    apparatus: str = ""
    capability: str = ""
    people: int = Field(default=0, ge=0, le=200)
    risk: str = ""

    _types = field_validator("call_type", "unit_type")(service_type)
    _class = field_validator("apparatus")(apparatus_name)

    @field_validator("priority")
    @classmethod
    def _known(cls, priority: str | None) -> str | None:
        return check_priority(priority) if priority else None

    @field_validator("capability")
    @classmethod
    def _just_one(cls, text: str) -> str:
        return one_capability(text)

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not (self.unit_type or self.apparatus or self.capability or self.people):
            raise ValueError("each line needs a 'unit_type', an 'apparatus', a 'capability' or 'people'")
        if self.people and self.count > 1:
            raise ValueError("give 'count' and 'people' a line each")
        return self

    @property
    def need(self) -> Need:
        """What it asks for. Internal."""
        return Need(self.unit_type, self.apparatus, self.capability, self.count, self.people)

    @property
    def call_types(self) -> list[str]:
        """Each service or call type that it is for. Internal."""
        return [service_type(part) for part in self.call_type.split(";") if part.strip()]


def one_capability(text: str) -> str:
    """Return one capability under PERDS's name, or "".

    Args:
        text: As it was typed.

    Raises:
        InputError: If it names several.
    """
    names = capability_names(text)
    if len(names) > 1:
        raise InputError(f"Give one capability at a time, not '{text}'.")
    return "".join(names)


def _added_up(lines: Sequence[PlanLine]) -> Requirement:
    amounts: Counter[Need] = Counter()
    for line in lines:
        amounts[replace(line.need, count=1, people=min(line.people, 1))] += line.need.amount
    return tuple(
        replace(need, people=total) if need.people else replace(need, count=total) for need, total in amounts.items()
    )


def planned_for(plan: Sequence[PlanLine], service: str, priority: str, call_type: str = "") -> Requirement:
    """Return what a plan says that a call needs, which may be nothing.

    Lines for the agency's own type come before those for its service, and lines for its priority before those for any.

    Args:
        plan: The response plan.
        service: The call's service.
        priority: Its priority.
        call_type: The agency's own type for it.
    """
    return _added_up(lines_planned_for(plan, service, priority, call_type))


def lines_planned_for(plan: Sequence[PlanLine], service: str, priority: str, call_type: str = "") -> list[PlanLine]:
    """Return the lines that make up `planned_for`.

    Args:
        plan: The response plan.
        service: The call's service.
        priority: Its priority.
        call_type: The agency's own type for it.
    """
    for kind in filter(None, (service_type(call_type), service)):
        for wanted in (priority, None):
            if lines := [line for line in plan if line.priority == wanted and kind in line.call_types]:
                return lines
    return []


def main_units(service: str, units: Sequence[Unit]) -> list[Unit]:
    """Return a service's engines or ambulances; or all its units, if it has no such class among others.

    Args:
        service: The service.
        units: The fleet.
    """
    need = usual_for(service, "low", units)[0]
    return [unit for unit in units if unit.answers_as == service and need.fits(unit)]


def usual_for(service: str, priority: str, units: Sequence[Unit]) -> Requirement:
    """Return what a call needs where the plan says nothing: one unit of its service.

    That is an engine or an ambulance, if the service has other classes too. An urgent medical call also gets a first
    responder, if there are any.

    Args:
        service: The call's service.
        priority: Its priority.
        units: The fleet.
    """
    classes = {unit.apparatus_class for unit in units if unit.answers_as == service}
    main_class = {"fire": ENGINE, "ambulance": AMBULANCE}.get(service, "")
    is_mixed = main_class in classes and len(classes) > 1 and "" not in classes  # one with no class may be an engine
    needs = [Need(apparatus=main_class) if is_mixed else Need(service)]
    if service == "ambulance" and priority in URGENT and any(unit.can(FIRST_RESPONSE) for unit in units):
        needs.append(Need(capability=FIRST_RESPONSE))
    return tuple(needs)


def requirements_by_name(plan: Sequence[PlanLine]) -> dict[str, Requirement]:
    """Return each of a plan's requirements, under its risk or else its call type, with any priority.

    Args:
        plan: The response plan.
    """
    groups: dict[tuple[str, str | None], list[PlanLine]] = {}
    for line in plan:
        groups.setdefault((line.call_type, line.priority), []).append(line)
    named: dict[str, Requirement] = {}
    for (call_type, priority), lines in groups.items():
        plain = f"{call_type.capitalize()}, {priority}" if priority else call_type.capitalize()
        risk = next((line.risk for line in lines if line.risk), plain)
        named[f"{risk} ({plain})" if risk in named else risk] = _added_up(lines)
    return named


def requirement_named(plan: Sequence[PlanLine], name: str) -> Requirement:
    """Return one of `requirements_by_name`.

    Args:
        plan: The response plan.
        name: Its name, in any case.

    Raises:
        InputError: If the plan has none of that name.
    """
    named = requirements_by_name(plan)
    for own, requirement in named.items():
        if fold(own) == fold(name):
            return requirement
    known = f" It has {listing(named)}." if named else " Add lines on the Data page."
    raise InputError(f"The response plan has nothing called '{name}'.{suggest(name, named) or known}")
