"""Run cards: the order of units for each box or zone, on a map and as a sheet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.documents.run_card_scene import run_card_caveats, run_card_snapshot
from dashboard.documents.tables import render_xlsx
from dashboard.maps import palette
from dashboard.maps.live import show_map
from dashboard.maps.view import Pin
from dashboard.ui import map_panel, text
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.wording.quantities import clock
from perds_core import MissingDataError, RunCards, Scenario, Study
from perds_core.coverage import run_card_layer
from perds_core.domain import Point, local
from perds_core.network import great_circle_m, lonlat_of

_AREA = "run_card_area"


def choose_view() -> None:
    """Show the switch between coverage and run cards."""
    st.segmented_control(
        "Show",
        ["Coverage", "Run cards"],
        default="Coverage",
        required=True,
        format_func=local().words,
        key="overview_view",
        label_visibility="collapsed",
        **KEPT,
    )


def show(study: Study) -> None:
    """Show the areas on a map, beside the card of the one that is chosen.

    Args:
        study: The open study, which has units.
    """
    try:
        cards = remembered("run_cards", study, (), study.run_cards)
    except MissingDataError as error:
        text.say("info", str(error))
        return
    areas = cards.areas
    snapshot = run_card_snapshot(study, cards, Scenario())

    def pick(points: list[Point]) -> None:
        metres = great_circle_m(areas[["longitude", "latitude"]].to_numpy(), lonlat_of(points[:1]))
        st.session_state[_AREA] = areas["name"].iloc[int(np.argmin(metres))]

    left, right = st.columns([2, 1], gap="medium")
    with right:
        text.say("headline", snapshot.headline)
        with st.container(horizontal=True, gap="xsmall"):
            map_panel.export_menu(snapshot, lambda: {"run_cards": run_card_layer(cards)}, f"{study.name} run cards")
            st.download_button(
                "Spreadsheet",
                lambda: render_xlsx(cards.sheet().drop(columns="geometry")),
                "run-cards.xlsx",
                on_click="ignore",
            )
        name = str(st.selectbox("Box or zone", list(areas["name"]), key=_AREA, **KEPT))
        _show_card(cards, name)
        show_caveats(run_card_caveats(study, cards))
    area = areas[areas["name"] == name].iloc[0]
    view = replace(
        snapshot.view, pins=[*snapshot.view.pins, Pin((area["latitude"], area["longitude"]), "?", palette.INK, name)]
    )
    with left:
        show_map(view, study, key="run_cards", gesture="click", hint="Click an area for its card", on_points=pick)
    if areas["disagrees"].any():
        st.subheader("Where another station is nearer than today's", anchor=False)
        worst = areas[areas["disagrees"]].sort_values("seconds_lost", ascending=False)
        columns = {
            "name": "Area",
            "calls": "Past calls",
            "todays_station": "Today",
            "quickest_station": "Nearest",
            "seconds_lost": "Seconds lost",
        }
        show_table(worst[list(columns)].rename(columns=columns), "station-areas.csv")


def _show_card(cards: RunCards, area: str) -> None:
    own = cards.cards[cards.cards["area"] == area]
    plan = st.selectbox("Response", own["plan"].unique())
    own = own[own["plan"] == plan]
    card = {
        "Unit": own["unit"],
        "Class": own["apparatus"],
        "Travel": own["seconds"].map(clock),
        "Goes": np.where(own["sent"], "Sent", "Next"),
    }
    st.dataframe(pd.DataFrame(card), hide_index=True, row_height=28)
