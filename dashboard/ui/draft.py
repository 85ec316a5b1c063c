"""The scenario being edited in this browser. It reaches the study only when it is saved."""

from dataclasses import dataclass, field
from typing import NamedTuple

import streamlit as st

from dashboard.ui import session
from perds_core import Scenario, ScenarioError, Study
from perds_core.city.situation import Situation

_UNDO_STEPS = 200


def checked(study: Study, scenario: Scenario) -> Situation:
    try:
        return study.city().under(scenario)
    except ScenarioError as error:
        raise error.__cause__ or error from None  # without the number of a change that is not in the list


class _Step(NamedTuple):
    scenario: Scenario
    began_as: Scenario


@dataclass
class Draft:
    """A scenario with a name is a saved one, perhaps with further changes.

    `began_as` is the saved version that it grew from, which tells whether someone else has saved since.
    """

    scenario: Scenario = field(default_factory=Scenario)
    began_as: Scenario = field(default_factory=Scenario)
    earlier: list[_Step] = field(default_factory=list)
    undone: list[_Step] = field(default_factory=list)

    def set(self, scenario: Scenario) -> None:
        if scenario != self.scenario:
            self.earlier = [*self.earlier[-_UNDO_STEPS:], _Step(self.scenario, self.began_as)]
            self.scenario, self.undone = scenario, []

    def open(self, saved: Scenario) -> None:
        self.set(saved)
        self.began_as = saved

    def attempt(self, study: Study, scenario: Scenario) -> None:
        """Take an edit only if the study can apply it."""
        checked(study, scenario)
        self.set(scenario)

    def undo(self) -> None:
        if self.earlier:
            self.undone.append(_Step(self.scenario, self.began_as))
            self.scenario, self.began_as = self.earlier.pop()

    def redo(self) -> None:
        if self.undone:
            self.earlier.append(_Step(self.scenario, self.began_as))
            self.scenario, self.began_as = self.undone.pop()

    def saved_as(self, saved: Scenario) -> None:
        """Steps that grew from the same version may replace this save, since it is this browser's own."""
        for steps in (self.earlier, self.undone):
            steps[:] = [
                step._replace(began_as=saved)
                if (step.began_as, step.scenario.name) == (self.began_as, saved.name)
                else step
                for step in steps
            ]
        self.scenario = self.began_as = saved

    def rename(self, old: str, new: str) -> None:
        """Undo must not bring back a name that has gone."""
        for steps in (self.earlier, self.undone):
            steps[:] = [
                _Step(*(each.named(new) for each in step)) if step.scenario.name == old else step for step in steps
            ]
        self.scenario, self.began_as = self.scenario.named(new), self.began_as.named(new)


def current_draft() -> Draft:
    """One for each study, so that looking at another study loses nothing."""
    drafts: dict[object, Draft] = st.session_state.setdefault("drafts", {})
    return drafts.setdefault(session.study_path(), Draft())
