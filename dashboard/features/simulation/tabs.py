"""A simulation's results, playback and logs."""

from datetime import datetime
from functools import partial

import numpy as np
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.documents.snapshot import snapshot_of
from dashboard.documents.tables import render_csv
from dashboard.features.desk.map import playback_map
from dashboard.features.simulation.charts import calls_reached
from dashboard.features.simulation.sentences import (
    activity_sentence,
    breakdown_table,
    history_sentence,
    history_table,
    simulation_caveats,
    simulation_figures,
    simulation_sentence,
    unit_table,
)
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, text
from dashboard.ui.charts import show_chart
from dashboard.ui.pinning import pin_button
from dashboard.ui.result_tables import show_table
from dashboard.wording.positioning import against_sentence, zone_change_table
from perds_core import Scenario, Study
from perds_core.dispatch.simulation.results import Results

_PLAYBACK_SECONDS = 6 * 3600


def figures(_study: Study, results: Results, _scenario: str | None) -> None:
    if not len(results.calls):
        return
    for column, (label, value) in zip(st.columns([4, 5, 5, 3, 3, 3]), simulation_figures(results), strict=True):
        column.metric(label, value)
    text.say("body", activity_sentence(results))
    if results.base:
        changes, zones = results.against(results.base)
        text.say("info", against_sentence(changes))
        with st.expander("Which zones gain and which lose"):
            st.caption("The worst first. With few calls, a zone's change is mostly chance.")
            show_table(zone_change_table(zones), "zones-against-no-moves.csv")
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show_chart(calls_reached(results))
    with right:
        groups = ["priority", "type", *(["zone"] if results.calls["zone"].ne("").any() else []), "unit"]
        by = (
            st.segmented_control(
                "By", groups, default="priority", required=True, format_func=str.capitalize, key="sim_by"
            )
            or "priority"
        )
        show_table(
            unit_table(results) if by == "unit" else breakdown_table(results, by),
            f"simulation-by-{by}.csv",
        )
        if sentence := history_sentence(results):
            text.say("body", sentence)
        if (observed := history_table(results)) is not None:
            show_table(observed, "simulated-against-real.csv")


def playback(study: Study, results: Results, scenario: str | None) -> None:
    run, engine = results.runs[0], results.engine
    starts = np.arange(run.start, min(run.end, engine.movement.keep_until), _PLAYBACK_SECONDS).tolist()
    with st.container(horizontal=True, vertical_alignment="center"):
        since = st.selectbox(
            "Play from",
            starts,
            format_func=lambda each: f"From {datetime.fromtimestamp(each, engine.zone):%a %d %b %Y, %H:%M}",
            label_visibility="collapsed",
            width=260,
        )
        view = playback_map(engine, since, min(since + _PLAYBACK_SECONDS, run.end))
        details = [f"{label}: {value}" for label, value in simulation_figures(results)]
        snapshot = snapshot_of(
            study,
            view,
            bounds_in_view("playback", view),
            Scenario(name=scenario or ""),
            simulation_sentence(results),
            details,
            simulation_caveats(study, results),
        )
        map_panel.export_menu(snapshot, None, "playback")
        st.caption("The first run, six hours at a time. The HTML export plays too.")
    show_map(view, study.settings(), key="playback")


def logs(_study: Study, results: Results, _scenario: str | None) -> None:
    with st.container(horizontal=True):
        for name, make in results.logs().items():
            st.download_button(
                f"Download {name}",
                partial(lambda table: render_csv(table()), make),
                f"{name}.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
    st.caption(
        "Units sent in the first run, as driven. The files of dispatches, decisions and commands include the warm-up."
    )
    listed = (
        results.counted_dispatches()
        .head(5000)
        .set_axis(["Incident", "Unit", "Sent", "Travel (s)", "Driven (m)"], axis=1)
    )
    st.dataframe(listed, hide_index=True, placeholder="never arrived")
    pin_button("sent", partial(table_item, "Units sent", listed, ""))
