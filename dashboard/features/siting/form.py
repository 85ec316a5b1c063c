"""Choosing a siting question."""

from typing import Any

import streamlit as st

from dashboard.features.siting.sentences import SITING_NAMES
from dashboard.ui import text
from dashboard.ui.choices import choose_scenario, choose_weighting
from dashboard.ui.session import KEPT
from dashboard.ui.site_files import sites_from_a_file
from dashboard.ui.typed_places import typed_places
from dashboard.ui.unit_choices import full_force
from perds_core import Study
from perds_core.domain import FULL_FORCE_SECONDS, SERVICES, Point, main_units, services_of


def clicked_sites() -> list[Point]:
    """Return the candidate sites that the user has clicked or typed. Changes to the list are kept."""
    sites: list[Point] = st.session_state.setdefault("siting_clicks", [])
    return sites


def show(study: Study) -> dict[str, Any]:
    """Show the form, and return its answers as `Study.site` takes them.

    Args:
        study: The open study.
    """
    model = st.selectbox("Aim", list(SITING_NAMES), format_func=SITING_NAMES.__getitem__, key="siting_model", **KEPT)
    left, right = st.columns([6, 5], gap="xsmall")
    services = services_of(study.stations()) or SERVICES
    service = left.selectbox("Service", services, format_func=str.capitalize, key="siting_service", **KEPT)
    usual = max(study.settings().target_seconds, FULL_FORCE_SECONDS if model == "full-force" else 0)
    within = right.number_input("Target (min)", 0.01, value=usual / 60, step=1.0, key=f"siting_target_{usual}", **KEPT)
    scenario = choose_scenario(study, "siting_scenario")
    options: dict[str, Any] = {
        "model": model,
        "type": service,
        "within_seconds": round(60 * within, 6),
        "scenario": scenario,
    }

    stations, units = study.fleet(scenario)
    today = {station.id: station.name for station in stations if station.type == service}
    options |= _how_many(model, service, len(today), len(main_units(service, units)))
    if model == "full-force":
        options |= _force(study, service)
    if units:
        about = "It runs the answer and today on the same calls, with busy units."
        options["check"] = st.checkbox(
            "Check it by simulation",
            bool(len(study.history())),
            help=about,
            key="siting_check",
            **KEPT,
        )
    if today:
        options["keep"] = _kept(model, today, f"siting_keep_{service}_{scenario}")
    with st.expander("Candidates and limits"):
        options |= _candidates_and_limits(study, 0 if model == "expected-cover" and today else 200)
    return options


def _how_many(model: str, service: str, stations: int, units: int) -> dict[str, Any]:
    if model == "set-cover":
        return {"skip_uncoverable": st.checkbox("Leave out places that no site can cover", key="siting_skip", **KEPT)}
    if model == "expected-cover":
        count = st.number_input("Units", 1, 1000, max(units, 1), key=f"siting_units_{service}_{units}", **KEPT)
        busy = st.slider("Time that a unit is busy (%)", 0, 95, 30, 5, key="siting_busy", **KEPT)
        return {"count": count, "busy": busy / 100}
    label = f"Stations in all (today: {stations})"
    return {"count": st.number_input(label, 1, 1000, stations + 1, key=f"siting_count_{service}_{stations}", **KEPT)}


def _force(study: Study, service: str) -> dict[str, Any]:
    if force := full_force(study, service):
        text.say("small", f"The force: {force.get('plan') or str(force['crew']) + ' people'}.")
        return force
    return {"nth": st.number_input("Units in the force", 2, 50, 2, key="siting_nth", **KEPT)}


def _kept(model: str, today: dict[str, str], key: str) -> list[str]:
    if st.checkbox(
        "Keep all of today's stations",
        model != "expected-cover",
        key=f"siting_keep_all_{model}",
        **KEPT,
    ):
        return list(today)
    return st.multiselect("Keep these", list(today), format_func=today.__getitem__, placeholder="None", key=key, **KEPT)


def _candidates_and_limits(study: Study, spread: int) -> dict[str, Any]:
    grid = st.number_input("Sites spread over the area", 0, 2000, spread, 50, key=f"siting_grid_{spread}", **KEPT)
    typed_places(clicked_sites().extend, "siting", "Add one: click, or type an address")
    candidates = [*clicked_sites(), *sites_from_a_file(study, "siting")]
    if clicked_sites():
        st.button(f"Forget the {len(clicked_sites())} added", on_click=clicked_sites().clear)
    return {
        "grid": grid,
        "candidates": candidates,
        "weighted_by": choose_weighting(study),
        "time_limit": st.number_input("Time limit (s)", 1, 600, 30, key="siting_seconds", **KEPT),
    }
