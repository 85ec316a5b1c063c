"""Planned closures and traffic over time."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.documents.coverage_scene import build_scene
from dashboard.features.roadworks import form, review
from dashboard.features.roadworks.charts import timeline
from dashboard.features.roadworks.sentences import clash_lines
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.wording.harm import harm_table
from perds_core import Coverage, Scenario, Study
from perds_core.domain import local


def _harm_of_each_job(study: Study, scenario: Scenario, options: dict[str, Any]) -> pd.DataFrame:
    return remembered("works", study, (scenario, options), lambda: study.roadworks_harm(scenario, **options))


def _first_moment(study: Study, scenario: Scenario, options: dict[str, Any], spells: pd.DataFrame) -> datetime:
    """When the worst job starts; or, with no stations to judge by, the first."""
    starts = spells["start"]
    if study.stations():
        is_worst = spells["name"] == _harm_of_each_job(study, scenario, options)["name"][0]
        starts = starts[is_worst] if is_worst.any() else starts
    first: pd.Timestamp = starts.min()
    return first.to_pydatetime()


def _show_clashes(study: Study, scenario: Scenario, options: dict[str, Any], base: Coverage) -> None:
    with st.spinner("Looking for works that clash"):
        clashes = remembered("clashes", study, (scenario, options), lambda: study.clashes(scenario, **options))
    if len(clashes):
        text.say("warning", "Far worse together than apart:", *clash_lines(clashes, base)[:10])
    else:
        text.say("success", "No works that overlap in time are far worse together than apart.")


study = session.study_with_roads()
with st.sidebar:
    scenario = form.show(study)
text.show_message("roadworks")
if upload := form.uploaded():
    review.show(study, upload)
    st.stop()
spells = study.roadworks(scenario)
if spells.empty:
    text.say("title", local().words("Roadworks"))
    text.say(
        "info", "Import a list of works, add one in the sidebar, or choose a scenario that has closures or traffic."
    )
    st.stop()
spells = spells.assign(start=spells["start"].dt.tz_localize(None), end=spells["end"].dt.tz_localize(None))
pinning.rests_on_scenario(scenario, study.stations())

left, right = st.columns([5, 4], gap="medium")
with left:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        picker = st.container(width=210)
        choices = map_panel.coverage_choices(study, study.fleet(scenario)[0], [], "roadworks")
        options = choices.as_keywords()
        first = _first_moment(study, scenario, options, spells)
        key = f"works_at_{scenario.name}_{first}"
        moment = picker.datetime_input(
            "Coverage at", first, format=local().date_format, key=key, label_visibility="collapsed", **KEPT
        )
        scene = build_scene(study, scenario, **vars(replace(choices, shading="change")), at=moment)
        scene.view.title += f", at {local().moment(moment)}"
        snapshot = scene.snapshot(bounds_in_view("roadworks", scene.view))
        map_panel.export_menu(snapshot, scene.layers, "roadworks")
    show_map(scene.view, study, key="roadworks")
with right:
    in_force = spells["name"][(spells["start"] <= moment) & (moment < spells["end"])].nunique()
    text.say("headline", f"{local().moment(moment)}: {in_force} in force. {snapshot.headline}")
    if scene.impact:
        _show_clashes(study, scenario, options, scene.impact.base)
    show_chart(timeline(spells, moment))
    map_panel.show_small_print(study, scene.impact.changed if scene.impact else None)

if scene.impact and study.stations():
    st.subheader("Each job by itself", anchor=False)
    harms = harm_table(_harm_of_each_job(study, scenario, options), scene.impact.base, "Job")
    show_table(harms, "harm-of-each-job.csv", decimals=2)
