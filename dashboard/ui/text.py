"""Showing text that may hold a user's words. Streamlit's own messages and labels would read it as Markdown."""

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Literal

import streamlit as st

from perds_core import PerdsError

Tone = Literal["title", "headline", "body", "small", "info", "success", "warning", "error"]


def say(tone: Tone, *lines: str) -> None:
    tag = "h1" if tone == "title" else "p"
    role = ' role="alert"' if tone == "error" else ""
    if text := "\n".join(filter(None, lines)):
        st.html(f'<{tag} class="perds-text perds-{tone}"{role}>{escape(text)}</{tag}>')


def leave_message(where: str, tone: Tone, *lines: str) -> None:
    """For callbacks, which run before the page is drawn. `show_message` shows it once."""
    st.session_state[f"message_{where}"] = tone, lines


def show_message(where: str) -> None:
    with st.container():  # always there, so that what follows keeps its place and is not remounted
        if message := st.session_state.pop(f"message_{where}", None):
            say(message[0], *message[1])


@contextmanager
def errors_shown(where: str) -> Iterator[None]:
    try:
        yield
    except PerdsError as error:
        leave_message(where, "error", str(error))
