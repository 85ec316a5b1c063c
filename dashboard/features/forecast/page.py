"""Expected calls, and each model's track record."""

from datetime import timedelta
from typing import Any

import streamlit as st

from dashboard.documents.formats import Layers
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.forecast.charts import totals_chart, volume_chart, weights_chart
from dashboard.features.forecast.sentences import (
    backtest_sentence,
    backtest_table,
    forecast_sentence,
    volume_lines,
    volume_table,
)
from dashboard.maps import call_map, demand_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.choices import choose_cell_size
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.ui.tabs import show_open_tab
from perds_core import CallFilter, MissingDataError, Scenario, Study
from perds_core.coverage import cell_layer
from perds_core.demand import FORECAST_MODELS, busiest_cells
from perds_core.domain import local

_ABOUT_THE_BACKTEST = (
    "Each window is forecast from only the calls before it. The error is Poisson deviance per call. Intervals "
    "are for 90%, and hold more of the cells because counts are whole. "
    "The four-week rule is the mean of the same cell and hour over up to four past weeks, and at least "
    "a tenth of the average cell."
)


def _choices(study: Study) -> dict[str, Any]:
    """The arguments of `Study.forecast`."""
    log = study.call_log()
    end = log.days[-1].to_pydatetime() + timedelta(days=1)
    services = log.table["type"].cat.categories
    models = FORECAST_MODELS.labels()
    return {
        "start": st.datetime_input(
            "From", end, format=local().date_format, step=3600, key=f"forecast_start_{end}", **KEPT
        ),
        "hours": st.number_input("Hours", 1, 24 * 366, 24, key="forecast_hours", **KEPT),
        "type": st.selectbox("Service", services, None, str.capitalize, placeholder="All", key="forecast_type", **KEPT),
        "model": st.selectbox("Model", list(models), format_func=models.__getitem__, key="forecast_model", **KEPT),
        "resolution": choose_cell_size(8, "forecast_size"),
    }


def _expected_calls(study: Study, options: dict[str, Any]) -> None:
    found = remembered("forecast", study, options, lambda: study.forecast(**options))
    headline = forecast_sentence(found)
    by_type = [f"{str(service).capitalize()}: {number:,.1f}" for service, number in found.by_type.sum().items()]
    caveats = [*found.notes, *study.caveats(travel=False, history=True)]
    view = call_map.backdrop(study, study.history().lonlat)
    view.title = f"Expected {options['type']} calls" if options["type"] else "Expected calls"
    expected = found.cells["expected"].to_numpy()
    demand_map.add_hexagons(view, found.grid, expected, expected.max(), "Expected calls")

    def layers() -> Layers:
        return {"cells": cell_layer(found.grid, found.cells.join(found.by_type.add_prefix("expected_")))}

    left, right = st.columns([5, 4], gap="medium")
    with left:
        show_map(view, study, key="forecast")
    with right:
        text.say("headline", headline)
        text.say("body", " · ".join(by_type))
        busiest = busiest_cells(study.call_grid(), found, 8)
        busiest["chance_of_any"] = (100 * busiest["chance_of_any"]).round()
        busiest = busiest.set_axis(["Busiest hexagons", "Expected", "Low", "High", "Any (%)"], axis=1)
        show_table(busiest, "busiest.csv", decimals=2)
        snapshot = snapshot_of(study, view, bounds_in_view("forecast", view), Scenario(), headline, by_type, caveats)
        map_panel.export_menu(snapshot, layers, "forecast")
        show_caveats(caveats)


def _track_record(study: Study, options: dict[str, Any]) -> None:
    asked = {"hours": min(options["hours"], 168), "resolution": options["resolution"], "type": options["type"]}
    with st.spinner("Testing the models"):
        found = remembered("backtest", study, asked, lambda: study.backtest(**asked))
    text.say("headline", backtest_sentence(found))
    show_table(backtest_table(found), "backtest.csv", decimals=3)
    for column, figure in zip(st.columns(2), (totals_chart(found), weights_chart(found)), strict=True):
        with column:
            show_chart(figure)
    caveats: list[str] = [*study.caveats(travel=False, history=True)]
    if found.calls_outside:
        caveats.insert(
            0, f"{found.calls_outside:,} calls fell outside the area known beforehand, and no model is scored on them."
        )
    show_caveats(caveats, _ABOUT_THE_BACKTEST)


def _years_ahead(study: Study, options: dict[str, Any]) -> None:
    volume = study.yearly_volume(CallFilter(types=(options["type"],) if options["type"] else ()))
    headline, backtest = volume_lines(volume)
    text.say("headline", headline)
    text.say("body", backtest)
    show_chart(volume_chart(volume))
    show_table(volume_table(volume), "calls-a-year.csv", finding=headline)
    text.say(
        "small",
        "To see what that does to response, grow the zones at that rate in What-if.",
        *study.caveats(travel=False, history=True),
    )


study = session.study_with_calls()
with st.sidebar:
    options = _choices(study)
try:
    show_open_tab(
        {"Forecast": _expected_calls, "Track record": _track_record, "Years ahead": _years_ahead},
        "forecast_tab",
        study,
        options,
    )
except MissingDataError as error:
    text.say("info", str(error))
