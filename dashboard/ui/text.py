"""Showing text that may hold a user's words. Streamlit's own messages and labels would read it as Markdown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Literal

import streamlit as st

from perds_core import PerdsError
from perds_core.domain.errors import plain_message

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
    except (PerdsError, MemoryError, OSError) as error:
        if (message := plain_message(error)) is None:
            raise
        leave_message(where, "error", message)


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A callback whose refusal, as of a full disk or a viewer's edit, shows at the top of the page."""

    def run(*arguments: object) -> None:
        with errors_shown("page"):
            action(*arguments)

    return run


def show_refusal(error: Exception) -> bool:
    """For an error that nothing else caught. False leaves it to Streamlit."""
    say("error", (message := plain_message(error)) or "")
    return message is not None
