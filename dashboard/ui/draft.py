"""The scenario being edited in this browser. It reaches the study only when it is saved."""

from dataclasses import dataclass, field
from typing import NamedTuple

import streamlit as st

from dashboard.ui import session
from perds_core import Scenario, ScenarioError, Study
from perds_core.city import Situation

_UNDO_STEPS = 200


def situation_under(study: Study, scenario: Scenario) -> Situation:
    """Return the study's city under a scenario that is being edited.

    Args:
        study: The open study.
        scenario: The scenario.

    Raises:
        ScenarioError: If the scenario does not fit the study.
    """
    try:
        return study.city().under(scenario)
    except ScenarioError as error:
        raise error.__cause__ or error from None  # without the number of a change that is not in the list


class _Step(NamedTuple):
    scenario: Scenario
    began_as: Scenario


@dataclass
class Draft:
    """The scenario being edited, with its steps for undo and redo.

    Attributes:
        scenario: As it stands. One with a name is a saved one, perhaps with further changes.
        began_as: The saved version that it grew from, which tells whether someone else has saved since.
    """

    scenario: Scenario = field(default_factory=Scenario)
    began_as: Scenario = field(default_factory=Scenario)
    earlier: list[_Step] = field(default_factory=list)
    undone: list[_Step] = field(default_factory=list)

    def set(self, scenario: Scenario) -> None:
        """Replace the scenario, as one step that can be undone.

        Args:
            scenario: What it becomes.
        """
        if scenario != self.scenario:
            self.earlier = [*self.earlier[-_UNDO_STEPS:], _Step(self.scenario, self.began_as)]
            self.scenario = scenario
            self.undone = []

    def open(self, saved: Scenario) -> None:
        """Start editing a saved scenario.

        Args:
            saved: The scenario.
        """
        self.set(saved)
        self.began_as = saved

    def attempt(self, study: Study, scenario: Scenario) -> None:
        """Take an edit, but only if the study can apply it.

        Args:
            study: The open study.
            scenario: What the draft becomes.

        Raises:
            ScenarioError: If it does not fit the study.
        """
        situation_under(study, scenario)
        self.set(scenario)

    def undo(self) -> None:
        """Take back the last step, if there is one."""
        if self.earlier:
            self.undone.append(_Step(self.scenario, self.began_as))
            self.scenario, self.began_as = self.earlier.pop()

    def redo(self) -> None:
        """Bring back the last step that was undone, if there is one."""
        if self.undone:
            self.earlier.append(_Step(self.scenario, self.began_as))
            self.scenario, self.began_as = self.undone.pop()

    def saved_as(self, saved: Scenario) -> None:
        """Note that the draft was saved. Steps that grew from the same version may then replace this save.

        Args:
            saved: The scenario as it was saved.
        """
        for steps in (self.earlier, self.undone):
            steps[:] = [
                step._replace(began_as=saved)
                if (step.began_as, step.scenario.name) == (self.began_as, saved.name)
                else step
                for step in steps
            ]
        self.scenario = saved
        self.began_as = saved

    def rename(self, old: str, new: str) -> None:
        """Rename the scenario in every step, so that undo cannot bring back a name that has gone.

        Args:
            old: Its name until now.
            new: Its new name.
        """
        for steps in (self.earlier, self.undone):
            steps[:] = [
                _Step(*(each.named(new) for each in step)) if step.scenario.name == old else step for step in steps
            ]
        self.scenario = self.scenario.named(new)
        self.began_as = self.began_as.named(new)


def current_draft() -> Draft:
    """Return this browser's draft. Each study has its own, so that looking at another loses nothing."""
    drafts: dict[object, Draft] = st.session_state.setdefault("drafts", {})
    return drafts.setdefault(session.study_path(), Draft())
