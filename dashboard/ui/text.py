"""Showing text that may hold a user's words. Streamlit's own messages and labels would read it as Markdown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Literal

import streamlit as st

from perds_core import PerdsError
from perds_core.domain import local, plain_message, use_conventions

Tone = Literal["title", "headline", "body", "small", "info", "success", "warning", "error"]


def say(tone: Tone, *lines: str) -> None:
    """Show plain text. If every line is blank, nothing is shown.

    Args:
        tone: How it looks.
        *lines: The text.
    """
    text = "\n".join(filter(None, lines))
    if text:
        tag = "h1" if tone == "title" else "p"
        role = ' role="alert"' if tone == "error" else ""
        st.html(f'<{tag} class="perds-text perds-{tone}"{role}>{escape(text)}</{tag}>')


def leave_message(where: str, tone: Tone, *lines: str) -> None:
    """Leave a message for `show_message`. It is for callbacks, which run before the page is drawn.

    Args:
        where: The name of the place on the page at which it shows.
        tone: How it looks.
        *lines: The text.
    """
    st.session_state[f"message_{where}"] = tone, lines


def show_message(where: str, key: str | None = None) -> None:
    """Show the message that was left for a place, once.

    Args:
        where: The name of this place on the page.
        key: A key for its container, for the style sheet.
    """
    with st.container(key=key):  # always there, so that what follows keeps its place and is not remounted
        tone, lines = st.session_state.pop(f"message_{where}", ("body", ()))
        say(tone, *lines)


@contextmanager
def errors_shown(where: str) -> Iterator[None]:
    """Turn a refusal within the block into a message on the page.

    Args:
        where: The name of the place on the page at which it shows.
    """
    use_conventions(st.session_state.get("conventions", local()))  # a callback runs before its page has set them
    try:
        yield
    except (PerdsError, MemoryError, OSError) as error:
        message = plain_message(error)
        if message is None:
            raise
        leave_message(where, "error", message)


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """Return a callback whose refusal, as of a full disk or a viewer's edit, shows at the top of the page.

    Args:
        action: The callback.
    """

    def run(*arguments: object) -> None:
        with errors_shown("page"):
            action(*arguments)

    return run


def show_refusal(error: Exception) -> bool:
    """Show an error if it has a plain message, and return whether it had.

    Args:
        error: The error.
    """
    message = plain_message(error)
    say("error", message or "")
    return message is not None
