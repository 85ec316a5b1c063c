"""Expected calls, and each model's track record."""

from datetime import timedelta

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.forecast import charts as forecasts
from dashboard.features.forecast.sentences import MODEL_NAMES, backtest_sentence, backtest_table, forecast_sentence
from dashboard.features.hotspots.controls import cell_size
from dashboard.maps import call_map, demand_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from perds_core import MissingDataError, Scenario
from perds_core.coverage import gis_layers as layers
from perds_core.demand.forecasting import busiest_cells

study = session.study_with_calls()
log = study.call_log()
with st.sidebar:
    end = log.days[-1].to_pydatetime() + timedelta(days=1)
    start = st.datetime_input(
        "From", end, format="YYYY-MM-DD", step=3600, key=f"forecast_start_{end}", persist_state="session"
    )
    hours = st.number_input("Hours", 1, 24 * 366, 24, key="forecast_hours", persist_state="session")
    service = st.selectbox(
        "Service",
        log.table["type"].cat.categories,
        None,
        str.capitalize,
        placeholder="All",
        key="forecast_type",
        persist_state="session",
    )
    model = st.selectbox("Model", list(MODEL_NAMES), format_func=MODEL_NAMES.__getitem__)
    resolution = cell_size(8, "forecast_size")


def expected_calls() -> None:
    found = remembered(
        "forecast",
        study,
        (start, hours, service, model, resolution),
        lambda: study.forecast(start=start, hours=hours, resolution=resolution, model=model, type=service),
    )
    view, headline = call_map.backdrop(study, log.history.lonlat), forecast_sentence(found)
    expected, caveats = found.cells["expected"].to_numpy(), [*found.notes, *study.caveats(travel=False, history=True)]
    view.title = f"Expected {service or ''} calls".replace("  ", " ")
    demand_map.add_hexagons(view, found.grid, expected, expected.max(), "Expected calls")
    by_type = [f"{str(kind).capitalize()}: {number:,.1f}" for kind, number in found.by_type.sum().items()]
    left, right = st.columns([5, 4], gap="medium")
    with left:
        show_map(view, study.settings(), key="forecast")
    with right:
        text.say("headline", headline)
        text.say("body", " · ".join(by_type))
        busiest = busiest_cells(study.parts.contents.call_grid(), found, 8)
        busiest["chance_of_any"] = (100 * busiest["chance_of_any"]).round()
        show_table(
            busiest.set_axis(["Busiest hexagons", "Expected", "Low", "High", "Any (%)"], axis=1),
            "busiest.csv",
            decimals=2,
        )
        snapshot = snapshot_of(study, view, bounds_in_view("forecast", view), Scenario(), headline, by_type, caveats)
        map_panel.export_menu(
            snapshot,
            lambda: {"cells": layers.cell_layer(found.grid, found.cells.join(found.by_type.add_prefix("expected_")))},
            "forecast",
        )
        text.say("small", " ".join(caveats))


def track_record() -> None:
    length = min(hours, 168)
    with st.spinner("Testing the models"):
        found = remembered(
            "backtest",
            study,
            (length, service, resolution),
            lambda: study.backtest(hours=length, resolution=resolution, type=service),
        )
    text.say("headline", backtest_sentence(found))
    show_table(backtest_table(found), "backtest.csv", decimals=3)
    for column, figure in zip(st.columns(2), (forecasts.totals(found), forecasts.weights(found)), strict=True):
        with column:
            show_chart(figure)
    outside = (
        f"{found.calls_outside:,} calls fell outside the area known beforehand, and no model is scored on them."
        if found.calls_outside
        else ""
    )
    text.say(
        "small",
        "Each window is forecast from only the calls before it. Lower Poisson deviance is better. Intervals "
        "are for 90%, and hold more of the cells because counts are whole. "
        "The four-week rule is the mean of the same cell and hour over up to four past weeks, and at least "
        "a tenth of the average cell.",
        " ".join([outside, *study.caveats(travel=False, history=True)]),
    )


for tab, show in zip(
    st.tabs(["Forecast", "Track record"], key="forecast_tab", on_change="rerun"),
    (expected_calls, track_record),
    strict=True,
):
    if tab.open:
        with tab:
            try:
                show()
            except MissingDataError as error:
                text.say("info", str(error))
