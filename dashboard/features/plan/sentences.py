"""A plan, in words and tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dashboard.wording.checks import late_calls_change, runs_sentence
from dashboard.wording.quantities import clock, give_or_take, money, percent, target
from dashboard.wording.scenarios import scenario_name
from perds_core import Plan, Severity
from perds_core.support import count_of

EXAMPLE_COSTS = "The costs are only examples. Put in your own, under Costs on the Plan page or with `perds settings`."


def plan_sentence(plan: Plan) -> str:
    """Return what a plan wins, and at what cost.

    Args:
        plan: The plan.
    """
    within = f"{plan.type} calls within {target(plan.within_seconds)} of the call"
    today = f"'{scenario_name(plan.starts_from)}'" if plan.starts_from.changes else "today"
    if plan.steps.empty:
        start = (
            f"Nothing that was found beats {today}" if plan.is_reached else "No change can be made within the limits"
        )
        return f"{start}, which in simulation reaches {percent(plan.before.share_within)} of {within}."
    check = plan.check
    more = plan.after.cost - plan.before.cost
    cost = (
        f"{money(abs(more), plan.currency)} a year {'more' if more > 0 else 'less'}"
        if abs(more) >= 1
        else "the same cost"
    )
    cost += " (at example costs)" if plan.costs_are_examples and abs(more) >= 1 else ""
    late = "no clear change" if check.verdict == "unclear" else late_calls_change(check.gain, check.calls_a_year)
    is_roaming = any(note.code == "units-roam" for note in plan.notes)
    start = "If units did not roam" if is_roaming else "In simulation"
    if is_roaming:
        late = "a gain that may not be real" if check.gain > 0 else late
    return (
        f"{start}, {'the plan' if plan.is_reached else 'the nearest plan'} reaches {percent(check.after)} of {within}, "
        f"against {percent(check.before)} {today if today == 'today' else f'for {today}'}: {late}, for {cost}."
    )


def gain_sentence(plan: Plan) -> str:
    """Return the simulated gain with its interval, or why the plan changes nothing.

    Args:
        plan: The plan.
    """
    check = plan.check
    if plan.steps.empty:
        return " ".join(note for note in plan.notes if note.code == "nothing-beats-today")
    change = give_or_take(100 * check.gain, 100 * check.margin)
    fewer = check.gain / (1 - check.before) if check.before < 1 else 0
    late = f", or {abs(fewer):.0%} {'fewer' if fewer > 0 else 'more'} late calls" if fewer else ""
    return f"On simulated calls that played no part in choosing it, the share on time changes by {change} points{late}."


def figure_table(plan: Plan) -> pd.DataFrame:
    """Return today's figures beside the plan's.

    Args:
        plan: The plan.
    """
    both = (plan.before, plan.after)
    return pd.DataFrame(
        {
            "Fleet": ["Today", "The plan"],
            "On time": [percent(each.share_within) for each in both],
            "Mean": [clock(each.mean_seconds) for each in both],
            "90th percentile": [clock(each.p90_seconds) for each in both],
            "Unit-hours a week": [round(each.unit_hours) for each in both],
            cost_heading(plan): [money(each.cost, plan.currency) for each in both],
        }
    )


def cost_heading(plan: Plan) -> str:
    """Return what to call a plan's costs.

    Args:
        plan: The plan.
    """
    return "Example cost a year" if plan.costs_are_examples else "Cost a year"


def step_lines(plan: Plan) -> list[tuple[str, str]]:
    """Return a numbered sentence for each change, and another with its own gain and cost.

    Args:
        plan: The plan.
    """
    lines = []
    for number, step in enumerate(plan.steps.to_dict("records"), 1):
        effects = [f"About {late_calls_change(step['share_within'], plan.check.calls_a_year)}"]
        if abs(step["share_within"]) * plan.check.calls_a_year < 1:
            effects = ["Hardly any change in late calls"]
        if abs(step["unit_hours"]) >= 0.5:
            effects.append(f"{step['unit_hours']:+,.0f} unit-hours a week")
        if abs(step["cost"]) >= 1:
            effects.append(
                f"{'costs' if step['cost'] > 0 else 'saves'} {money(abs(step['cost']), plan.currency)} a year"
            )
        lines.append((f"{number}. {step['change']}", f"{'; '.join(effects)}."))
    return lines


def step_table(plan: Plan) -> pd.DataFrame:
    """Return a row for each change, for a report or a spreadsheet.

    Args:
        plan: The plan.
    """
    steps = plan.steps
    return pd.DataFrame(
        {
            "Change": steps["change"],
            "Calls a year won back": (steps["share_within"] * plan.check.calls_a_year).round(),
            "Unit-hours a week": steps["unit_hours"].round(),
            cost_heading(plan): steps["cost"].round(),
        }
    )


def asked_sentence(asked: Mapping[str, Any]) -> str:
    """Return what a plan was asked for.

    Args:
        asked: The arguments of `Study.plan`.
    """
    goals = {"unit_hours": "{:,.0f} unit-hours a week", "budget": "a budget of {:,.0f}", "on_time": "{:.1%} on time"}
    goal = next((words.format(asked[key]) for key, words in goals.items() if asked.get(key)), "today's unit-hours")
    start = f", starting from '{asked['scenario']}'" if asked.get("scenario") else ""
    return f"Planned for {goal}, with at most {count_of(asked.get('add', 0), 'new post')}{start}."


def small_print(plan: Plan) -> list[str]:
    """Return how a plan's figures were reached, and the notes that are not warnings.

    Args:
        plan: The plan.
    """
    lines = [
        runs_sentence(plan.check),
        *(note for note in plan.notes if note.severity != Severity.WARNING and note.code != "nothing-beats-today"),
    ]
    if len(plan.steps) > 1:
        lines.append("Each change's gain is the model's share of the whole, given the changes above it.")
    return [*lines, EXAMPLE_COSTS] if plan.costs_are_examples else lines


def warnings_of(plan: Plan) -> list[str]:
    """Return what stands in the way of the goal, and what may make the figures mislead.

    Args:
        plan: The plan.
    """
    return [*plan.obstacles, *(note for note in plan.notes if note.severity == Severity.WARNING)]
