"""Buttons that download a table."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.documents.tables import render_csv
from perds_core.domain import keeping_conventions


def download_csv(label: str, make: Callable[[], pd.DataFrame], file_name: str, **style: Any) -> None:
    """Show a button that downloads a table as CSV.

    Args:
        label: The button's text.
        make: Makes the table, when the button is pressed.
        file_name: The download's name.
        **style: More arguments for `st.download_button`.
    """
    st.download_button(
        label, keeping_conventions(lambda: render_csv(make())), file_name, "text/csv", on_click="ignore", **style
    )
