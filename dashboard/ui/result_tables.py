"""Coverage results as tables for people."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard import wording
from dashboard.reports.items import table_item
from dashboard.reports.tables import render_csv
from dashboard.ui.pinning import pin_button
from perds_core.planning.coverage import Coverage
from perds_core.planning.impact import Impact
from perds_core.scenario.apply import Applied


def show_table(table: pd.DataFrame, file_name: str, *, decimals: int = 1, finding: str = "", title: str = "") -> None:
    """With its own download, because the table's built-in one does not guard against formulas."""
    numbers = {str(name): st.column_config.NumberColumn(format="localized") for name in table.select_dtypes("number")}
    shown = table.round(decimals)
    st.dataframe(shown, hide_index=True, column_config=numbers, placeholder="–")
    with st.container(horizontal=True):
        st.download_button(
            "Download CSV",
            lambda: render_csv(shown),
            file_name,
            "text/csv",
            key=f"csv_{file_name}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
        title = title or file_name.removesuffix(".csv").replace("-", " ").capitalize()
        pin_button(file_name, partial(table_item, title, shown, finding))


def _weights(values: "pd.Series[float]", unit: str) -> "pd.Series[float]":
    return values.round() if unit in ("people", "calls") else values


def station_table(coverage: Coverage, applied: Applied) -> pd.DataFrame:
    areas, unit = coverage.by_station(), coverage.demand.unit
    return pd.DataFrame(
        {
            "Station": areas["name"],
            "Units": [", ".join(each.id for each in applied.units if each.station == key) for key in areas["id"]],
            f"First due for ({unit})": _weights(areas["weight"], unit),
            "Mean travel (min)": areas["mean_seconds"] / 60,
            f"Within {wording.target(coverage.within_seconds)} (%)": 100 * areas["share_within"],
        }
    )


def area_table(impact: Impact) -> pd.DataFrame:
    areas, unit = impact.by_area(), impact.base.demand.unit
    amounts = {"Lose cover": "lost_cover", "Cut off": "cut_off", "Gain cover": "gained_cover"}
    return pd.DataFrame(
        {
            "Zone" if impact.zone_names else "Street": areas["name"],
            unit.capitalize(): _weights(areas["weight"], unit),
            "Base mean (min)": areas["base_mean_seconds"] / 60,
            "Mean now (min)": areas["mean_seconds"] / 60,
            **{f"{label} ({unit})": _weights(areas[column], unit) for label, column in amounts.items()},
        }
    )
