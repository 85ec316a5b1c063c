"""Editing what someone else may be changing at the same time."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from dashboard.ui import text


@dataclass(frozen=True, eq=False)
class HeldTable:
    """A table as it was at one `revision` of the study, with a `key` for its `st.data_editor`."""

    table: pd.DataFrame
    revision: str
    key: str = field(default_factory=lambda: f"editor_{uuid.uuid4().hex}")


def held_table(name: str, revision: str, make: Callable[[], pd.DataFrame]) -> HeldTable:
    """Return a table that follows the study until it has an edit, and then holds still so as not to lose it.

    Args:
        name: The table's name, which is unique in the dashboard.
        revision: The revision of what it shows.
        make: Makes it from the study.
    """
    held: HeldTable | None = st.session_state.get(f"held_{name}")
    has_edits = held and any(st.session_state.get(held.key, {}).values())
    if held is None or (held.revision != revision and not has_edits):
        held = HeldTable(make(), revision)
        st.session_state[f"held_{name}"] = held
    return held


def let_go(name: str) -> None:
    """Discard a table's edits, so that it follows the study again.

    Args:
        name: Its name in `held_table`.
    """
    st.session_state.pop(f"held_{name}", None)


def form_key(name: str, revision: str) -> str:
    """Return a key under which a form starts afresh when what it shows changes.

    If that undoes a press of Save, it leaves a message. The form's button must have the key `save_<key>`.

    Args:
        name: The form's name, which is also where its messages show.
        revision: The revision of what it shows.
    """
    last = st.session_state.get(f"form_{name}")
    key = f"{name}_{revision}"
    if last not in (None, key) and st.session_state.get(f"save_{last}") and f"message_{name}" not in st.session_state:
        text.leave_message(name, "warning", "Not saved: someone else changed these first. Theirs are shown now.")
    st.session_state[f"form_{name}"] = key
    return key
