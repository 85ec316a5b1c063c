"""The tab with the move-up table."""

from functools import partial

import streamlit as st

from dashboard.documents.letterhead import paper_of
from dashboard.documents.move_up import MOVE_UP_FORMATS, how_to_read, render_move_up, rows_to_print
from dashboard.ui import text
from dashboard.ui.pages import page_script
from dashboard.ui.remembered import remembered
from dashboard.ui.small_print import show_caveats
from perds_core import Study


def show(study: Study, service: str, scenario: str | None) -> None:
    """Show which stations to fill, with the sheet to print.

    Args:
        study: The open study.
        service: The service.
        scenario: The name of the scenario, if any.
    """
    sheet = remembered(
        "move_up", study, (service, scenario), lambda: study.move_up_table(type=service, scenario=scenario)
    )
    caveats = study.caveats(history=True)
    text.say("headline", "Which stations to fill, for each number of free units.")
    text.say("body", how_to_read(sheet))
    title = f"{study.name}, {scenario}" if scenario else study.name
    with st.container(horizontal=True, vertical_alignment="center"):
        for file_format, label in (("pdf", "Sheet to print (PDF)"), ("xlsx", "Spreadsheet")):
            make = partial(render_move_up, file_format, sheet, title, caveats, paper_of(study))
            st.download_button(label, make, f"move-up.{file_format}", MOVE_UP_FORMATS[file_format], on_click="ignore")
        st.page_link(page_script("compare"), label="Test it against other strategies", icon=":material/arrow_forward:")
    st.dataframe(rows_to_print(sheet), hide_index=True, height="content")
    show_caveats([*sheet.notes, *caveats])
