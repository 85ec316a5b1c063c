"""The scenario being edited in this browser. It reaches the study only when it is saved."""

from dataclasses import dataclass, field

import streamlit as st

from dashboard.ui import session
from perds_core import Scenario, ScenarioError, Study
from perds_core.planning.situation import Situation

_UNDO_STEPS = 200


def checked(study: Study, scenario: Scenario) -> Situation:
    try:
        return study.city().under(scenario)
    except ScenarioError as error:
        raise error.__cause__ or error from None  # without the number of a change that is not in the list


@dataclass
class Draft:
    """A scenario with a name is a saved one, perhaps with further changes."""

    scenario: Scenario = field(default_factory=Scenario)
    earlier: list[Scenario] = field(default_factory=list)
    undone: list[Scenario] = field(default_factory=list)

    def set(self, scenario: Scenario) -> None:
        if scenario != self.scenario:
            self.earlier = [*self.earlier[-_UNDO_STEPS:], self.scenario]
            self.scenario, self.undone = scenario, []

    def attempt(self, study: Study, scenario: Scenario) -> None:
        """Take an edit only if the study can apply it."""
        checked(study, scenario)
        self.set(scenario)

    def undo(self) -> None:
        if self.earlier:
            self.undone.append(self.scenario)
            self.scenario = self.earlier.pop()

    def redo(self) -> None:
        if self.undone:
            self.earlier.append(self.scenario)
            self.scenario = self.undone.pop()

    def rename(self, old: str, new: str) -> None:
        """Undo must not bring back a name that has gone."""
        for steps in (self.earlier, self.undone):
            steps[:] = [step.named(new) if step.name == old else step for step in steps]
        self.scenario = self.scenario.named(new)


def current_draft() -> Draft:
    """One for each study, so that looking at another study loses nothing."""
    drafts: dict[object, Draft] = st.session_state.setdefault("drafts", {})
    return drafts.setdefault(session.study_path(), Draft())
