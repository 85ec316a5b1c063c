"""Tabs of which only the open one is worked out."""

from collections.abc import Callable, Mapping

import streamlit as st


def show_open_tab(tabs: Mapping[str, Callable[..., None]], key: str, *arguments: object) -> None:
    """Show a row of tabs, and draw the one that is open. The address says which that is, under `key`.

    Args:
        tabs: What draws each tab, by its title.
        key: A name for its widgets that is unique on the page.
        *arguments: What to call that with.
    """
    for tab, draw in zip(
        st.tabs(list(tabs), key=key, on_change="rerun", bind="query-params"), tabs.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw(*arguments)
