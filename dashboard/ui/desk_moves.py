"""Recommending where the desk's free units should wait."""

import streamlit as st

from dashboard import prediction_tables
from dashboard.prediction_tables import STRATEGY_NAMES
from dashboard.ui import text
from dashboard.ui.result_tables import show_table
from perds_core import Study
from perds_core.dispatch import events
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.positioning.outlook import Move
from perds_core.dispatch.state import Vehicle
from perds_core.dispatch.ways import Spot


def _accept(study: Study, moves: list[Move]) -> None:
    with text.errors_shown("desk"):
        for unit, post, *_ in moves:
            study.tell_desk(events.Reposition(unit.id, post.id or post.spot.point, post.is_hotspot))


def show(study: Study, engine: Engine) -> list[tuple[Vehicle, Spot]]:
    """Returns the moves, for the map."""
    services = [kind for kind, units in engine.fleet.items() if units]
    if not (services and st.toggle("Recommend moves for free units", key="desk_moves")):
        return []
    left, right = st.columns([2, 3], gap="xsmall")
    service = left.selectbox("Service to move", services, format_func=str.capitalize, label_visibility="collapsed")
    strategy = right.selectbox(
        "Strategy", list(STRATEGY_NAMES), format_func=STRATEGY_NAMES.__getitem__, label_visibility="collapsed"
    )
    moves, zones = study.moves_at_desk(service, strategy)
    if not moves:
        text.say("info", "No move would gain enough in the coming hour.")
        return []
    text.say("success", *prediction_tables.move_lines(moves))
    st.button("Accept moves", type="primary", on_click=_accept, args=(study, moves))
    zones = zones.assign(
        change=zones["after_seconds"] - zones["before_seconds"], after_seconds=zones["after_seconds"] / 60
    )
    zones = zones[zones["change"].abs() >= 1].sort_values("change", ascending=False)
    with st.expander(f"{(zones['change'] < 0).sum()} zones gain, and {(zones['change'] > 0).sum()} lose"):
        table = zones[["zone", "change", "after_seconds"]].set_axis(["Zone", "Change (s)", "Travel (min)"], axis=1)
        show_table(table, "zones-after-the-moves.csv")
    return [(move.unit, move.post.spot) for move in moves]
