"""Who is looking, and the way out."""

from html import escape

import streamlit as st

from dashboard.access.address import is_loopback
from dashboard.access.gate import LOGIN_HEADER, Gate
from dashboard.ui import session, text


def admit() -> None:
    """`streamlit run` puts no gate in front of the pages, so it may serve this machine alone."""
    if not (Gate.is_standing or is_loopback(st.get_option("server.address") or "")):
        text.say("error", "To share PERDS, start it with `perds dashboard --host`, which asks for a login.")
        st.stop()
    if sign_out := st.context.headers.get(LOGIN_HEADER):
        role = "Editor" if session.can_edit() else "Viewer"
        st.html(f'<p class="perds-visitor">{role} · <a href="{escape(sign_out)}" target="_self">Sign out</a></p>')
