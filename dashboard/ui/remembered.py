"""Keeping a page's last result, so that panning the map does not work it out again."""

from collections.abc import Callable
from typing import TypeVar, cast

import streamlit as st

from perds_core import Study

Result = TypeVar("Result")


def remembered(name: str, study: Study, inputs: object, make: Callable[[], Result]) -> Result:
    """It is made again when the inputs change, or anything in the study does."""
    key = study.revision(), inputs
    if st.session_state.get(f"remembered_{name}", (None,))[0] != key:
        st.session_state[f"remembered_{name}"] = key, make()
    return cast(Result, st.session_state[f"remembered_{name}"][1])
