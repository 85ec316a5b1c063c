"""Comparing scenarios, policies and fleets over many runs."""

import threading
import uuid
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from perds_core import limits
from perds_core.dispatch.simulation.call_sources import CallSource, notes_on_dates
from perds_core.dispatch.simulation.running import run_once
from perds_core.dispatch.simulation.spec import Simulation, make_simulation
from perds_core.errors import InputError
from perds_core.experiments import workers
from perds_core.experiments.comparison import Comparison, Outcome, Variant, outcome_of
from perds_core.ingest.options import Progress, no_progress
from perds_core.scenario.value import Scenario
from perds_core.store import records
from perds_core.store.database import Database
from perds_core.study.dispatching import StudyDispatching
from perds_core.study.scenarios import ScenarioLike
from perds_core.study.siting import StudySiting

_INPUTS = ("roads", "fleet", "settings", "travel", "plan", "calls", "zones", "demand")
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
                else workers.locally(_run, copy, tasks, cores)
            )
            with closing(running):
                for number, outcome in running:
                    outcomes[number] = outcome
                    report()
        found = Comparison(
            id=uuid.uuid4().hex,
            made=datetime.now().isoformat(timespec="minutes"),
            version=version("perds"),
            study_revision=revision,
            options=spec.model_dump(mode="json"),
            variants=variants,
            within_seconds=spec.within_seconds or self.settings().call_to_arrival_seconds,
            notes=[
                f"From {source.description}.",
                *source.notes,
                *dict.fromkeys(
                    note
                    for each in variants
                    for note in notes_on_dates(self.city(), Scenario.from_toml(each.scenario), source)
                ),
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
        listed: list[tuple[str, Scenario, dict[str, Any]]] = [
            (each.name or ("Unsaved changes" if each.changes else "Base"), each, {})
            for each in (base, *map(self.scenario, scenarios))
        ]
        listed += [(f"{name} dispatch", base, {"policy": name}) for name in policies]
        listed += [(f"{name} positioning", base, {"positioning": name}) for name in strategies]
        listed += [
            (f"Demand {percent:+g}%", base, {"demand_factor": spec.demand_factor * (1 + percent / 100)})
            for percent in growth
        ]
        if sizes and len(services := spec.types or {unit.type for unit in self.fleet(base)[1]}) != 1:
            raise InputError("To sweep the fleet's size, choose one service, as with --type ambulance.")
        for size in sizes:
            placed = self.site("expected-cover", count=size, type=next(iter(services)), scenario=base, time_limit=5)
            listed.append((f"{size} units", placed.scenario, {}))
        variants: list[Variant] = []
        for name, scenario, options in listed:
            self.city().under(scenario)
            twins = sum(variant.name.removesuffix(" again") == name for variant in variants)
            variants.append(Variant(name=name + " again" * bool(twins), scenario=scenario.to_toml(), options=options))
        return list({variant.name: variant for variant in variants}.values())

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
        used, saved = [Scenario.from_toml(variant.scenario) for variant in comparison.variants], self.scenario_names()
        edited = any(each.name in saved and self.scenario(each.name).changes != each.changes for each in used)
        return edited or comparison.study_revision != self.revision(*_INPUTS)
