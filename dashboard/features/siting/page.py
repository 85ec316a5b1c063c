"""Where to add, move or close stations."""

from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.siting import form
from dashboard.features.siting.charts import benefit_chart
from dashboard.features.siting.map import add_own_candidates, siting_map
from dashboard.features.siting.sentences import (
    SITING_METHODS,
    gap_sentence,
    siting_lines,
    siting_sentence,
    siting_table,
)
from dashboard.maps.coverage_map import coverage_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.maps.view import MapView
from dashboard.ui import background, map_panel, session, text
from dashboard.ui.by_group import show_by_group
from dashboard.ui.charts import show_chart
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.wording.coverage import coverage_caveats, coverage_lines
from perds_core import Siting, SitingAnswer, Study
from perds_core.domain import Progress
from perds_core.store import Part


class _Inputs(NamedTuple):
    """What an answer rests on. It cannot be drawn once the `city` has changed."""

    city: str
    calls: str
    options: dict[str, Any]


def _find_sites(study: Study, inputs: _Inputs, progress: Progress) -> tuple[Siting, _Inputs]:
    def show_early(best: SitingAnswer) -> None:
        sites = ", ".join(dict.fromkeys(best.sites))
        progress(1 - best.gap, f"So far: {sites}. {gap_sentence(best)} Looking for better…")

    progress(0, "Timing the drives from each candidate")
    return study.site(**inputs.options, on_better=show_early, progress=progress), inputs


def _save(study: Study, found: Siting) -> None:
    with text.errors_shown("siting"):
        name = study.free_scenario_name(f"{found.after.type.capitalize()} siting, {len(found.units)} stations")
        study.save_scenario(found.scenario.named(name))
        text.leave_message("siting", "success", f"Saved as '{name}'. Open it in What-if, or simulate it.")


def _todays_map(study: Study, options: dict[str, Any]) -> MapView:
    scenario = study.scenario(options["scenario"])
    stations, _ = study.fleet(scenario)
    impact = None
    if any(station.type == options["type"] for station in stations):
        impact = study.impact(scenario, type=options["type"], within_seconds=options["within_seconds"])
    return coverage_map(study.city(), study.city().under(scenario), impact, "bands", {})


def _show_answer(study: Study, found: Siting, view: MapView, start: str | None) -> None:
    headline = siting_sentence(found)
    lines = siting_lines(found)
    text.say("headline", headline)
    text.say("body", " ".join([*lines, *found.notes]))
    map_panel.show_figures(found.after, found.before)
    with st.container(horizontal=True):
        can_save = found.scenario.changes and not study.is_for_viewer
        st.button("Save as a scenario", type="primary", on_click=_save, args=(study, found), disabled=not can_save)
        bounds = bounds_in_view("siting", view)
        details = [*lines, *coverage_lines(found.after, found.before)]
        caveats = coverage_caveats(study, found.after)
        snapshot = snapshot_of(study, view, bounds, found.scenario.named("Siting"), headline, details, caveats)
        map_panel.export_menu(snapshot, None, "siting")
    if found.model != "full-force":
        show_chart(benefit_chart(remembered("curve", study, found, found.curve), found.model))
    show_table(siting_table(found), "siting.csv", decimals=5)
    if found.check:
        show_by_group(study, "siting", type=found.after.type, comparison=found.check.comparison)
    elif found.scenario.changes:
        show_by_group(
            study,
            "siting",
            type=found.after.type,
            scenario=found.scenario,
            against=start if start in study.scenario_names() else None,
            within_seconds=found.after.within_seconds,
        )
    map_panel.show_small_print(study, found.after, SITING_METHODS.get(found.model, ""))


study = session.study_with_roads()
with st.sidebar:
    pressed = st.button("Find sites", type="primary", width="stretch")
    options = form.show(study)
inputs = _Inputs(
    study.revision(Part.ROADS, Part.FLEET, Part.SETTINGS, Part.TRAVEL, Part.ZONES, Part.DEMAND),
    study.revision(Part.CALLS),
    options,
)
left, right = st.columns([5, 4], gap="medium")
if pressed:
    background.start("siting", partial(_find_sites, study, inputs))
with right:
    found, made_for = background.result("siting") or (None, None)
if made_for and made_for.city != inputs.city:
    found = None

view = siting_map(study.city(), found) if found else _todays_map(study, options)
add_own_candidates(view, options["candidates"])
with left:
    show_map(
        view,
        study,
        key="siting",
        gesture="click",
        hint="Click to add a candidate site",
        on_points=form.clicked_sites().extend,
        focus=next((site.point for site in found.new_sites()), None) if found else None,
    )
with right:
    text.show_message("siting")
    if found:
        if made_for != inputs:
            text.say("warning", "The choices or the calls have changed since this answer. Press Find sites again.")
        _show_answer(study, found, view, made_for and made_for.options["scenario"])
    elif made_for or background.is_idle("siting"):
        text.say(
            "info",
            "Choose an aim and a number of stations, and press Find sites. To move or close stations, "
            "untick 'Keep all of today's stations'.",
        )
