"""A roster as a short list of changes from today, the most useful first."""

import re
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from perds_core.deployment.planning.setting import PlanSetting
from perds_core.deployment.siting.on_roads import opening, unused_ids
from perds_core.domain.costs import Costs
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.scenario.changes import Change
from perds_core.scenario.value import Scenario, make_change
from perds_core.support.arrays import Ints

Cell = tuple[int, int]
"""A site's row and a shift's column."""


class Step(NamedTuple):
    """One unit leaves a site and shift, or joins one, or both."""

    leaves: Cell | None
    joins: Cell | None

    def applied_to(self, roster: Ints) -> Ints:
        """Return a roster after this step.

        Args:
            roster: The roster before it.
        """
        changed = roster.copy()
        if self.leaves:
            changed[self.leaves] -= 1
        if self.joins:
            changed[self.joins] += 1
        return changed


def _cells(counts: Ints) -> list[Cell]:
    return [(site, shift) for site, shift in np.argwhere(counts > 0).tolist() for _ in range(counts[site, shift])]


def paired_steps(setting: PlanSetting, roster: Ints) -> list[Step]:
    """Return the fewest steps from today to a roster. A unit keeps its station, or else its hours, where it can.

    Args:
        setting: What the plan starts from.
        roster: The roster.
    """
    rosters = setting.rosters
    leaving = _cells(rosters.today - roster)
    joining = _cells(roster - rosters.today)
    lonlat = lonlat_of([site.point for site in setting.sites])
    upset = np.zeros((len(leaving), len(joining)))
    for row, (site, shift) in enumerate(leaving):
        for column, (new_site, new_shift) in enumerate(joining):
            km = great_circle_m(lonlat[[site]], lonlat[new_site]).item() / 1000
            hours = np.abs(rosters.hours_on[shift] - rosters.hours_on[new_shift]).sum()
            upset[row, column] = (site != new_site) * (100 + km) + hours
    partner = dict(zip(*(each.tolist() for each in linear_sum_assignment(upset)), strict=True))
    steps = [Step(cell, joining[partner[row]] if row in partner else None) for row, cell in enumerate(leaving)]
    return steps + [Step(None, cell) for column, cell in enumerate(joining) if column not in partner.values()]


def in_order(setting: PlanSetting, roster: Ints) -> list[list[Step]]:
    """Return the steps from today to a roster, in groups, each the most useful of those that are left.

    A step that takes more hours than today or the roster has is grouped with those that free the hours for it.

    Args:
        setting: What the plan starts from.
        roster: The roster.
    """
    rosters = setting.rosters
    most_hours = max(rosters.unit_hours(rosters.today), rosters.unit_hours(roster)) + 1e-6
    left = paired_steps(setting, roster)
    current = rosters.today
    groups: list[list[Step]] = []
    while left:
        gain, loss = rosters.margins(current)
        worth = np.array([(gain[joins] if joins else 0) - (loss[leaves] if leaves else 0) for leaves, joins in left])
        if rosters.unit_hours(current) <= most_hours:
            groups.append([])
        else:
            freed = rosters.unit_hours(current) - np.array([rosters.unit_hours(s.applied_to(current)) for s in left])
            worth = np.where(freed > 0, worth / freed.clip(1), -np.inf)
        groups[-1].append(left.pop(int(worth.argmax())))
        current = groups[-1][-1].applied_to(current)
    return groups


def _hours_in_words(shift: str) -> str:
    return re.sub(r"\b[a-z]{3}\b", lambda day: day[0].title(), shift) or "all hours"


def changes_of(setting: PlanSetting, steps: Iterable[Step]) -> Iterator[tuple[str, list[Change]]]:
    """Yield each step as an instruction, and as a scenario's changes.

    Args:
        setting: What the plan starts from.
        steps: The steps.
    """
    shifts = setting.rosters.shifts
    waiting = list(setting.units)
    ids = unused_ids(f"NEW-{setting.service[0].upper()}", {unit.id for unit in setting.fleet})
    unopened = set(np.flatnonzero(setting.rosters.is_new).tolist())
    for leaves, joins in steps:
        unit = None
        if leaves:
            home = setting.sites[leaves[0]]
            alike = [each for each in waiting if (each.station, each.shift) == (home.id, shifts[leaves[1]])]
            unit = min(reversed(alike), key=lambda each: (len(each.capabilities), each.crew or 0))  # the least missed
            waiting.remove(unit)
        if not joins:
            assert unit
            said = f"Stand down {unit.id} at {home.name} ({_hours_in_words(unit.shift)})"
            yield said, [make_change("remove_unit", unit=unit.id)]
            continue
        site = setting.sites[joins[0]]
        shift = shifts[joins[1]]
        changes = []
        where = site.name
        if joins[0] in unopened:
            unopened.remove(joins[0])
            changes.append(opening(site, setting.service))
            where = f"a new post at {site.name}"
        if unit is None:
            changes.append(
                make_change("add_unit", id=next(ids), station=site.id, shift=shift or None, **setting.new_unit)
            )
            yield f"Add a unit at {where}, {_hours_in_words(shift)}", changes
            continue
        if site.id != home.id:
            changes.append(make_change("move_unit", unit=unit.id, station=site.id))
        if shift != unit.shift:
            changes.append(make_change("change_unit", unit=unit.id, shift=shift))
        hours = _hours_in_words(shift)
        if site.id == home.id:
            yield f"{'Change' if unit.shift else 'Cut'} {unit.id} at {home.name} to {hours}", changes
        else:
            yield f"Move {unit.id} from {home.name} to {where}" + f", {hours}" * (shift != unit.shift), changes


def scenario_of(setting: PlanSetting, steps: Iterable[Step]) -> Scenario:
    """Return the scenario that makes some steps.

    Args:
        setting: What the plan starts from.
        steps: The steps.
    """
    return setting.base.plus(*(change for _, changes in changes_of(setting, steps) for change in changes)).named("")


def step_table(setting: PlanSetting, groups: list[list[Step]], costs: Costs, simulated_gain: float) -> pd.DataFrame:
    """Return each group's `change` in words, and what it adds to the `unit_hours`, `cost` and `share_within`.

    Args:
        setting: What the plan starts from.
        groups: The steps, in order.
        costs: What units and posts cost.
        simulated_gain: The whole plan's rise in the share on time, which the model shares out among the groups.
    """
    rosters = setting.rosters
    instructions = (said for said, _ in changes_of(setting, chain.from_iterable(groups)))
    stages = [rosters.today]
    sentences = []
    for group in groups:
        stages.append(reduce(lambda roster, step: step.applied_to(roster), group, stages[-1]))
        first, *rest = islice(instructions, len(group))
        freeing = "; ".join(said[0].lower() + said[1:] for said in rest)
        sentences.append(f"{first}. For the hours, {freeing}." if rest else f"{first}.")
    gains = np.diff([rosters.share(roster) for roster in stages])
    scale = simulated_gain / gains.sum() if gains.sum() else 0
    # Steps that nearly cancel out would be blown up by sharing, so then the model's own figures stand.
    is_shared = scale > 0 and (scale < 3 or np.abs(gains).sum() < 1.5 * abs(gains.sum()))
    return pd.DataFrame(
        {
            "change": sentences,
            "unit_hours": np.diff([rosters.unit_hours(roster) for roster in stages]),
            "cost": np.diff([setting.cost(roster, costs) for roster in stages]),
            "share_within": gains * (scale if is_shared else 1),
        }
    )
