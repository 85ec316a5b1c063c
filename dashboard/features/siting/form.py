"""Choosing a siting question."""

from typing import Any

import streamlit as st

from dashboard.features.siting.sentences import SITING_NAMES
from dashboard.ui import session, text
from dashboard.ui.choices import choose_scenario
from dashboard.ui.typed_places import typed_places
from dashboard.wording import quantities as wording
from perds_core import Station, Study
from perds_core.city.demand_weights import describe_weighting
from perds_core.domain.fleet import services_of
from perds_core.domain.points import Point
from perds_core.domain.services import SERVICES

_KEEP: dict[str, Any] = {"persist_state": "session"}


def clicked_sites() -> list[Point]:
    sites: list[Point] = st.session_state.setdefault("siting_clicks", [])
    return sites


def show(study: Study) -> dict[str, Any]:
    """The arguments of `Study.site`."""
    model = st.selectbox("Aim", list(SITING_NAMES), format_func=SITING_NAMES.__getitem__, key="siting_model", **_KEEP)
    left, right = st.columns([6, 5], gap="xsmall")
    service = left.selectbox(
        "Service",
        services_of(study.stations()) or SERVICES,
        format_func=str.capitalize,
        key="siting_service",
        **_KEEP,
    )
    within = right.number_input(
        "Target (min)",
        0.01,
        value=(usual := study.settings().target_seconds) / 60,
        step=1.0,
        key=f"siting_target_{usual}",
        **_KEEP,
    )
    scenario = choose_scenario(study, "siting_scenario")
    stations, units = study.fleet(scenario)
    today = {station.id: station.name for station in stations if station.type == service}
    options: dict[str, Any] = {
        "model": model,
        "type": service,
        "within_seconds": round(60 * within, 6),
        "scenario": scenario,
    }
    if model == "expected-cover":
        options["count"] = st.number_input(
            "Units",
            1,
            1000,
            fleet := max(sum(unit.type == service for unit in units), 1),
            key=f"siting_units_{service}_{fleet}",
            **_KEEP,
        )
        options["busy"] = st.slider("Time that a unit is busy (%)", 0, 95, 30, 5, key="siting_busy", **_KEEP) / 100
    elif model == "set-cover":
        options["skip_uncoverable"] = st.checkbox("Leave out places that no site can cover", key="siting_skip", **_KEEP)
    else:
        options["count"] = st.number_input(
            f"Stations in all (today: {len(today)})",
            1,
            1000,
            len(today) + 1,
            key=f"siting_count_{service}_{len(today)}",
            **_KEEP,
        )
    if today and st.checkbox(
        "Keep all of today's stations", model != "expected-cover", key=f"siting_keep_all_{model}", **_KEEP
    ):
        options["keep"] = list(today)
    elif today:
        options["keep"] = st.multiselect(
            "Keep these",
            list(today),
            format_func=today.__getitem__,
            placeholder="None",
            key=f"siting_keep_{service}_{scenario}",
            **_KEEP,
        )
    with st.expander("Candidates and limits"):
        options["grid"] = st.number_input(
            "Sites spread over the area",
            0,
            2000,
            spread := 0 if model == "expected-cover" and today else 200,
            50,
            key=f"siting_grid_{spread}",
            **_KEEP,
        )
        typed_places(clicked_sites().extend, "siting", "Add one: click, or type lat, lon")
        options["candidates"] = [*clicked_sites(), *_from_a_file(study)]
        if clicked_sites():
            st.button(f"Forget the {len(clicked_sites())} added", on_click=clicked_sites().clear)
        options["weighted_by"] = st.selectbox(
            "Weight by",
            study.city().demands.available,
            format_func=lambda each: describe_weighting(each).capitalize(),
            key="weighted_by",
            **_KEEP,
        )
        options["time_limit"] = st.number_input("Time limit (s)", 1, 600, 30, key="siting_seconds", **_KEEP)
    return options


def _from_a_file(study: Study) -> tuple[Station, ...]:
    if upload := st.file_uploader("A file of sites", help="Like a list of stations: a name and a place for each."):
        with text.errors_shown("siting"), session.saved_upload(upload) as path:
            sites, report = study.read_sites(path)
            text.say("small", *wording.import_report_lines(report))
            return sites
    return ()
