"""Making a plan: search with the model, choose among the best by simulation, and confirm on fresh calls."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd

from perds_core.deployment.checking import SimulatedGain, Simulator, figure_of, gain_of
from perds_core.deployment.planning.finding import along_the_curve, best_within, cheapest_meeting
from perds_core.deployment.planning.obstacles import limits_broken, why_out_of_reach
from perds_core.deployment.planning.plan import Plan, PlanFigures
from perds_core.deployment.planning.question import PlanQuestion
from perds_core.deployment.planning.rosters import HourLimit
from perds_core.deployment.planning.setting import set_up
from perds_core.deployment.planning.steps import Step, in_order, paired_steps, scenario_of, step_table
from perds_core.deployment.siting.candidates import SiteChoices
from perds_core.dispatch.positioning.live_forecast import calls_of
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.results import HEADLINES
from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress, part_of
from perds_core.history.call_log import plausible
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Ints
from perds_core.support.text import listing

_ROUNDS_TO_MEET_A_GOAL = 3

_FEWEST_RECORDED = 100
_CLOSE_TO_THE_RECORD = 0.02


class Planner:
    """Makes one plan.

    Args:
        inputs: The study in memory.
        base: The scenario to add to.
        spec: The calls of one service, their targets, and the runs and seed that confirm the plan.
        question: The goal and the limits.
        choices: The candidates for new posts.
        simulate: Runs scenarios on the same calls.
        progress: Told how far it has got.

    Raises:
        MissingDataError: If the service has no units or calls.
        InputError: If something to keep is not there.
    """

    def __init__(
        self,
        inputs: SimulationInputs,
        base: Scenario,
        spec: Simulation,
        question: PlanQuestion,
        choices: SiteChoices,
        simulate: Simulator,
        progress: Progress,
    ) -> None:
        self._city = inputs.city
        self._recorded = None if base.changes else _recorded_share(inputs, spec)
        self._costs = inputs.city.settings.costs
        self._question = question
        self._simulate = simulate
        self._progress = progress
        self._confirming = spec
        # The best of several looks better than it is on the calls that chose it, so those are not the ones reported.
        self._choosing = spec.model_copy(update={"seed": spec.seed + 1})

        weekly_hour = self._costs.of(spec.types[0], 1, 0)
        self._post_hours = self._costs.post_year / weekly_hour
        hours = question.budget / weekly_hour if question.budget else question.unit_hours
        progress(0, "Timing the drives from each site")
        self._setting = set_up(inputs, base, spec, question, choices, hours)
        self._rosters = self._setting.rosters
        hours = hours or self._rosters.unit_hours(self._rosters.today)
        self._limit = HourLimit(np.inf if question.on_time else hours, self._post_hours if question.budget else 0)

    def plan(self) -> Plan:
        """Return the plan."""
        rosters = self._rosters
        goal = self._question.on_time
        roster = self._cheapest(goal) if goal else self._best()
        steps = in_order(self._setting, roster)
        stage = part_of(self._progress, 0.6, 0.9, "Confirming on fresh calls")
        scenarios = [self._setting.base, *([scenario_of(self._setting, chain.from_iterable(steps))] if steps else [])]
        check = gain_of(self._simulate(scenarios, self._confirming, stage), len(scenarios) - 1)

        notes = []
        today_would_do = (
            rosters.score(rosters.today, self._limit).limits_kept >= rosters.score(roster, self._limit).limits_kept
        )
        saves_money = goal and self._cost(roster) < self._cost(rosters.today)
        if today_would_do and not saves_money and check.verdict != "better":
            notes.append(
                _nothing_beats_today(check if steps else None, goal if goal and check.before >= goal else None)
            )
            roster = rosters.today
            steps = []
            check = gain_of(check.comparison, 0)
        return self._described(roster, steps, check, notes)

    def _cost(self, roster: Ints) -> float:
        return self._setting.cost(roster, self._costs)

    def _tried(self, found: Sequence[Ints], spec: Simulation, progress: Progress) -> list["pd.Series[float]"]:
        """Each roster's simulated share on time."""
        scenarios = [scenario_of(self._setting, paired_steps(self._setting, roster)) for roster in found]
        runs = self._simulate(scenarios, spec, progress)
        return [figure_of(runs, number, "share_within") for number in range(len(found))]

    def _best(self) -> Ints:
        found = best_within(self._setting, self._limit, part_of(self._progress, 0.05, 0.35, "Searching"))
        if len(found) == 1:
            return found[0]
        shorter = self._choosing.model_copy(update={"runs": max(self._choosing.runs // 2, 2)})
        tried = self._tried(found, shorter, part_of(self._progress, 0.35, 0.6, f"Simulating the best {len(found)}"))
        worth = [each["value"] - self._rosters.trouble(roster) for each, roster in zip(tried, found, strict=True)]
        return found[int(np.argmax(worth))]

    def _cheapest(self, goal: float) -> Ints:
        """The model's goal is corrected by how far out it was for the last roster that was simulated."""
        rosters = self._rosters
        edges = np.linspace(0.05, 0.6, 2 * _ROUNDS_TO_MEET_A_GOAL + 1).tolist()
        roster = rosters.today
        for turn in range(_ROUNDS_TO_MEET_A_GOAL):
            start, middle, end = edges[2 * turn : 2 * turn + 3]
            [tried] = self._tried([roster], self._choosing, part_of(self._progress, start, middle, "Simulating"))
            aim = goal + tried["value_margin"] / 2
            if turn and goal <= tried["value"] <= aim + tried["value_margin"]:
                break
            model_goal = 1 - (1 - aim) / _times_as_late(tried["value"], rosters.share(roster))
            stage = part_of(self._progress, middle, end, "Searching")
            last, roster = roster, cheapest_meeting(self._setting, model_goal, self._post_hours, stage)
            if np.array_equal(last, roster):
                break
        return roster

    def _figures(self, roster: Ints, check: SimulatedGain, variant: int) -> PlanFigures:
        simulated = {name: float(figure_of(check.comparison, variant, name)["value"]) for name in HEADLINES}
        return PlanFigures(self._rosters.unit_hours(roster), self._cost(roster), **simulated)

    def _curve(self, roster: Ints, simulated: float) -> pd.DataFrame:
        """The model's late calls are corrected, so that the curve passes through the plan's simulated figure."""
        rosters = self._rosters
        found = [roster, *along_the_curve(rosters, roster, part_of(self._progress, 0.9, 1, "Trying other budgets"))]
        modelled = 1 - np.array(list(map(rosters.share, found)))
        # In proportion below the plan's own, so that they cannot go below none; and by the same amount above it.
        late = modelled + (_times_as_late(simulated, 1 - modelled[0]) - 1) * np.minimum(modelled, modelled[0])
        table = pd.DataFrame(
            {
                "unit_hours": list(map(rosters.unit_hours, found)),
                "cost": list(map(self._cost, found)),
                "share_within": 1 - late.clip(0, 1),
            }
        )
        return table.drop_duplicates("cost").sort_values("cost", ignore_index=True)

    def _obstacles(self, roster: Ints, check: SimulatedGain) -> list[Note]:
        obstacles = limits_broken(self._setting, roster, self._limit, self._city.demands.zone_names)
        goal = self._question.on_time
        margin = figure_of(check.comparison, check.variant, "share_within")["value_margin"]
        if goal and check.after + margin < goal:
            obstacles.append(why_out_of_reach(self._setting, roster, goal, check.after))
        return obstacles

    def _remarks(self, roster: Ints, check: SimulatedGain) -> list[Note]:
        rosters = self._rosters
        sites = self._setting.sites
        goal = self._question.on_time
        notes = _against_the_record(self._recorded, check.before, goal)
        if goal and check.after < goal and not self._obstacles(roster, check):
            notes.append(
                Note.warning("goal-just-missed", f"It fell short of {goal:.1%}, by no more than chance might.")
            )
        is_emptied = rosters.on_duty(rosters.today).any(axis=0) & ~rosters.on_duty(roster).any(axis=0)
        if is_emptied.any():
            names = listing(sites[row].name for row in np.flatnonzero(is_emptied))
            text = f"It leaves none of these units at {names}. Maps of the nearest station still count a station there."
            notes.append(Note.warning("stations-left-empty", text))
        if not goal and (spare := rosters.hours_left(roster, self._limit)) >= rosters.shift_hours.max():
            text = f"{spare:,.0f} unit-hours a week are left over: there is no room for them, or they would do little."
            notes.append(Note.info("hours-left-over", text))
        most_today, most = (int(rosters.on_duty(each).sum(axis=1).max()) for each in (rosters.today, roster))
        if most > most_today:
            text = f"Up to {most} units are on duty at once, against {most_today} today. More vehicles are not costed."
            notes.append(Note.warning("more-vehicles", text))
        if rosters.new_posts(roster):
            text = "New posts are fitted to where past calls were. Check that a unit could wait at each."
            notes.append(Note.info("posts-unsurveyed", text))
        return notes

    def _described(self, roster: Ints, steps: list[list[Step]], check: SimulatedGain, notes: list[Note]) -> Plan:
        setting = self._setting
        rosters = self._rosters
        calls = rosters.model.calls
        by_hour = {
            "calls": calls.per_hour,
            "units_busy": calls.units_busy,
            "today": rosters.on_duty(rosters.today).sum(axis=1),
            "plan": rosters.on_duty(roster).sum(axis=1),
        }
        return Plan(
            type=setting.service,
            within_seconds=check.comparison.within_seconds,
            before=self._figures(rosters.today, check, 0),
            after=self._figures(roster, check, check.variant),
            check=check,
            recorded_share=self._recorded,
            starts_from=setting.base,
            steps=step_table(setting, steps, self._costs, check.gain),
            curve=self._curve(roster, check.after),
            by_hour=pd.DataFrame(by_hour).rename_axis("hour"),
            new_posts=tuple(setting.sites[row] for row in np.flatnonzero(rosters.is_new & roster.any(axis=1))),
            scenario=scenario_of(setting, chain.from_iterable(steps)),
            obstacles=tuple(self._obstacles(roster, check)),
            currency=self._costs.currency,
            costs_are_examples=self._costs.are_examples(setting.service, rosters.new_posts(roster)),
            notes=(*notes, *self._remarks(roster, check), *setting.notes, *check.comparison.notes),
        )


def _times_as_late(simulated: float, modelled: float) -> float:
    """How many late calls the simulator has for each of the model's."""
    return float(max(1 - simulated, 1e-4) / max(1 - modelled, 1e-4))


def _recorded_share(inputs: SimulationInputs, spec: Simulation) -> float | None:
    """The share of the service's past calls that really were on time, if enough were timed."""
    log = inputs.calls.log
    if log is None or spec.priority_targets:
        return None
    seconds = plausible(log.interval("received", "on_scene"))[calls_of(log, spec.types[0], inputs.city)]
    seconds = seconds[~np.isnan(seconds)]
    within = spec.within_seconds or inputs.city.settings.call_to_arrival_seconds
    return float((seconds <= within).mean()) if len(seconds) >= _FEWEST_RECORDED else None


def _against_the_record(recorded: float | None, simulated: float, goal: float | None) -> list[Note]:
    if recorded is None or abs(recorded - simulated) < _CLOSE_TO_THE_RECORD:
        return []
    text = (
        f"The past calls show {recorded:.1%} on time, where today simulates at {simulated:.1%}. Go by the change, and "
        "not the level."
    )
    if goal and (aim := goal + simulated - recorded) < 1:
        text += f" For {goal:.1%} in the records, aim at about {aim:.1%} here."
    return [Note.warning("differs-from-the-record", text)]


def _nothing_beats_today(check: SimulatedGain | None, goal_met: float | None) -> Note:
    text = "No change was found that would win back enough calls to be worth making."
    if goal_met:
        text = f"That meets {goal_met:.1%} already, and nothing cheaper was found that clearly does."
    elif check:
        text = (
            f"The best plan that was found changed the share on time by {100 * check.gain:+.1f} ± "
            f"{100 * check.margin:.1f} points in simulation, which is no clear gain."
        )
    return Note.info("nothing-beats-today", text)
