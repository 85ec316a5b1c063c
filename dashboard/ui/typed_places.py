"""The keyboard's way to do what a click on the map does."""

import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.maps.live import look_at
from dashboard.ui import session, text
from perds_core import Study
from perds_core.domain import Point

ABOUT_NAMING_ROADS = "A whole street; a part, as in Main St from 1st Ave to 3rd Ave; an address; or LAT,LON."


def roads_named(study: Study, typed: str) -> dict[str, Any]:
    """Return the field by which a change names the roads that some text means.

    Args:
        study: The open study.
        typed: A street, a part of one, an address or a point.
    """
    return study.city().roads.finder.roads_named(typed.strip(), study.parts.contents.address_book())


def typed_places(
    use: Callable[[list[Point]], None],
    errors_at: str,
    placeholder: str,
    use_street: Callable[[str], None] | None = None,
) -> None:
    """Show a box for typing points or addresses, separated by semicolons.

    Args:
        use: Called with the points.
        errors_at: Where on the page a refusal shows.
        placeholder: The box's prompt.
        use_street: Called in place of `use` with a street or a part of one, if those will do.
    """

    def read() -> None:
        typed = st.session_state["typed_points"]
        st.session_state["typed_points"] = ""
        with text.errors_shown(errors_at):
            study = session.current_study()
            if (
                use_street
                and re.fullmatch(r"[^;]*[^\W\d][^;]*", typed)
                and (street := roads_named(study, typed).get("street"))
            ):
                use_street(street)
                return
            points = [study.point(part.strip()) for part in typed.split(";") if part.strip()]
            if points:
                use(points)
                look_at(points[-1])

    st.text_input(
        "Or type the place", key="typed_points", on_change=read, placeholder=placeholder, label_visibility="collapsed"
    )
