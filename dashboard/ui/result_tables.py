"""A result table on a page, with its download and its pin."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.documents.tables import render_csv
from dashboard.ui.pinning import pin_button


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
