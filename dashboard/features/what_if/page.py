"""Change the roads or the stations, and see who is affected."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.documents.coverage_scene import Scene, build_scene
from dashboard.features.what_if import looking, map_tools, scenario_panel
from dashboard.features.what_if.sentences import area_table, arrival_line, station_table
from dashboard.maps import palette
from dashboard.maps.coverage_map import add_remedy
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.maps.view import Pin, Swatch
from dashboard.ui import map_panel, pinning, result_tables, session, text
from dashboard.ui.by_group import show_by_group
from dashboard.ui.draft import current_draft
from dashboard.ui.pages import page_script
from dashboard.ui.remembered import remembered
from dashboard.ui.session import KEPT
from dashboard.ui.unit_choices import first_unit, full_force
from dashboard.wording.coverage import route_summary
from dashboard.wording.harm import key_place_sentence, key_place_table, remedy_sentence
from perds_core import Impact, InputError, MissingDataError, Scenario, ScenarioError, Study
from perds_core.coverage import best_remedy
from perds_core.domain import FULL_FORCE_SECONDS, local
from perds_core.scenario import RoadChange

_MOST_PINS = 100


def _show_answer(scene: Scene, headline: str) -> None:
    if scene.impact:
        first, _, rest = headline.partition(". ")
        text.say("headline", f"{first}." if rest else first)
        text.say("body", rest)
        map_panel.show_figures(scene.impact.changed, scene.impact.base if scene.scenario.changes else None)
    else:
        text.say(
            "info",
            "With no stations there is no coverage to compare. Routes still work, and so does the Add station tool.",
        )


def _show_other_arrivals(study: Study, scenario: Scenario, choices: map_panel.CoverageChoices, impact: Impact) -> None:
    """Beside the map's own figures: the full force; or, where the map shows that, the first arrival."""
    service = impact.base.type
    questions: list[dict[str, Any]] = []

    force = full_force(study, service)
    if force and (choices.units or {}).keys() & force.keys():
        questions.append({})
    elif force:
        within = max(FULL_FORCE_SECONDS, impact.base.within_seconds)
        questions.append(force | {"within_seconds": within, "availability": impact.base.availability})
    for units in questions:
        with suppress(InputError, MissingDataError):
            other = study.impact(scenario, **choices.as_keywords() | units)
            text.say("body", arrival_line(other, has_changes=bool(scenario.changes)))


def _show_routes(scene: Scene) -> None:
    for name, route in reversed(scene.routes.items()):
        text.say("body", f"{name}: {route_summary(route)}")
    text.say("warning", *dict.fromkeys(note for route in scene.routes.values() for note in route.notes))


def _is_worse(impact: Impact) -> bool:
    return impact.changed.mean_seconds > impact.base.mean_seconds


def _show_areas(study: Study, impact: Impact) -> None:
    if not (impact.zone_names or study.city().roads.finder.streets.all):
        return
    areas = area_table(impact)
    if len(areas):
        which = "Worst-hit" if _is_worse(impact) else "Affected"
        st.subheader(f"{which} {'zones' if impact.zone_names else 'streets'}", anchor=False)
        result_tables.show_table(areas, "worst-hit.csv")


def _key_layers(study: Study) -> list[str]:
    chosen = st.session_state.get("key_layers", st.query_params.get_all("key_layers"))
    return [layer.name for layer in study.map_layers() if layer.name and layer.name in chosen]


def _show_key_places(study: Study, places: pd.DataFrame) -> None:
    own = [layer.name for layer in study.map_layers() if layer.name]
    if places["loses_cover"].any():
        st.subheader("Key places that lose cover", anchor=False)
        result_tables.show_table(key_place_table(places), "key-places.csv")
    if own:
        st.multiselect("Count these layers as key places", own, key="key_layers", width=400, **KEPT)
    elif places.empty:
        label = local().words("To see which schools and care homes lose cover, add a base map or a layer of them")
        session.link_to("data", label, data_tab="Map")


def _pin_key_places(scene: Scene, places: pd.DataFrame) -> None:
    lost = places[places["loses_cover"]].head(_MOST_PINS)
    for place in lost.to_dict("records"):
        point = place["latitude"], place["longitude"]
        scene.view.pins.insert(0, Pin(point, "!", palette.UNREACHABLE, place["name"] or place["kind"]))
    if len(lost):
        scene.view.legend.append(Swatch("Key place that loses cover", palette.UNREACHABLE, "pin", "!"))


