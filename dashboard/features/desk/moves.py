"""Recommending where the desk's free units should wait."""

import streamlit as st

from dashboard.features.desk.sentences import move_lines, moved_zone_table
from dashboard.ui import text
from dashboard.ui.choices import moving_strategies
from dashboard.ui.result_tables import show_table
from perds_core import LiveUnit, Move, Study
from perds_core.dispatch import Engine, Location, events


def _accept(study: Study, moves: list[Move]) -> None:
    with text.errors_shown("desk"):
        for unit, post, *_ in moves:
            study.tell_desk(events.Reposition(unit.id, post.id or post.location.point, post.is_hotspot))


def show_moves(study: Study, engine: Engine) -> list[tuple[LiveUnit, Location]]:
    """Offer to recommend moves. Return each unit to move, with where to, for the map.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    services = engine.services
    if not (services and st.toggle("Recommend moves for free units", key="desk_moves")):
        return []
    left, right = st.columns([2, 3], gap="xsmall")
    service = left.selectbox("Service to move", services, format_func=str.capitalize, label_visibility="collapsed")
    strategies = moving_strategies()
    strategy = right.selectbox(
        "Strategy", list(strategies), format_func=strategies.__getitem__, label_visibility="collapsed"
    )
    moves, zones = study.parts.desk.advise_moves(service, strategy)
    if not moves:
        text.say("info", "No move would gain enough in the coming hour.")
        return []
    text.say("success", *move_lines(moves))
    st.button("Accept moves", type="primary", on_click=_accept, args=(study, moves), disabled=study.is_for_viewer)
    table = moved_zone_table(zones)
    with st.expander(f"{(table['Change (s)'] < 0).sum()} zones gain, and {(table['Change (s)'] > 0).sum()} lose"):
        show_table(table, "zones-after-the-moves.csv")
    return [(move.unit, move.post.location) for move in moves]
