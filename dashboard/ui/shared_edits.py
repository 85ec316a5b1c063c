"""Editing what someone else may be changing at the same time."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from dashboard.ui import text


@dataclass(frozen=True, eq=False)
class Held:
    """`key` is for its `st.data_editor`."""

    table: pd.DataFrame
    revision: str
    key: str = field(default_factory=lambda: f"editor_{uuid.uuid4().hex}")


def held_table(name: str, revision: str, make: Callable[[], pd.DataFrame]) -> Held:
    """The table follows the study until it has an edit. Then it holds still, so that the edit is not swept away."""
    held: Held | None = st.session_state.get(f"held_{name}")
    if held is None or (held.revision != revision and not any(st.session_state.get(held.key, {}).values())):
        held = st.session_state[f"held_{name}"] = Held(make(), revision)
    return held


def let_go(name: str) -> None:
    st.session_state.pop(f"held_{name}", None)


def form_key(name: str, revision: str) -> str:
    """A form starts afresh when what it shows changes. If that undoes a press of Save, it says so."""
    last, key = st.session_state.get(f"form_{name}"), f"{name}_{revision}"
    if last not in (None, key) and st.session_state.get(f"save_{last}") and f"message_{name}" not in st.session_state:
        text.leave_message(name, "warning", "Not saved: someone else changed these first. Theirs are shown now.")
    st.session_state[f"form_{name}"] = key
    return key
