"""The corrections to Streamlit still take hold."""

import asyncio
import socket
import sys
from unittest.mock import Mock

import pytest
from starlette.websockets import WebSocket
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from dashboard import studies, workarounds
from dashboard.access.address import PublicAddress
from dashboard.access.credentials import load_credentials
from dashboard.access.gate import Gate
from dashboard.server import serve


def test_a_download_outlives_its_button_for_a_moment(monkeypatch):
    sweep = "_remove_orphaned_deferred_callables"
    monkeypatch.setattr(MediaFileManager, sweep, getattr(MediaFileManager, sweep))
    workarounds.honour_late_downloads()
    monkeypatch.setattr(workarounds, "_DOWNLOAD_GRACE_SECONDS", 3600)
    files = MediaFileManager(MemoryMediaFileStorage("/media"))
    old, new = (files.add_deferred(lambda: b"a map", "text/plain", "one place") for _ in range(2))
    files.remove_orphaned_files()
    assert files.execute_deferred(old)
    monkeypatch.setattr(workarounds, "_DOWNLOAD_GRACE_SECONDS", 0)
    files.remove_orphaned_files()
    assert files.execute_deferred(new)
    with pytest.raises(MediaFileStorageError):
        files.execute_deferred(old)


def test_the_servers_connections_do_not_hold_back_small_answers(monkeypatch):
    from streamlit.web.server.starlette import starlette_server

    monkeypatch.setattr(starlette_server, "_bind_socket", starlette_server._bind_socket)
    workarounds.send_without_delay()
    listener, _ = starlette_server._bind_server_socket("127.0.0.1", "127.0.0.1", 0, 1)
    listener.setblocking(True)
    with listener, socket.create_connection(listener.getsockname()), listener.accept()[0] as connection:
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_drawing_a_page_leaves_the_import_path_alone(town, monkeypatch):
    """Other threads import while it runs."""
    import streamlit as st
    from streamlit.runtime.scriptrunner.exec_code import modified_sys_path

    started = []
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("dashboard.server.workarounds", Mock())
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(st.App, "run", lambda app, config: started.append(app))
    monkeypatch.setenv(studies.START_VARIABLE, str(town.path))
    serve(town.path, "127.0.0.1", None, browser=False, announce=print)
    before = list(sys.path)
    with modified_sys_path(str(started[0].script_path)):
        assert sys.path == before


def test_a_browser_that_leaves_while_it_is_drawn_is_no_fault():
    sent = []

    async def send(message):
        sent.append(message["type"])

    async def pages(scope, receive, send):
        await (connection := WebSocket(scope, receive, send)).close()
        await connection.close()

    gate = Gate(pages, api=None, credentials=load_credentials(None), address=PublicAddress.parse(None))
    gate._role = lambda _: "editor"
    gate._objection = lambda _: None
    asyncio.run(gate({"type": "websocket", "path": "/_stcore/stream", "headers": []}, None, send))
    assert sent == ["websocket.close"]
