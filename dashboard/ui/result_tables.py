"""A result table on a page, with its download and its pin."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.ui.downloads import download_csv
from dashboard.ui.pinning import pin_button
from dashboard.wording.quantities import IN_MINUTES, with_clock_times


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
    times = [str(name) for name in table if str(name).endswith(IN_MINUTES)]
    shown = table.round({name: 2 if name in times else decimals for name in numbers})
    on_a_clock = with_clock_times(shown.assign(**table[times]))
    for name in times:  # padded, so that 9:30 sorts before 10:00
        column = name.removesuffix(IN_MINUTES)
        on_a_clock[column] = on_a_clock[column].astype("str").str.rjust(6, "\N{FIGURE SPACE}")
    st.dataframe(on_a_clock, hide_index=True, column_config=numbers, placeholder="–")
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
        pin_button(file_name, partial(table_item, title, shown.assign(**table[times]), finding))
