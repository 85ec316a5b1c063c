"""The city, its stations and units, and how well they cover it."""

from functools import partial

import streamlit as st

from dashboard.documents.coverage_scene import build_scene
from dashboard.features.overview import run_cards, verdict
from dashboard.features.overview.sentences import station_table
from dashboard.maps import palette
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.maps.view import Pin
from dashboard.ui import map_panel, place_panel, result_tables, session, text
from dashboard.ui.checklist import show_checklist
from dashboard.wording.coverage import coverage_sentence
from dashboard.wording.quantities import NOT_CERTIFIED
from perds_core import Scenario
from perds_core.support import count_of

study = session.study_with_roads()
if st.session_state.get("overview_view") == "Run cards" and study.units():
    run_cards.choose_view()
    run_cards.show(study)
    st.stop()

left, right = st.columns([2.9, 1], gap="medium")

with left:
    with st.container(horizontal=True, gap="xsmall"):
        choices = map_panel.coverage_choices(study, study.stations(), ["bands", "first-due"], "overview", study.units())
        scene = map_panel.scene_or_stations(partial(build_scene, study, Scenario()), choices)
        place = st.session_state.get("overview_place") if scene.impact else None
        if place:
            scene.view.pins.append(Pin(place, "?", palette.ROUTE, "The place that you clicked"))
        map_panel.export_menu(scene.snapshot(bounds_in_view("overview", scene.view)), scene.layers, study.name)
    show_map(
        scene.view,
        study,
        key="overview",
        gesture="click" if scene.impact else "none",
        hint="Click a place to see who gets there" if scene.impact else "",
        on_points=lambda points: st.session_state.update(overview_place=points[0]),
    )

coverage = scene.impact.base if scene.impact else None
with right:
    text.say("title", study.name)
    answer = st.container()
    if study.units():
        run_cards.choose_view()
    if coverage and place:
        place_panel.show_who_comes(
            study.place_report(place, type=coverage.type, within_seconds=coverage.within_seconds)
        )
        st.button("Back to the whole area", on_click=st.session_state.pop, args=("overview_place",))
    elif coverage:
        text.say("body" if study.info().incidents else "headline", coverage_sentence(coverage))
        map_panel.show_figures(coverage)
        units = sum(unit.answers_as == coverage.type for unit in study.units())
        text.say(
            "body", f"{count_of(len(coverage.stations), 'station')} and {count_of(units, f'{coverage.type} unit')}."
        )
    else:
        found = len(study.offered_stations())
        text.say(
            "info", "Add stations to see coverage.", f"The OpenStreetMap data has {found} to offer." if found else ""
        )
        session.link_to("data", "Add stations", data_tab="Stations")
    if account := st.session_state.get("set_up_account"):
        with st.expander("What was read, and guessed"):
            for lines in account:
                text.say("small", *lines)
    show_checklist(study)
    map_panel.show_small_print(study, coverage)
    text.say("small", NOT_CERTIFIED)

if coverage:
    st.subheader("Stations and the areas that they reach first", anchor=False)
    result_tables.show_table(station_table(coverage, scene.situation.applied), "stations.csv")


if not place:
    with answer:  # last, so that the map does not wait for the calls to be read
        verdict.show(study)
