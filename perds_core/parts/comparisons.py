"""Comparing scenarios, policies and fleets over many runs."""

import itertools
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import datetime
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from perds_core.deployment.siting import on_roads
from perds_core.deployment.siting.plan import StudySiting
from perds_core.deployment.siting.resizing import with_fleet_of
from perds_core.dispatch.comparison import workers
from perds_core.dispatch.comparison.results import Comparison, Outcome, Variant, outcome_of
from perds_core.dispatch.simulation.call_sources import CallSource, notes_on_dates
from perds_core.dispatch.simulation.running import run_once
from perds_core.dispatch.simulation.spec import Simulation, make_simulation
from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import service_type
from perds_core.ingest.options import Progress, no_progress
from perds_core.parts.scenarios import ScenarioLike
from perds_core.parts.simulations import StudyDispatching
from perds_core.scenario.value import Scenario
from perds_core.store import records
from perds_core.store.database import Database

_INPUTS = ("roads", "fleet", "settings", "travel", "plan", "calls", "zones", "demand")
_ABOUT_FLEETS = (
    "Each fleet is today's, with units added where they shorten travel most, or taken from where they are "
    "missed least. "
    "Its size counts units on duty all day; shifts are not kept."
)
_opening = threading.Lock()


@lru_cache(maxsize=2)
def _opened(path: Path) -> tuple[StudyDispatching, dict[str, CallSource]]:
    return StudyDispatching(Database(path)), {}


def _run(path: Path, task: tuple[str, Simulation, int]) -> Outcome:
    """In a worker, which keeps the study and its calls from one run to the next."""
    scenario, spec, number = task
    with _opening:
        study, sources = _opened(path)
        if (key := spec.model_dump_json(exclude={"policy", "positioning"})) not in sources:
            sources[key] = study.call_source(spec)
    run = run_once(
        study.city(),
        study.rules(),
        Scenario.from_toml(scenario),
        sources[key],
        spec,
        number,
        study.past_calls,
        lambda _: None,
        keep=False,
    )
    return outcome_of(study.results_of([run], spec, "", ()))


