"""Keeping a page's last result, so that panning the map does not work it out again."""

from collections.abc import Callable
from typing import TypeVar, cast

import streamlit as st

from perds_core import Study

Result = TypeVar("Result")


def remembered(name: str, study: Study, inputs: object, make: Callable[[], Result]) -> Result:
    """Return a page's last result, making it again only if its inputs or the study have changed.

    Args:
        name: The result's name, which is unique in the dashboard.
        study: The open study.
        inputs: All else that it depends on.
        make: Works it out.
    """
    key = study.revision(), inputs
    if st.session_state.get(f"remembered_{name}", (None,))[0] != key:
        st.session_state[f"remembered_{name}"] = key, make()
    return cast(Result, st.session_state[f"remembered_{name}"][1])
