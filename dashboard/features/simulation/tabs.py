"""A simulation's results, playback and logs."""

from datetime import datetime
from functools import partial

import numpy as np
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.simulation.charts import calls_reached
from dashboard.features.simulation.map import playback_map
from dashboard.features.simulation.sentences import (
    activity_sentence,
    against_sentence,
    breakdown_table,
    history_sentence,
    history_table,
    simulation_caveats,
    simulation_figures,
    simulation_sentence,
    unit_table,
    zone_change_table,
)
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, text
from dashboard.ui.charts import show_chart
from dashboard.ui.downloads import download_csv
from dashboard.ui.pinning import pin_button
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from perds_core import Results, Scenario, Study
from perds_core.domain import local

_PLAYBACK_SECONDS = 6 * 3600


def show_figures(results: Results) -> None:
    """Show the headline figures, a chart of the calls reached, and their breakdown.

    Args:
        results: The simulation's results.
    """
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
        by = st.segmented_control(
            "By", groups, default="priority", required=True, format_func=str.capitalize, key="sim_by", **KEPT
        )
        show_table(unit_table(results) if by == "unit" else breakdown_table(results, by), f"simulation-by-{by}.csv")
        text.say("body", history_sentence(results))
        observed = history_table(results)
        if observed is not None:
            show_table(observed, "simulated-against-real.csv")


def show_playback(study: Study, results: Results, scenario: str | None) -> None:
    """Show the first run on a map, some hours at a time.

    Args:
        study: The open study.
        results: The simulation's results.
        scenario: The scenario's name; or None for the base.
    """
    run = results.runs[0]
    engine = results.engine
    starts = np.arange(run.start, min(run.end, engine.movement.keep_until), _PLAYBACK_SECONDS).tolist()
    with st.container(horizontal=True, vertical_alignment="center"):
        since = st.selectbox(
            "Play from",
            starts,
            format_func=lambda each: f"From {local().moment(datetime.fromtimestamp(each, engine.zone))}",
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
    show_map(view, study, key="playback")


def show_logs(results: Results) -> None:
    """Show the units sent, with the downloads of every log.

    Args:
        results: The simulation's results.
    """
    with st.container(horizontal=True):
        for name, make in results.logs().items():
            download_csv(f"Download {name}", make, f"{name}.csv", icon=":material/download:")
    st.caption(
        "Units sent in the first run, as driven. The files of dispatches, decisions and commands include the warm-up."
    )
    listed = results.counted_dispatches().head(5000)
    driven = f"Driven ({local().unit})"
    listed = listed.set_axis(["Incident", "Unit", "Sent", "Travel (s)", driven], axis=1)
    listed[driven] = (listed[driven] / local().unit_m).round(2)
    st.dataframe(listed, hide_index=True, placeholder="never arrived")
    pin_button("sent", partial(table_item, "Units sent", listed, ""))
