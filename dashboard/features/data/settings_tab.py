"""Editing a study's settings."""

from functools import cache
from zoneinfo import available_timezones

import pandas as pd
import streamlit as st

from dashboard.ui import text
from dashboard.ui.shared_edits import form_key
from perds_core import Study


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones())


def show(study: Study) -> None:
    now = study.settings()
    zones = list(dict.fromkeys([now.timezone, *time_zones()]))
    with st.form(key := form_key("settings", study.revision("settings")), border=False):
        general, model, speeds = st.columns(3, gap="large")
        with general:
            changes: dict[str, object] = {
                "name": st.text_input("Study name", now.name),
                "timezone": st.selectbox(
                    "Time zone", zones, help="Calls that were read on the study's clock keep their clock times."
                ),
                "tile_url": st.text_input(
                    "Background tiles (optional)",
                    now.tile_url,
                    placeholder="https://host/{z}/{x}/{y}.png",
                    help="Your browser fetches them from this server. Exports never use them.",
                ).strip(),
                "tile_credit": st.text_input("Credit for the tiles", now.tile_credit),
            }
        with model:
            changes |= {
                "target_seconds": round(
                    60 * st.number_input("Target travel time (minutes)", value=now.target_seconds / 60, step=1.0), 6
                ),
                "ceiling_seconds": 60
                * st.number_input(
                    "Ceiling (minutes)",
                    value=now.ceiling_seconds / 60,
                    step=5.0,
                    help="Unreachable places count at this time in percentiles, and no time counts as more.",
                ),
                "processing_target_seconds": st.number_input(
                    "Call processing target (s)", value=float(now.processing_target_seconds), step=5.0, format="%g"
                ),
                "turnout_target_seconds": st.number_input(
                    "Turnout target (s)", value=float(now.turnout_target_seconds), step=5.0, format="%g"
                ),
                "response_target_seconds": st.number_input(
                    "Call to arrival target (s)",
                    value=float(now.response_target_seconds),
                    step=30.0,
                    format="%g",
                    help="At 0, it is the sum of the targets for processing, turnout and travel.",
                ),
                "off_road_kmh": st.number_input("Speed off the road (km/h)", value=float(now.off_road_kmh), step=5.0),
                "max_gap_m": st.number_input("Furthest reach from a road (m)", value=float(now.max_gap_m), step=250.0),
                "walk_limit_m": st.number_input(
                    "Furthest walk past a closure (m)",
                    value=float(now.walk_limit_m),
                    step=50.0,
                    format="%g",
                    help="At 0, a place that no vehicle can reach is cut off.",
                ),
                "walk_kmh": st.number_input("Speed on foot (km/h)", value=float(now.walk_kmh), step=0.5, format="%g"),
            }
        with speeds:
            st.caption("Speeds for roads with no speed limit in the data")
            table = pd.DataFrame(
                {"Road class": list(now.class_speeds_kmh), "km/h": list(map(float, now.class_speeds_kmh.values()))}
            )
            edited = st.data_editor(table, hide_index=True, disabled=["Road class"], height=290)
            changes["class_speeds_kmh"] = dict(zip(edited["Road class"], edited["km/h"], strict=True))
        saving = st.form_submit_button("Save settings", type="primary", key=f"save_{key}", disabled=study.is_for_viewer)
    if saving:
        with text.errors_shown("settings"):
            study.change_settings(**changes)
            text.leave_message("settings", "success", "Saved.")
        st.rerun()
    text.show_message("settings")
