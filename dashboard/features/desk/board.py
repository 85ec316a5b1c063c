"""The status board: the queue, the fleet and the desk's logs."""

from functools import partial

import streamlit as st

from dashboard.documents.items import table_item
from dashboard.features.desk.sentences import fleet_table, queue_table
from dashboard.ui.downloads import download_csv
from dashboard.ui.pinning import pin_button
from perds_core.dispatch import Engine, command_table, decision_table


def status_board(engine: Engine) -> None:
    """Show the queue and the fleet side by side, with the downloads of the logs.

    Args:
        engine: The dispatch engine.
    """
    tables = {"Queue": queue_table(engine).round(1), "Fleet": fleet_table(engine).round(1)}
    for column, (title, table) in zip(st.columns(2, gap="medium"), tables.items(), strict=True):
        with column:
            st.caption(title)
            st.dataframe(table, hide_index=True, height=280)
            pin_button(title, partial(table_item, f"{title} at the desk", table, ""))
    with st.container(horizontal=True):
        for name, make in (("decisions", decision_table), ("commands", command_table)):
            download_csv(
                f"Download {name}",
                partial(make, engine),
                f"desk-{name}.csv",
                type="tertiary",
                icon=":material/download:",
            )
