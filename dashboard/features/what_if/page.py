"""Change the roads or the stations, and see who is affected."""

from dataclasses import replace

import streamlit as st

from dashboard.documents.coverage_scene import build_scene
from dashboard.features.critical_roads.map import add_remedy
from dashboard.features.critical_roads.sentences import remedy_sentence
from dashboard.features.what_if import map_tools, scenario_panel
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, pinning, result_tables, session, text
from dashboard.ui.draft import current_draft
from dashboard.ui.remembered import remembered
from dashboard.wording import quantities as wording
from dashboard.wording.coverage import area_table
from perds_core import Scenario, ScenarioError
from perds_core.coverage.remedy import best_remedy

study, draft, ends = session.study_with_roads(), current_draft(), map_tools.route_ends()
scenario, misfit = draft.scenario, ""
try:
    applied = study.city().under(scenario).applied
except ScenarioError as error:
    scenario, applied = Scenario(), study.city().under().applied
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
        choices = map_panel.coverage_choices(
            study, (*study.stations(), *applied.stations), ["bands", "change", "first-due"], "what_if"
        )
        scene = build_scene(study, scenario, **vars(choices), **vars(ends))
        impact, remedy = scene.impact, None
        question = scenario.changes, choices.service, choices.within_seconds, choices.weighted_by
        if asked := st.session_state.get("remedy_asked_for") == question:
            remedy = remembered("what_if_remedy", study, question, lambda: best_remedy(impact) if impact else None)
        if remedy:
            add_remedy(scene.view, remedy)
        snapshot = scene.snapshot(bounds_in_view("what_if", scene.view))
        if impact and remedy:
            snapshot = replace(snapshot, details=(remedy_sentence(remedy, impact.base), *snapshot.details))
        map_panel.export_menu(snapshot, scene.layers, scenario.name or f"{study.name} what-if")
    show_map(
        scene.view,
        study.settings(),
        key="what_if",
        gesture=tool.gesture,
        hint=tool.hint,
        on_points=tool.use,
        focus=remedy.at if remedy else None,
    )

with right:
    text.show_message(map_tools.MESSAGES)
    text.say("error", misfit)
    if impact:
        text.say("headline", snapshot.headline)
        map_panel.show_figures(impact.changed, impact.base if scenario.changes else None)
    else:
        text.say(
            "info",
            "With no stations there is no coverage to compare. Routes still work, and so does the Add station tool.",
        )
    if impact and asked:
        text.say("info", remedy_sentence(remedy, impact.base))
    elif impact and impact.changed.mean_seconds > impact.base.mean_seconds:
        st.button("Suggest a remedy", on_click=st.session_state.update, kwargs={"remedy_asked_for": question})
    for name, route in reversed(scene.routes.items()):
        text.say("body", f"{name}: {wording.route_summary(route)}")
    text.say("warning", *dict.fromkeys(note for route in scene.routes.values() for note in route.notes))
    map_panel.show_small_print(study, impact.changed if impact else None)

has_names = impact and (impact.zone_names or study.city().roads.finder.streets.all)
if impact and has_names and scenario.changes and len(areas := area_table(impact)):
    worse = impact.changed.mean_seconds > impact.base.mean_seconds
    st.subheader(f"{'Worst-hit' if worse else 'Affected'} {'zones' if impact.zone_names else 'streets'}", anchor=False)
    result_tables.show_table(areas, "worst-hit.csv")
