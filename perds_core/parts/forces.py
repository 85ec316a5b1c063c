"""Turning a caller's words for some units into the question that coverage takes."""

from collections import Counter
from dataclasses import replace
from typing import TypedDict, get_args

from perds_core.coverage.availability import Availability
from perds_core.coverage.first_arrival import CoverageQuestion
from perds_core.coverage.force import Force
from perds_core.domain.apparatus import apparatus_name
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.requirements import Need, one_capability, requirement_named, usual_for, why_never_met
from perds_core.scenario.value import Scenario
from perds_core.store.contents import Contents
from perds_core.support.text import listing


class Units(TypedDict):
    """The keywords of `Study.coverage` that say which units to time."""

    apparatus: str | None
    capability: str | None
    nth: int | None
    crew: int | None
    plan: str | None
    availability: Availability


def about_units(contents: Contents, scenario: Scenario, question: CoverageQuestion, asked: Units) -> CoverageQuestion:
    """Return a question with the force that was asked for, if any, and the service that most of it belongs to.

    Args:
        contents: The study's contents.
        scenario: The scenario.
        question: The rest of the question.
        asked: Which units.

    Raises:
        InputError: If neither the study's fleet nor the scenario's could ever make it up.
    """
    availability = asked["availability"]
    if availability not in get_args(Availability):
        raise InputError(f"'{availability}' is not one of {listing(get_args(Availability))}.")
    kind = {
        "apparatus": apparatus_name(asked["apparatus"] or ""),
        "capability": one_capability(asked["capability"] or ""),
    }
    amounts = [each for each in (asked["nth"], asked["crew"]) if each is not None]
    if not (any(kind.values()) or amounts or asked["plan"]) and availability == "all":
        return question
    if len(amounts) > 1 or any(each < 1 for each in amounts) or (asked["plan"] and (amounts or any(kind.values()))):
        raise InputError("Give one of nth and crew, from 1 up; or a plan, by itself.")

    city = contents.city()
    situation = city.under(scenario, question.at)
    if not (city.units or situation.applied.units):
        raise MissingDataError(
            "The study has no units. Import some, or build them from the calls (import units --from-history)."
        )
    if asked["plan"]:
        needs = requirement_named(contents.rules().plan, asked["plan"])
    elif not (any(kind.values()) or amounts):  # the unit that a call would be sent
        needs = usual_for(city.service(question.service, situation), "low", (*city.units, *situation.applied.units))
    else:
        need = Need("", **kind, count=asked["nth"] or 1, people=asked["crew"] or 0)
        services = [city.service(question.service, situation)]
        if question.service is None and any(kind.values()):
            services = [""]
        elif question.service is None and need.people:
            services += ["fire", ""]
        tried = [replace(need, service=service) for service in services]
        needs = (next((each for each in tried if not each.shortfall(city.units)), tried[-1]),)
    if (why := why_never_met(needs, city.units)) and why_never_met(needs, situation.applied.units):
        raise InputError(f"That can never be met. {why}")

    fitting = [
        unit.answers_as for unit in (*city.units, *situation.applied.units) for need in needs if need.share_of(unit)
    ]
    work_of = None if availability == "all" else contents.past_work().of
    force = Force(needs, availability, work_of, asked["plan"] or "")
    return replace(question, service=question.service or Counter(fitting).most_common(1)[0][0], force=force)
