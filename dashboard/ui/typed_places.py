"""The keyboard's way to do what a click on the map does."""

from collections.abc import Callable

import streamlit as st

from dashboard.maps.live import look_at
from dashboard.ui import text
from perds_core.domain import Point, parse_point


def typed_places(use: Callable[[list[Point]], None], errors_at: str, placeholder: str) -> None:
    """Show a box for typing points, separated by semicolons.

    Args:
        use: Called with the points.
        errors_at: Where on the page a refusal shows.
        placeholder: The box's prompt.
    """

    def read() -> None:
        typed = st.session_state["typed_points"]
        st.session_state["typed_points"] = ""
        with text.errors_shown(errors_at):
            points = [parse_point(part) for part in typed.split(";") if part.strip()]
            if points:
                use(points)
                look_at(points[-1])

    st.text_input(
        "Or type the place", key="typed_points", on_change=read, placeholder=placeholder, label_visibility="collapsed"
    )
