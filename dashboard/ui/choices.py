"""Choices that several pages offer."""

from functools import cache
from zoneinfo import available_timezones

import streamlit as st

from dashboard.ui import session
from dashboard.ui.draft import current_draft
from dashboard.ui.pages import page_script
from dashboard.ui.session import KEPT
from perds_core import Scenario, Study
from perds_core.city import Weighting, describe_weighting
from perds_core.dispatch import STRATEGIES
from perds_core.domain import local
from perds_core.network import width_m


def choose_scenario(study: Study, key: str) -> str | None:
    """Offer the saved scenarios. Return the name of the one chosen, or None for the base.

    Args:
        study: The open study.
        key: A name for its widgets that is unique on the page.
    """
    names = study.scenario_names()
    if not names:
        return None
    return st.selectbox("Scenario", names, None, placeholder="Base", key=key, **KEPT)


def choose_weighting(study: Study) -> Weighting:
    """Ask what to weight places by. The choice carries over from page to page.

    Args:
        study: The open study.
    """
    return st.selectbox(
        "Weight by",
        study.city().demands.available,
        format_func=lambda each: describe_weighting(each).capitalize(),
        key="weighted_by",
        **KEPT,
    )


def choose_cell_size(default: int, key: str) -> int:
    """Ask how large hexagons should be, and return their H3 resolution.

    Args:
        default: The resolution to start with.
        key: A name for its widgets that is unique on the page.
    """
    resolutions = [10, 9, 8, 7, 6]
    return st.selectbox(
        "Hexagons",
        resolutions,
        resolutions.index(default),
        lambda each: f"{local().near(width_m(each), -1)} across",
        key=key,
        **KEPT,
    )


@cache
def time_zones() -> list[str]:
    """Return the names of the time zones to offer."""
    return sorted(available_timezones())


def moving_strategies() -> dict[str, str]:
    """Return the labels of the positioning strategies that move units, by name."""
    return {name: label for name, label in STRATEGIES.labels().items() if name != "none"}


def choose_impassable(key: str) -> bool:
    """Ask what kind of closure is being made. Return True for one that stops crews on foot too.

    Args:
        key: A name for its widgets that is unique on the page.
    """
    kinds = {False: "Crews can get through on foot", True: "Impassable"}
    chosen: bool = st.radio(
        "The closure",
        list(kinds),
        format_func=kinds.__getitem__,
        key=key,
        label_visibility="collapsed",
        help="A flood or a fallen bridge is impassable.",
    )
    return chosen


def open_what_if(scenario: Scenario) -> None:
    """Go to the What-if page with a scenario. Undo there brings back what was being edited.

    Args:
        scenario: The scenario.
    """
    draft = current_draft()
    study = session.current_study()
    draft.set(scenario)
    draft.began_as = study.scenario(scenario.name if scenario.name in study.scenario_names() else None)
    st.switch_page(page_script("what_if"))
