"""The fitted model: how well it predicts, where it is wrong, and its stations' and stages' own times."""

import pandas as pd
import streamlit as st

from dashboard.documents.formats import Layers
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.calibration import sentences
from dashboard.features.calibration.charts import observed_against_predicted
from dashboard.features.calibration.map import residual_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, text
from dashboard.ui.charts import show_chart
from dashboard.ui.result_tables import show_table
from perds_core import Calibration, Scenario, Study


def show(study: Study) -> None:
    """Describe the model in use, with its record if it was fitted.

    Args:
        study: The open study.
    """
    text.say("body", *sentences.model_lines(study.travel_model()))
    fit = study.calibration()
    if fit is None:
        text.say(
            "info",
            "Neither speed limits nor a rule of thumb can know your service. Fit them to your own trips with "
            "Calibrate, or, with no history, choose a rule of thumb.",
        )
        return
    text.say("info", *fit.notes)
    left, right = st.columns(2, gap="large")
    with left:
        is_outdated = study.parts.travel_times.outdated_by()
        st.subheader("How well it predicts (out of date)" if is_outdated else "How well it predicts", anchor=False)
        text.say("small", sentences.held_out_sentence(fit))
        show_table(sentences.score_table(fit), "calibration.csv")
        text.say("small", *sentences.trip_lines(fit))
    with right:
        show_chart(observed_against_predicted(fit))
    if fit.station_effects:
        st.subheader("Stations' own effects", anchor=False)
        text.say("small", sentences.ABOUT_EFFECTS)
        show_table(sentences.effect_table(fit), "station-effects.csv")
    _where_it_is_wrong(study, fit)
    if fit.stage_times:
        st.subheader("The other stages of a job (minutes:seconds)", anchor=False)
        show_table(sentences.stage_table(fit), "stage-times.csv")


def _where_it_is_wrong(study: Study, fit: Calibration) -> None:
    def layers() -> Layers:
        from perds_core.coverage import point_layer

        return {"held_out_trips": point_layer(pd.DataFrame(fit.sample))}

    view = residual_map(study, fit)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Where it is wrong", anchor=False)
        snapshot = snapshot_of(
            study,
            view,
            bounds_in_view("residuals", view),
            Scenario(),
            f"Mean error {fit.error_seconds:.0f} s",
            [sentences.held_out_sentence(fit), *sentences.model_lines(fit.model)],
            study.caveats(),
        )
        map_panel.export_menu(snapshot, layers, f"{study.name} residuals")
    show_map(view, study, key="residuals")
