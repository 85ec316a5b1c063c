"""Simulating, running scripts, and allocating batches of calls."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from perds_core.demand.past import Past
from perds_core.dispatch.allocation import Allocation, Objective, allocate
from perds_core.dispatch.rules import PlanLine, Rules
from perds_core.dispatch.simulation.call_sources import CallSource, notes_on_dates, prepare
from perds_core.dispatch.simulation.results import Results
from perds_core.dispatch.simulation.running import Run, run_once, run_script
from perds_core.dispatch.simulation.spec import Simulation, make_simulation
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import Point, check_priority, service_type, services_of
from perds_core.domain.settings import explain, time_zone
from perds_core.ingest.options import Progress, no_progress
from perds_core.ingest.script import read_script
from perds_core.parts.contents import FilePath
from perds_core.parts.predictions import StudyPredictions
from perds_core.parts.scenarios import ScenarioLike
from perds_core.scenario.changes import Change, in_zone
from perds_core.scenario.value import Scenario
from perds_core.store import records
from perds_core.support.text import count_of, listing

_MOST_ALLOCATED = 20_000
_CALL_COLUMNS = ["id", "time", "type", "priority", "latitude", "longitude", "actual_station"]


def _how(spec: Simulation) -> str:
    return f"{spec.policy} dispatch" + (f", and {spec.positioning} positioning" if spec.positioning != "none" else "")


class StudyDispatching(StudyPredictions):
    def response_plan(self) -> list[PlanLine]:
        """A call with no line gets one unit of its own service."""
        with self._database.read() as db:
            return [PlanLine.model_validate(line) for line in records.read_documents(db, "dispatch").get("plan", [])]

    def set_response_plan(self, lines: Sequence[Mapping[str, Any] | PlanLine]) -> None:
        """Each line has `call_type`, `unit_type`, and perhaps `count` and `priority`."""
        try:
            plan = [PlanLine.model_validate(line).model_dump() for line in lines]
        except ValidationError as error:
            raise InputError(f"In the response plan, {explain(error)}.") from None
        with self._database.write("plan") as db:
            records.write_document(db, "dispatch", "plan", plan)

    def rules(self) -> Rules:
        """Internal: it may change between releases."""
        fit = self.calibration()
        return Rules(
            self.settings().dispatch, self.travel_model(), tuple(self.response_plan()), fit.stage_times if fit else {}
        )

    def call_source(self, spec: Simulation) -> CallSource:
        """Internal: it may change between releases."""
        return prepare(self.city(), self.call_log() if len(self.history()) else None, spec)

    def past_calls(self, service: str, until: float) -> Past:
        """What a live forecast starts from: the last half-year. Internal: it may change between releases."""
        calls = self.call_grid()
        own = (calls.log.table["type"] == service).to_numpy() if calls.log else np.empty(0, np.bool_)
        # With one service, the simulation takes every past call for one of its own.
        wanted = own | (not own.any() and len({unit.type for unit in self.city().units}) == 1)
        past = calls.past(calls.area(8, until), until, wanted)
        return past.between(len(past) - 26 * 168 if len(past.cell) else len(past), len(past))

    def simulate(self, *, scenario: ScenarioLike = None, progress: Progress = no_progress, **options: Any) -> Results:
        """Run generated or replayed calls through the engine. `options` are the fields of `Simulation`."""
        spec, city, rules, chosen = make_simulation(**options), self.city(), self.rules(), self.scenario(scenario)
        source, runs = self.call_source(spec), list[Run]()

        def report(share: float) -> None:
            progress((len(runs) + share) / spec.runs, f"Run {len(runs) + 1} of {spec.runs}")

        for number in range(spec.runs):
            runs.append(run_once(city, rules, chosen, source, spec, number, self.past_calls, report, keep=number == 0))
        return self.results_of(
            runs,
            spec,
            f"{source.description}, with seed {spec.seed} and {_how(spec)}",
            [*source.notes, *notes_on_dates(city, chosen, source)],
        )

    def results_of(self, runs: Sequence[Run], spec: Simulation, description: str, notes: Sequence[str]) -> Results:
        """Internal: it may change between releases."""
        settings = self.settings()
        within = spec.within_seconds or settings.call_to_arrival_seconds
        return Results(
            tuple(runs), within, spec.priority_targets, settings.ceiling_seconds, description, (*notes, *runs[0].notes)
        )

    def run_script(
        self,
        path: FilePath,
        *,
        scenario: ScenarioLike = None,
        policy: str = "nearest",
        positioning: str = "none",
        within_seconds: float | None = None,
    ) -> Results:
        """Run a table of timed commands, with the study's own units and any that it registers."""
        spec, city = make_simulation(policy=policy, positioning=positioning, within_seconds=within_seconds), self.city()

        def plane(x: float, y: float) -> Point:
            """A schematic network keeps no x and y, so a new node is drawn beside it; it is placed by its roads."""
            if not city.network.is_schematic:
                return y, x
            low, high = city.network.node_lonlat.min(axis=0), city.network.node_lonlat.max(axis=0)
            longitude, latitude = (high + (high - low).max() * (0.3 + 0.2 * np.tanh([x / 10, y / 10]))).tolist()
            return latitude, longitude

        lines = read_script(Path(path), time_zone(city.settings.timezone), self.point, plane)
        run = run_script(city, self.rules(), self.scenario(scenario), lines, Path(path).name, spec, self.past_calls)
        return self.results_of([run], spec, f"the script {Path(path).name}, with {_how(spec)}", [])

    def allocate(
        self,
        *,
        objective: Objective = "time",
        since: datetime | None = None,
        until: datetime | None = None,
        scenario: ScenarioLike = None,
        straight_line: bool = False,
        calls: pd.DataFrame | None = None,
        only_open: bool = False,
    ) -> Allocation:
        """Assign the open calls, the past calls of a period, or your own to stations within their capacities.

        `calls` has `id`, `type`, `priority`, `latitude` and `longitude`, the oldest first. With no call open, it takes
        the last hour's, unless `only_open`.
        """
        if objective not in get_args(Objective):
            raise InputError(f"'{objective}' is not one of {listing(get_args(Objective))}.")
        stations, _ = self.fleet(scenario)
        if not services_of(stations):
            raise MissingDataError("The study has no stations to assign calls to. Import some first.")
        if calls is None:
            calls, note = self._calls_to_allocate(since, until, only_open)
        else:
            tidied = {"type": calls["type"].map(service_type), "priority": calls["priority"].map(check_priority)}
            calls = calls.assign(**tidied, time=np.arange(len(calls)), actual_station="")[_CALL_COLUMNS]
            note = f"{count_of(len(calls), 'call')} given."
        if len(calls) > _MOST_ALLOCATED:
            raise InputError(
                f"That is {len(calls):,} calls, and a batch can hold {_MOST_ALLOCATED:,}. Choose a period."
            )
        if straight_line and self.road_report() and self.city().network.is_schematic:
            raise InputError("A schematic network is not to scale, so straight lines mean nothing on it.")
        city, chosen = self.city() if self.road_report() and not straight_line else None, self.scenario(scenario)
        if (
            city
            and not (since or until or scenario)
            and self._waiting_at_the_desk()
            and (changes := self._roads_at_the_desk())
        ):
            chosen, note = Scenario(changes=changes), f"{note} The roads are as they are at the desk."
        return replace(
            allocate(calls, stations, objective, city, city.under(chosen) if city else None),
            notes=(note,),
        )

    def _roads_at_the_desk(self) -> tuple[Change, ...]:
        return ()

    def _not_open_in_the_history(self) -> list[str]:
        return []

    def _waiting_at_the_desk(self) -> list[tuple[Any, ...]]:
        return []

    def _calls_to_allocate(
        self, since: datetime | None, until: datetime | None, only_open: bool
    ) -> tuple[pd.DataFrame, str]:
        history, zone = self.history(), time_zone(self.settings().timezone)
        past = history.incidents.assign(time=history.received, actual_station="")[_CALL_COLUMNS]
        if len(history):
            log = self.call_log()
            ids = np.array([*(station.id for station in log.stations), ""])
            past["actual_station"] = ids[log.answered_from]
        if since or until:
            first, last = (
                in_zone(moment, zone).timestamp() if moment else end
                for moment, end in ((since, -np.inf), (until, np.inf))
            )
            calls = past[(past["time"] >= first) & (past["time"] < last)]
            return calls, f"{count_of(len(calls), 'past call')} in that period, treated as if all were open at once."
        desk, unanswered = (
            pd.DataFrame(self._waiting_at_the_desk(), columns=_CALL_COLUMNS),
            past[~past.index.isin(history.incident_row) & ~past["id"].isin(self._not_open_in_the_history())],
        )
        if len(desk) or len(unanswered):
            calls = pd.concat([each for each in (desk, unanswered) if len(each)])
            return (
                calls,
                f"{count_of(len(calls), 'open call')}: {len(desk):,} waiting at the desk, and "
                f"{len(unanswered):,} with no response on record.",
            )
        if only_open:
            return unanswered, "No call is open."
        if past.empty:
            raise MissingDataError(
                "The study has no calls to allocate. Import or add some, or report them at the desk."
            )
        calls = past[past["time"] > past["time"].max() - 3600]
        return calls, f"No call is open, so these are the {len(calls)} from the last hour on record."