class StudyExperiments(StudyDispatching, StudySiting):
    def compare(
        self,
        scenarios: Sequence[ScenarioLike] = (),
        *,
        reference: ScenarioLike = None,
        policies: Sequence[str] = (),
        strategies: Sequence[str] = (),
        fleet_sizes: Sequence[int] = (),
        growth: Sequence[float] = (),
        cores: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
        **options: Any,
    ) -> Comparison:
        """Each scenario, policy, positioning strategy, fleet size and growth (in %) against the reference.

        `options` are as for `simulate`, with 20 runs by default. The result is kept in the study.
        """
        options = {"runs": 20} | {key: value for key, value in options.items() if value is not None}
        spec, base = make_simulation(**options), self.scenario(reference)
        variants = self._variants(spec, base, scenarios, policies, strategies, fleet_sizes, growth)
        if len(variants) < 2 or spec.runs < 2 or (cores is not None and cores < 1):
            raise InputError(
                "A comparison needs something to compare with the reference, two runs or more, and a core."
            )
        self._database.require_editor("run a comparison, since it is kept in the study")
        limits.RUNS.check(spec.runs * len(variants), "This comparison", "Use fewer runs or variants")
        specs = [make_simulation(**options | variant.options) for variant in variants]
        source = [self.call_source(each) for each in specs][0]  # noqa: RUF015  (each is checked before any work starts)
        tasks = [
            (variant.scenario, own, run)
            for run in range(spec.runs)
            for variant, own in zip(variants, specs, strict=True)
        ]
        outcomes: dict[int, Outcome] = {}

        def report() -> None:
            progress(len(outcomes) / len(tasks), f"{len(outcomes)} of {len(tasks)} runs done")

        with TemporaryDirectory(prefix="perds-", ignore_cleanup_errors=True) as folder:
            revision = self.revision(*_INPUTS)
            self.copy_to(copy := Path(folder) / "study.perds")  # so that an edit made meanwhile cannot split the runs
            report()
            running = (
                workers.on_a_cluster(_run, copy, tasks, scheduler, report)
                if scheduler
                else workers.locally(_run, copy, tasks, cores, report)
            )
            with closing(running):
                for number, outcome in running:
                    outcomes[number] = outcome
                    report()
        if sum(bool(outcomes[number].figures["calls"]) for number in range(0, len(tasks), len(variants))) < 2:
            raise InputError("Hardly a run had a call, so there is nothing to compare. Simulate more days or calls.")

        def caution(variant: Variant) -> str:
            return " ".join(notes_on_dates(self.city(), Scenario.from_toml(variant.scenario), source))

        found = Comparison(
            id=uuid.uuid4().hex,
            made=datetime.now().isoformat(timespec="minutes"),
            version=version("perds"),
            crews_walked=self.settings().walk_limit_m > 0,
            study_revision=revision,
            options=spec.model_dump(mode="json"),
            variants=[each.model_copy(update={"caution": caution(each)}) for each in variants],
            within_seconds=spec.within_seconds or self.settings().call_to_arrival_seconds,
            notes=[
                f"From {source.description}.",
                *source.notes,
                *([_ABOUT_FLEETS] if fleet_sizes else []),
                *filter(None, [caution(variants[0])]),
                f"No response counts as longer than the ceiling of {self.settings().ceiling_seconds / 60:g} minutes.",
            ],
            outcomes=[
                [outcomes[number] for number in range(first, len(tasks), len(variants))]
                for first in range(len(variants))
            ],
        )
        with self._database.write("comparisons") as db:
            records.write_document(db, "comparisons", found.id, found.model_dump(mode="json"))
        return found

    def _variants(
        self,
        spec: Simulation,
        base: Scenario,
        scenarios: Sequence[ScenarioLike],
        policies: Sequence[str],
        strategies: Sequence[str],
        sizes: Sequence[int],
        growth: Sequence[float],
    ) -> list[Variant]:
        saved, variants = [self.scenario(name) for name in self.scenario_names()], dict[str, Variant]()

        def add(wanted: str, scenario: Scenario, size: int | None = None, percent: float = 0, **options: Any) -> None:
            self.city().under(scenario)
            names = (wanted if number == 1 else f"{wanted} ({number})" for number in itertools.count(1))
            name = next(name for name in names if name not in variants)
            variants[name] = Variant(
                name=name,
                scenario=scenario.to_toml(),
                options=options | ({"demand_factor": spec.demand_factor * (1 + percent / 100)} if percent else {}),
                saved=scenario in saved,
                fleet_size=size,
                growth_percent=percent,
            )

        for each in (base, *map(self.scenario, scenarios)):
            add(each.name or ("Unsaved changes" if each.changes else "Base"), each)
        for policy in policies:
            add(f"{policy} dispatch", base, policy=policy)
        for strategy in strategies:
            add(f"{strategy} positioning", base, positioning=strategy)
        for percent in dict.fromkeys(growth):
            add(f"Demand {percent:+g}%", base, percent=percent)
        for size, placed in self._fleets(spec, base, sizes):
            add(f"{size} units", placed, size)
            for percent in dict.fromkeys(growth):
                add(f"{size} units, demand {percent:+g}%", placed, size, percent)
        return list(variants.values())

    def _fleets(self, spec: Simulation, base: Scenario, sizes: Sequence[int]) -> Iterator[tuple[int, Scenario]]:
        if not sizes:
            return
        city = self.city()
        situation = city.under(base)
        if len(services := spec.types or {unit.type for unit in situation.applied.units}) != 1:
            raise InputError("To sweep the fleet's size, choose one service, as with --type ambulance.")
        if not situation.stations_of(service := service_type(next(iter(services))))[0]:
            raise InputError(f"There is no {service} station at which to base more units.")
        # By the calls, where there are any, since those are what the runs meet.
        demand = city.demands.get("incidents" if "incidents" in city.demands.available else None)
        matrix, ceiling = (
            on_roads.candidates(city, situation, service, demand, (), set()).matrix,
            city.settings.ceiling_seconds,
        )
        for size in dict.fromkeys(sizes):
            yield (
                size,
                with_fleet_of(size, base, matrix, situation.applied.units, service, ceiling).named(f"{size} units"),
            )

    def comparisons(self) -> list[Comparison]:
        """Those kept in the study, the newest first."""
        return self._fresh(
            "comparisons",
            ("comparisons",),
            lambda db: [Comparison.model_validate(each) for each in records.read_documents(db, "comparisons").values()][
                ::-1
            ],
        )

    def delete_comparison(self, comparison_id: str) -> None:
        with self._database.write("comparisons") as db:
            records.write_document(db, "comparisons", comparison_id, None)

    def is_stale(self, comparison: Comparison) -> bool:
        """Whether the study, or a saved scenario that it used, has changed since."""
        now = [self.scenario(name) for name in self.scenario_names()]
        by_name = {each.name: [each.changes] for each in now}
        used = [Scenario.from_toml(variant.scenario) for variant in comparison.variants if variant.saved]
        # One that has only been renamed is still there.
        edited = any(each.changes not in by_name.get(each.name, [other.changes for other in now]) for each in used)
        return edited or comparison.study_revision != self.revision(*_INPUTS)