def _show_stations(impact: Impact) -> None:
    stations = station_table(impact)
    if len(stations):
        st.subheader("Each station, before and after", anchor=False)
        text.say("small", "A station's workload is taken as the demand that it reaches first.")
        result_tables.show_table(stations, "stations-before-and-after.csv")


study = session.study_with_roads()
draft = current_draft()
scenario = draft.scenario
misfit = ""
try:
    applied = study.city().under(scenario).applied
except ScenarioError as error:
    scenario = Scenario()
    applied = study.city().under().applied
    misfit = f"{error}\nThe map shows the base until you remove that change."
pinning.rests_on_scenario(scenario, study.stations())

with st.sidebar:
    scenario_panel.scenario_picker(study, draft)
    with st.container():
        tool = map_tools.Toolbox(study, draft, applied).show()
    scenario_panel.change_list(study, draft)

left, right = st.columns([2.45, 1], gap="medium")
with left:
    with st.container(horizontal=True, gap="xsmall"):
        stations = (*study.stations(), *applied.stations)
        units = (*study.units(), *applied.units)
        choices = map_panel.coverage_choices(
            study, stations, ["bands", "change", "swipe", "first-due"], "what_if", units
        )
        if applied.stations == study.stations() and applied.units != study.units() and not choices.units:
            choices = replace(choices, units=first_unit(study, choices.service))  # the nearest station is as it was
        scene = map_panel.scene_or_stations(
            partial(build_scene, study, scenario, **vars(map_tools.route_ends())), choices
        )
        impact = scene.impact
        question = scenario.changes, choices.as_keywords()
        wants_remedy = st.session_state.get("remedy_asked_for") == question
        remedy = None
        wants_remedy = wants_remedy and not choices.units
        if impact and wants_remedy:
            remedy = remembered("what_if_remedy", study, question, partial(best_remedy, impact))
        if remedy:
            add_remedy(scene.view, remedy)
        key_places = study.key_places(impact, _key_layers(study)) if impact and scenario.changes else None
        if key_places is not None:
            _pin_key_places(scene, key_places)
        areas = looking.add_to_map(study, scene, choices.service)
        snapshot = scene.snapshot(bounds_in_view("what_if", scene.view))
        if impact and remedy:
            snapshot = replace(snapshot, details=(remedy_sentence(remedy, impact.base), *snapshot.details))
    focus = remedy.at if remedy else None
    show_map(
        scene.view,
        study,
        key="what_if",
        gesture=tool.gesture,
        hint=tool.hint,
        on_points=tool.use,
        focus=focus,
    )

with right:
    text.show_message(map_tools.MESSAGES)
    text.say("error", misfit)
    _show_answer(scene, snapshot.headline)
    if any(isinstance(each, RoadChange) and each.is_timed for each in scenario.changes):
        text.say("info", local().words("This shows every change in force at once. Roadworks follows their dates."))
    if key_places is not None:
        text.say("body", key_place_sentence(key_places))
    if impact:
        _show_other_arrivals(study, scenario, choices, impact)
    if impact and wants_remedy:
        text.say("info", remedy_sentence(remedy, impact.base))
    elif impact and _is_worse(impact) and not impact.base.force:
        st.button("Suggest a remedy", on_click=st.session_state.update, kwargs={"remedy_asked_for": question})
    _show_routes(scene)
    looking.show_answers(study, scene, areas)
    map_panel.export_menu(snapshot, scene.layers, scenario.name or f"{study.name} what-if")
    if scenario.changes and scenario == draft.began_as:
        link = {"option": scenario.name}
        st.page_link(
            page_script("report"), label="Write a decision paper", icon=":material/description:", query_params=link
        )
    map_panel.show_small_print(study, impact.changed if impact else None)
if impact and scenario.changes:
    if key_places is not None:
        _show_key_places(study, key_places)
    _show_areas(study, impact)
    if not choices.units:
        _show_stations(impact)
    if not (choices.units or choices.as_keywords().get("at")):
        show_by_group(
            study, "what-if", scenario=scenario, type=impact.base.type, within_seconds=impact.base.within_seconds
        )
