"""A result table on a page, with its download and its pin."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.ui.downloads import download_csv
from dashboard.ui.pinning import pin_button


def show_table(table: pd.DataFrame, file_name: str, *, decimals: int = 1, finding: str = "", title: str = "") -> None:
    """Show a table, with its pin and its own download. Streamlit's does not guard against formulas.

    Args:
        table: The table.
        file_name: The download's name.
        decimals: How many to show.
        finding: What it shows, in a sentence, for the report.
        title: Its title in the report. By default, from the file's name.
    """
    numbers = {str(name): st.column_config.NumberColumn(format="localized") for name in table.select_dtypes("number")}
    shown = table.round(decimals)
    st.dataframe(shown, hide_index=True, column_config=numbers, placeholder="–")
    with st.container(horizontal=True):
        download_csv(
            "Download CSV",
            lambda: shown,
            file_name,
            key=f"csv_{file_name}",
            type="tertiary",
            icon=":material/download:",
        )
        title = title or file_name.removesuffix(".csv").replace("-", " ").capitalize()
        pin_button(file_name, partial(table_item, title, shown, finding))
