"""Planning a study's posts, units and shifts."""

from collections.abc import Collection, Mapping, Sequence

from perds_core.deployment.checking import CHECK_SEED, SimulatedGain, gain_of, sized_to_tell
from perds_core.deployment.cures import Cure, list_cures
from perds_core.deployment.move_up_sheet import MoveUpSheet, make_sheet
from perds_core.deployment.planning.plan import Plan
from perds_core.deployment.planning.planner import Planner
from perds_core.deployment.planning.question import make_question
from perds_core.deployment.siting.candidates import SiteChoices
from perds_core.dispatch.simulation.options import make_simulation
from perds_core.domain.costs import AddedCost, added_cost
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.domain.points import Point
from perds_core.domain.progress import Progress, no_progress
from perds_core.domain.services import HOSPITAL
from perds_core.domain.settings import check_target
from perds_core.history.diagnosis import Diagnosis
from perds_core.parts.paired_runs import study_at_one_moment
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents


class Plans:
    """Finds costed and tested plans, and move-up tables.

    Args:
        contents: The study's contents.
        scenarios: Its scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._scenarios = scenarios

    def plan(
        self,
        *,
        type: str | None = None,
        unit_hours: float | None = None,
        budget: float | None = None,
        on_time: float | None = None,
        add: int = 0,
        candidates: Sequence[Station | Point] = (),
        grid: int | None = None,
        keep: Collection[str] = (),
        most_changes: int | None = None,
        zone_floor: float = 0,
        shift_hours: Sequence[int] | None = None,
        shift_starts: Sequence[int] | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
        priority_targets: Mapping[str, float] | None = None,
        priority_shares: Mapping[str, float] | None = None,
        calls_per_day: float | None = None,
        demand_factor: float | None = None,
        runs: int | None = None,
        days: float | None = None,
        seed: int = CHECK_SEED,
        cores: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
    ) -> Plan:
        """Choose one service's posts, units and weekly shifts, and confirm the gain by simulation. Nothing is stored.

        Give at most one goal: `unit_hours`, `budget` or `on_time`. With none, it makes the most of today's hours. In a
        mixed fleet it plans the engines or the ambulances. Costs come from the study's settings.

        Args:
            type: The service. By default, the first that has stations.
            unit_hours: The most hours on duty in a week, over all units.
            budget: The most that those hours and any new posts may cost in a year.
            on_time: A share of calls on time, from 0 to 1, to reach at the least cost.
            add: The most new posts to open.
            candidates: Where they may be, as stations or (latitude, longitude).
            grid: About how many more candidates to spread over the calls: 500, unless candidates are given.
            keep: The ids of units to leave as they are, and of stations that must have a unit whenever they do today.
            most_changes: The most units to move, add, stand down or give other hours.
            zone_floor: The share on time, from 0 to 1, that every zone should have.
            shift_hours: The lengths that a shift may have. By default, 12 and 24 hours.
            shift_starts: The hours of the day at which one may start. By default, 7, 9, 11, 15 and 19.
            scenario: The scenario to start from, which is then "today".
            within_seconds: The target from call to arrival. By default, the study's.
            priority_targets: Other targets, for some priorities.
            priority_shares: The share of calls at each priority. By default, as in the past calls.
            calls_per_day: The rate of calls. By default, as in the past calls.
            demand_factor: Multiplies that rate.
            runs: How many runs confirm the plan. By default, from 8 to 20.
            days: How long each is. By default, as many weeks as have some 800 calls.
            seed: The seed of those runs. The next one is used in choosing the plan.
            cores: How many of this machine's cores to use. By default, all.
            scheduler: The address of a Dask scheduler to use instead.
            progress: Called with the share done and what is being done. An error that it raises stops the work.

        Raises:
            InputError: If there are two goals, or a value is out of range.
            MissingDataError: If the study has no roads, or the service has no units.
        """
        question = make_question(
            unit_hours=unit_hours,
            budget=budget,
            on_time=on_time,
            add=add,
            keep=tuple(keep),
            most_changes=most_changes,
            zone_floor=zone_floor,
            shift_hours=shift_hours,
            shift_starts=shift_starts,
        )
        if (candidates or grid) and not add:
            raise InputError("Candidates are for new posts. Say how many may be opened, as with --add 2.")
        base = self._scenarios.scenario(scenario)
        with study_at_one_moment(self._contents, cores, scheduler) as study:
            city = study.inputs.city
            spec = make_simulation(
                types=[city.service(type, city.under(base))],
                within_seconds=within_seconds,
                priority_targets=priority_targets,
                priority_shares=priority_shares,
                calls_per_day=calls_per_day,
                demand_factor=demand_factor,
                days=days,
                seed=seed,
            )
            spec = sized_to_tell(study.inputs, spec, runs)
            choices = SiteChoices(candidates=candidates, grid=grid)
            return Planner(study.inputs, base, spec, question, choices, study.simulate, progress).plan()

    def check(
        self,
        scenario: ScenarioLike,
        *,
        against: ScenarioLike = None,
        type: str | None = None,
        within_seconds: float | None = None,
        runs: int | None = None,
        seed: int = CHECK_SEED,
        cores: int | None = None,
        progress: Progress = no_progress,
    ) -> SimulatedGain:
        """Simulate a scenario and today on the same calls, enough of them to tell a small gain. Nothing is stored.

        Args:
            scenario: The scenario.
            against: The one that stands for today. By default, the base.
            type: The service whose calls to simulate. By default, every one.
            within_seconds: The target from call to arrival. By default, the study's.
            runs: How many runs of each. By default, from 8 to 20.
            seed: The same seed gives the same result.
            cores: How many of this machine's cores to use. By default, all.
            progress: Called with the share done and what is being done. An error that it raises stops the work.

        Raises:
            MissingDataError: If the study has no roads or no units.
        """
        scenarios = [self._scenarios.scenario(each) for each in (against, scenario)]
        spec = make_simulation(types=[type] if type else None, within_seconds=within_seconds, seed=seed)
        with study_at_one_moment(self._contents, cores, None) as study:
            return gain_of(study.simulate(scenarios, sized_to_tell(study.inputs, spec, runs), progress), 1)

    def added_cost(self, scenario: ScenarioLike) -> AddedCost:
        """Return what a scenario's units and stations cost beyond today's, by the study's `costs`.

        Args:
            scenario: A `Scenario`, the name of a saved one, or the path of its file.
        """
        city = self._contents.city()
        applied = city.under(self._scenarios.scenario(scenario)).applied
        sites = {station.point for station in city.stations}
        new_sites = {station.point for station in applied.stations if station.type != HOSPITAL} - sites
        return added_cost(city.settings.costs, city.units, applied.units, len(new_sites))

    def cures(self, diagnosis: Diagnosis, *, scenario: ScenarioLike = None) -> list[Cure]:
        """Return what would win late calls back, each with the scenario that tries it, and new stations among them.

        Args:
            diagnosis: The result of `diagnose`.
            scenario: A scenario whose new stations to value. By default, the three best that are found.

        Returns:
            The cures, the greatest gain first.
        """
        contents = self._contents
        chosen = self._scenarios.scenario(scenario)
        city = contents.city() if contents.road_report() else None
        return list_cures(diagnosis, city, contents.rules(), contents.settings(), chosen)

    def move_up_table(
        self, *, type: str | None = None, scenario: ScenarioLike = None, within_seconds: float | None = None
    ) -> MoveUpSheet:
        """Return which stations to fill for each number of free units and time of day.

        One unit more or fewer changes one station. The positioning strategy `move-up` follows the same table.

        Args:
            type: The service. By default, the first that has stations.
            scenario: The roads, stations and units. By default, the base.
            within_seconds: The target from call to arrival. By default, the study's.

        Raises:
            MissingDataError: If the study has no roads, or the service has no units.
        """
        inputs = self._contents.simulation_inputs()
        city = inputs.city
        chosen = self._scenarios.scenario(scenario)
        within = city.settings.call_to_arrival_seconds if within_seconds is None else within_seconds
        check_target(within)
        return make_sheet(inputs, chosen, city.service(type, city.under(chosen)), within)
