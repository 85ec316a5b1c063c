"""Who is looking, and the way out."""

from html import escape

import streamlit as st

from dashboard.access.address import is_loopback
from dashboard.access.credentials import load_credentials
from dashboard.access.gate import LOGIN_HEADER, Gate
from dashboard.ui import session, text


def admit() -> None:
    """Stop the page if it is shared without the gate; otherwise show who is signed in.

    `streamlit run` puts no gate in front of the pages, so it may serve this machine alone, with no login.
    """
    is_local = is_loopback(st.get_option("server.address") or "")
    if not Gate.is_standing and (load_credentials().required or not is_local):
        text.say("error", "To share PERDS, or to use a login, start it with `perds dashboard`.")
        st.stop()
    sign_out = st.context.headers.get(LOGIN_HEADER)
    if sign_out:
        role = "Editor" if session.can_edit() else "Viewer"
        st.html(f'<p class="perds-visitor">{role} · <a href="{escape(sign_out)}" target="_self">Sign out</a></p>')
