"""Simulating a study, and running scripts on it."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.positioning.strategy import PositioningStrategy
from perds_core.dispatch.simulation.options import Source, Surge, make_simulation
from perds_core.dispatch.simulation.results import Results
from perds_core.dispatch.simulation.running import simulate
from perds_core.dispatch.simulation.scripts import run_script
from perds_core.domain.progress import Progress, no_progress
from perds_core.ingest.script import read_script
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.paths import FilePath


class Simulations:
    """Runs calls through the dispatch engine.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._scenarios = scenarios

    def simulate(
        self,
        /,
        *,
        scenario: ScenarioLike = None,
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
    ) -> Results:
        """Run generated or replayed calls, with units that get busy.

        Args:
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            progress: Called with the share done, from 0 to 1, and a short message.
            policy: Which unit to send: a policy's name, or your own `DispatchPolicy`. By default, `nearest`.
            positioning: Where free units wait: a strategy's name, or your own `PositioningStrategy`. By default,
                `none`.
            days: How long each run lasts. By default a week; or, in a replay, to the end of the history.
            runs: How many runs. By default, one.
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
            InputError: If an option is unknown or not allowed.
        """
        spec = make_simulation(
            policy=policy,
            positioning=positioning,
            days=days,
            runs=runs,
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
        return simulate(self._contents.simulation_inputs(), self._scenarios.scenario(scenario), spec, progress)

    def run_script(
        self,
        path: FilePath,
        *,
        scenario: ScenarioLike = None,
        policy: str | DispatchPolicy = "nearest",
        positioning: str | PositioningStrategy = "none",
        within_seconds: float | None = None,
    ) -> Results:
        """Run a table of timed commands, with the study's own units and any that it registers.

        Args:
            path: The script.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            policy: Which unit to send: a policy's name, or your own `DispatchPolicy`. By default, `nearest`.
            positioning: Where free units wait: a strategy's name, or your own `PositioningStrategy`. By default,
                `none`.
            within_seconds: The target from call to arrival. By default, the study's.

        Raises:
            InputError: If a line is bad, or a command is refused. The message gives the line.
        """
        spec = make_simulation(policy=policy, positioning=positioning, within_seconds=within_seconds)
        inputs = self._contents.simulation_inputs()
        lines = read_script(Path(path), inputs.city, self._contents.address_book())
        return run_script(inputs, self._scenarios.scenario(scenario), lines, Path(path).name, spec)
