"""The planners' analyses: cover, standards, causes, plans and checks. They change nothing, so viewers may ask."""

import json
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter, Depends, Query
from pydantic import BaseModel, Field

from dashboard.api.common import Body, Name, OpenStudy, Priority, Service, finite
from perds_core import CallFilter, InputError, Study

router = APIRouter(prefix="/analyses", tags=["Analyses"])
Rows = Annotated[list[dict[str, Any]], Field(description="As in the Python reference. What is not known is null.")]
Saved = Annotated[Name | None, Query(description="A saved scenario. By default, the base.")]
Within = Annotated[float | None, Query(gt=0, le=86_400, description="The target, in seconds. By default, the study's.")]
_Day = Annotated[date | None, Query(description="On the study's clock, from 1971 to 2099. That day is included.")]


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records", date_format="iso"))
    return rows


def _calls(
    since: _Day = None, until: _Day = None, type: Service | None = None, priority: Priority | None = None
) -> CallFilter:
    for name, day in (("since", since), ("until", until)):
        if day and not 1970 < day.year < 2100:
            raise InputError(f"'{name}' should be a day from 1971 to 2099.", name)
    return CallFilter(since, until, [type] if type else (), [priority] if priority else ())


Calls = Annotated[CallFilter, Depends(_calls)]


class Finding(BaseModel):
    """What must be said beside any result."""

    caveats: list[str]


class Table(Finding):
    """A result's rows."""

    rows: Rows


class Cover(Finding):
    """How much demand is reached within the target; and, against the base, what a scenario changes."""

    type: str
    within_seconds: float
    weighted_by: str
    share_within: float
    share_unreachable: float
    share_on_foot: float
    mean_seconds: float = Field(description="What cannot be reached counts at the ceiling.")
    p90_seconds: float
    delay_seconds: float | None
    lost_cover: float
    cut_off: float
    key_places: Rows


class Causes(Finding):
    """Why calls were late. The `causes` add up to `late`; the `gains`, in calls a year, overlap."""

    within_seconds: float
    timed: int
    late: int
    causes: dict[str, int]
    gains: dict[str, float | None]


class PlanRequest(Body):
    """What to plan for: at most one of `unit_hours`, `budget` and `on_time`. By default, today's hours."""

    type: Service
    unit_hours: Annotated[float, Field(gt=0, le=200_000)] | None = None
    budget: Annotated[float, Field(gt=0, le=1e15)] | None = None
    on_time: Annotated[float, Field(gt=0, le=1)] | None = None
    add: int = Field(default=0, ge=0, le=50, description="The most new posts.")
    scenario: Name | None = None


class Planned(Finding):
    """A plan. `before` and `after` have `unit_hours` a week, `cost` a year and the simulated `share_within`."""

    before: dict[str, float | None]
    after: dict[str, float | None]
    interval: list[float | None] = Field(description="The 95% interval of the gain in the share on time.")
    reached: bool
    steps: Rows
    scenario: str = Field(description="The plan as a scenario file. It is not saved.")


def _standard(study: Study, name: str | None) -> str:
    return name or study.settings().standard or "NFPA 1710"


@router.get("/coverage")
def get_coverage(
    study: OpenStudy,
    scenario: Saved = None,
    type: Service | None = None,
    within: Within = None,
    apparatus: Name | None = None,
    capability: Name | None = None,
    nth: Annotated[int | None, Query(ge=1, le=50)] = None,
    crew: Annotated[int | None, Query(ge=1, le=200)] = None,
    availability: Literal["all", "history", "model"] = "all",
) -> Cover:
    """Travel time from the nearest station, or of some units, with the key places that lose cover."""
    units: dict[str, Any] = {"apparatus": apparatus, "capability": capability, "nth": nth, "crew": crew}
    impact = study.impact(scenario, type=type, within_seconds=within, availability=availability, **units)
    places = study.key_places(impact)
    figures = {name: getattr(impact.changed, name) for name in Cover.model_fields if hasattr(impact.changed, name)}
    return Cover(
        **figures,
        delay_seconds=finite(impact.delay_seconds),
        lost_cover=impact.lost_cover,
        cut_off=impact.cut_off,
        key_places=_rows(places[places["loses_cover"]]),
        caveats=[*impact.changed.notes, *study.caveats()],
    )


@router.get("/standard")
def get_standard(study: OpenStudy, calls: Calls, name: Name | None = None) -> Table:
    """Whether each measure of a standard is met. By default, it is the study's, or else NFPA 1710."""
    return Table(
        rows=_rows(study.assess(_standard(study, name), calls)), caveats=[*study.caveats(travel=False, history=True)]
    )


@router.get("/accreditation")
def get_accreditation(study: OpenStudy, calls: Calls, name: Name | None = None) -> Table:
    """The 90th percentiles of a Standards of Cover, by programme, risk class, area and year."""
    table = study.accreditation(_standard(study, name), calls)
    return Table(rows=_rows(table), caveats=[*study.caveats(travel=False, history=True)])


@router.get("/causes")
def get_causes(study: OpenStudy, calls: Calls, within: Within = None) -> Causes:
    """Each late call's main cause, counted, and what each cure would win back."""
    found = study.diagnose(calls, within_seconds=within)
    figures = {name: getattr(found, name) for name in Causes.model_fields.keys() - {"caveats"}}
    return Causes(**figures, caveats=[*found.notes, *study.caveats(travel=bool(study.road_report()), history=True)])


@router.get("/validation")
def get_validation(study: OpenStudy) -> Table:
    """The model beside the calls of days that it has not seen."""
    found = study.validate()
    return Table(rows=_rows(found.checks), caveats=[*found.notes, *study.caveats(history=True)])


@router.get("/move-up")
def get_move_up_table(
    study: OpenStudy, scenario: Saved = None, type: Service | None = None, within: Within = None
) -> Table:
    """The stations to fill, for each number of free units and time of day."""
    sheet = study.move_up_table(type=type, scenario=scenario, within_seconds=within)
    return Table(rows=_rows(sheet.table), caveats=[*sheet.notes, *study.caveats(history=True)])


@router.post("/plans")
def make_plan(study: OpenStudy, asked: PlanRequest) -> Planned:
    """Chooses posts, units and shifts, and tests them by simulation. It takes a minute or so, on one core."""
    plan = study.plan(**asked.model_dump(), cores=1)
    before, after = (
        {name: finite(value) for name, value in asdict(each).items()} for each in (plan.before, plan.after)
    )
    return Planned(
        before=before,
        after=after,
        interval=list(map(finite, plan.check.interval)),
        reached=plan.is_reached,
        steps=_rows(plan.steps),
        scenario=plan.scenario.to_toml(),
        caveats=[*plan.obstacles, *plan.notes, *study.caveats(history=True)],
    )
