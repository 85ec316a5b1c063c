"""Fitting travel times to the service's own trips."""

import pandas as pd
import streamlit as st

from dashboard.charts.history import observed_against_predicted
from dashboard.maps.call_map import residual_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.reports.formats import Layers
from dashboard.reports.snapshot import snapshot_of
from dashboard.summaries.calibration import held_out_sentence, model_lines, score_table, stage_table
from dashboard.ui import calibration_controls, map_panel, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.result_tables import show_table
from perds_core import Scenario

study = session.study_with_roads()
with st.sidebar:
    calibration_controls.show(study)

fit = study.calibration()
text.say("title", "Travel times are calibrated" if fit else "Travel times are uncalibrated")
text.show_message("calibration")
text.say("body", *model_lines(study.travel_model()))
text.say("small", " ".join(study.caveats()))
if fit is None:
    text.say(
        "info",
        (
            "Neither speed limits nor a rule of thumb can know your service. Fit them to your own trips with "
            "Calibrate, or, with no history, choose a rule of thumb."
        ),
    )
    st.stop()

left, right = st.columns(2, gap="large")
with left:
    st.subheader("How well it predicts", anchor=False)
    text.say("small", held_out_sentence(fit))
    show_table(score_table(fit), "calibration.csv")
    text.say(
        "small",
        "Responses set aside:",
        *(f"{count:,}: {why}" for why, count in fit.trips_set_aside.items()) if fit.trips_set_aside else ["none"],
    )
with right:
    show_chart(observed_against_predicted(fit))


def layers() -> Layers:
    from perds_core.planning.layers import point_layer

    return {"held_out_trips": point_layer(pd.DataFrame(fit.sample if fit else {}))}


view = residual_map(study, fit)
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("Where it is wrong", anchor=False)
    details = [held_out_sentence(fit), *model_lines(fit.model)]
    snapshot = snapshot_of(
        study,
        view,
        bounds_in_view("residuals", view),
        Scenario(),
        f"Mean error {fit.error_seconds:.0f} s",
        details,
        study.caveats(),
    )
    map_panel.export_menu(snapshot, layers, f"{study.name} residuals")
show_map(view, study.settings(), key="residuals")

if fit.stage_times:
    st.subheader("The other stages of a job (minutes:seconds)", anchor=False)
    show_table(stage_table(fit), "stage-times.csv")
