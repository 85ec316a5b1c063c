"""Comparing scenarios, policies and fleets in a study, and keeping the results."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from perds_core.deployment.fleet_sizes import fleets_of_sizes
from perds_core.dispatch.comparison.results import Comparison
from perds_core.dispatch.comparison.variants import Alternatives, Trial, list_trials
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.dispatch.simulation.options import Source, Surge, make_simulation
from perds_core.domain.errors import InputError
from perds_core.domain.notes import FOR_STORAGE
from perds_core.domain.progress import Progress, no_progress
from perds_core.parts.paired_runs import study_at_one_moment
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import Scenario, ScenarioLike
from perds_core.store import records
from perds_core.store.contents import SIMULATION_PARTS, Contents
from perds_core.store.revisions import Part

_USUAL_RUNS = 20


class Comparisons:
    """Runs a study's comparisons, and keeps them in it.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._scenarios = scenarios

    def compare(
        self,
        /,
        scenarios: Sequence[ScenarioLike] = (),
        *,
        reference: ScenarioLike = None,
        policies: Sequence[str | DispatchPolicy] = (),
        strategies: Sequence[str | PositioningStrategy] = (),
        fleet_sizes: Sequence[int] = (),
        growth: Sequence[float] = (),
        cores: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
        policy: str | DispatchPolicy | None = None,
        positioning: str | PositioningStrategy | None = None,
        days: float | None = None,
        runs: int | None = None,
        seed: int | None = None,
        warm_up_hours: float | None = None,
        start: datetime | None = None,
        replay: bool | None = None,
        source: Source | None = None,
        types: Sequence[str] | None = None,
        calls_per_day: float | None = None,
        demand_factor: float | None = None,
        priority_shares: Mapping[str, float] | None = None,
        surges: Sequence[Mapping[str, float] | Surge] | None = None,
        hotspot_share: float | None = None,
        hotspot_hours: float | None = None,
        hotspot_radius_m: float | None = None,
        jams_per_day: float | None = None,
        closures_per_day: float | None = None,
        outages_per_unit_day: float | None = None,
        within_seconds: float | None = None,
        priority_targets: Mapping[str, float] | None = None,
        **unknown: object,
    ) -> Comparison:
        """Simulate some alternatives and a reference on the same calls. The result is kept in the study.

        Args:
            scenarios: Scenarios to set against the reference.
            reference: The reference's scenario. By default, the base.
            policies: Dispatch policies to set against it, as names or your own objects.
            strategies: Positioning strategies to set against it, likewise.
            fleet_sizes: Numbers of units to try, for one service.
            growth: Changes in demand to try, in per cent. Each fleet size is tried at each.
            cores: How many of this machine's cores to use. By default, all.
            scheduler: Or the address of a Dask scheduler, such as `tcp://host:8786`.
            progress: Called with the share done, from 0 to 1, and a short message.
            policy: Which unit to send: a policy's name, or your own `DispatchPolicy`. By default, `nearest`.
            positioning: Where free units wait: a strategy's name, or your own `PositioningStrategy`. By default,
                `none`.
            days: How long each run lasts. By default a week; or, in a replay, to the end of the history.
            runs: How many runs of each. By default, 20.
            seed: The seed of their calls. By default, 1.
            warm_up_hours: How long to run before counting. By default, 6.
            start: When to start. By default, the Monday after the history; or, in a replay, its first call.
            replay: Whether to run the study's own calls again, and not generate calls.
            source: Where generated calls come from: `history`, `demand`, `population` or `streets`. By default, the
                history if there is one.
            types: The services whose calls to run. By default, all.
            calls_per_day: The rate of generated calls. By default, the history's, or else 8 for each unit.
            demand_factor: Multiplies that rate.
            priority_shares: The share of generated calls at each priority.
            surges: Spells of higher demand, each with `start_hour`, `hours` and `factor`.
            hotspot_share: The share of generated calls that come from one moving hotspot.
            hotspot_hours: How often it moves. By default, 6.
            hotspot_radius_m: Its size. By default, 700.
            jams_per_day: How many random traffic jams there are.
            closures_per_day: How many random closures.
            outages_per_unit_day: How often each unit goes out of service.
            within_seconds: The target from call to arrival. By default, the study's.
            priority_targets: Other targets in seconds, for some priorities.
            **unknown: Any other keyword is refused.

        Raises:
            MissingDataError: If the study lacks roads, units, or the calls that are asked for.
            InputError: If there is nothing to compare, or an option is unknown or not allowed.
        """
        spec = make_simulation(
            policy=policy,
            positioning=positioning,
            days=days,
            runs=_USUAL_RUNS if runs is None else runs,
            seed=seed,
            warm_up_hours=warm_up_hours,
            start=start,
            replay=replay,
            source=source,
            types=types,
            calls_per_day=calls_per_day,
            demand_factor=demand_factor,
            priority_shares=priority_shares,
            surges=surges,
            hotspot_share=hotspot_share,
            hotspot_hours=hotspot_hours,
            hotspot_radius_m=hotspot_radius_m,
            jams_per_day=jams_per_day,
            closures_per_day=closures_per_day,
            outages_per_unit_day=outages_per_unit_day,
            within_seconds=within_seconds,
            priority_targets=priority_targets,
            **unknown,
        )
        base = self._scenarios.scenario(reference)
        others = [self._scenarios.scenario(scenario) for scenario in scenarios]
        fleets = fleets_of_sizes(self._contents.city(), base, spec.types, fleet_sizes)
        alternatives = Alternatives(others, policies, strategies, fleets, growth)
        trials = list_trials(spec, base, alternatives, self._scenarios.saved())
        if len(trials) < 2 or spec.runs < 2 or (cores is not None and cores < 1):
            raise InputError(
                "A comparison needs something to compare with the reference, two runs or more, and a core."
            )
        return self._run(trials, cores, scheduler, progress)

    def _run(self, trials: list[Trial], cores: int | None, scheduler: str | None, progress: Progress) -> Comparison:
        database = self._contents.database
        database.require_editor("run a comparison, since it is kept in the study")
        with study_at_one_moment(self._contents, cores, scheduler) as study:
            found = study.run(trials, progress)
        with database.write(Part.COMPARISONS) as db:
            records.write_document(db, "comparisons", found.id, found.model_dump(mode="json", context=FOR_STORAGE))
        return found

    def comparisons(self) -> list[Comparison]:
        """Return the comparisons that are kept in the study, the newest first."""
        return list(reversed(self._contents.comparisons()))

    def delete_comparison(self, comparison_id: str) -> None:
        """Delete a comparison, if it is there.

        Args:
            comparison_id: Its `id`.
        """
        with self._contents.database.write(Part.COMPARISONS) as db:
            records.write_document(db, "comparisons", comparison_id, None)

    def is_stale(self, comparison: Comparison) -> bool:
        """Return whether the study, or a saved scenario that a comparison used, differs from what it was then.

        Args:
            comparison: The comparison.
        """
        saved = {scenario.name: scenario.changes for scenario in self._scenarios.saved()}
        for variant in comparison.variants:
            if variant.saved:
                used = Scenario.from_toml(variant.scenario)
                # One that has only been renamed is still there.
                candidates = [saved[used.name]] if used.name in saved else list(saved.values())
                if used.changes not in candidates:
                    return True
        return comparison.study_revision != self._contents.revision(*SIMULATION_PARTS)
