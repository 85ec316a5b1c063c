"""The keyboard's way to do what a click on the map does."""

from collections.abc import Callable

import streamlit as st

from dashboard.maps.live import look_at
from dashboard.ui import text
from perds_core.domain.points import Point, parse_point


def typed_places(use: Callable[[list[Point]], None], errors_at: str, placeholder: str) -> None:
    def read() -> None:
        typed, st.session_state["typed_points"] = st.session_state["typed_points"], ""
        with text.errors_shown(errors_at):
            if typed.strip("; \t"):
                use(points := [parse_point(part) for part in typed.split(";") if part.strip()])
                look_at(points[-1])

    st.text_input(
        "Or type the place", key="typed_points", on_change=read, placeholder=placeholder, label_visibility="collapsed"
    )
