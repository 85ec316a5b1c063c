"""Planned closures and traffic over time."""

from typing import Any

import pandas as pd
import streamlit as st

from dashboard.documents.coverage_scene import build_scene
from dashboard.features.critical_roads.sentences import clash_lines, harm_table
from dashboard.features.roadworks import form as roadworks_form
from dashboard.features.roadworks.charts import calendar
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table

study = session.study_with_roads()
with st.sidebar:
    scenario = roadworks_form.show(study)
text.show_message("roadworks")
spells = study.roadworks(scenario)
if spells.empty:
    text.say("title", "Roadworks")
    text.say(
        "info", "Import a list of works, add one in the sidebar, or choose a scenario that has closures or traffic."
    )
    st.stop()

spells = spells.assign(**{key: spells[key].dt.tz_localize(None) for key in ("start", "end")})
left, right = st.columns([5, 4], gap="medium")
with left, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    picker = st.container(width=210)
    choices = map_panel.coverage_choices(study, study.fleet(scenario)[0], [], "roadworks")
    options: dict[str, Any] = {
        "type": choices.service,
        "within_seconds": choices.within_seconds,
        "weighted_by": choices.weighted_by,
    }
    first = spells["start"].min().to_pydatetime()
    if study.stations():  # it opens on the worst job
        harms = remembered("works", study, (scenario, options), lambda: study.roadworks_harm(scenario, **options))
        first = min(spells["start"][spells["name"] == harms["name"][0]], default=pd.Timestamp(first)).to_pydatetime()
    moment = picker.datetime_input(
        "Coverage at",
        first,
        format="YYYY-MM-DD",
        key=f"works_at_{scenario.name}_{first}",
        label_visibility="collapsed",
    )
    scene = build_scene(
        study,
        scenario,
        "change",
        service=choices.service,
        within_seconds=choices.within_seconds,
        weighted_by=choices.weighted_by,
        at=moment,
    )
    scene.view.title += f", at {moment:%Y-%m-%d %H:%M}"
    snapshot = scene.snapshot(bounds_in_view("roadworks", scene.view))
    pinning.rests_on_scenario(scenario, study.stations())
    map_panel.export_menu(snapshot, scene.layers, "roadworks")
with left:
    show_map(scene.view, study.settings(), key="roadworks")
with right:
    in_force = spells["name"][(spells["start"] <= moment) & (moment < spells["end"])].nunique()
    text.say("headline", f"{moment:%a %d %b %Y, %H:%M}: {in_force} in force. {snapshot.headline}")
    if scene.impact:
        with st.spinner("Looking for works that clash"):
            clashes = clash_lines(
                remembered("clashes", study, (scenario, options), lambda: study.clashes(scenario, **options)),
                scene.impact.base,
            )
        if clashes:
            text.say("warning", "Far worse together than apart:", *clashes[:10])
        else:
            text.say("success", "No works that overlap in time are far worse together than apart.")
    show_chart(calendar(spells, moment))
    map_panel.show_small_print(study, scene.impact.changed if scene.impact else None)
if scene.impact and study.stations():
    st.subheader("Each job by itself", anchor=False)
    show_table(harm_table(harms, scene.impact.base, "Job"), "harm-of-each-job.csv", decimals=2)
