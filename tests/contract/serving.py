"""The real server, started as a user would start it, and spoken to over HTTP and its pages' socket."""

import itertools
import os
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager

import httpx
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.contract.releases import ROOT

ENTRY_POINT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["scripts"]["perds"]
EDITOR_TOKEN = "an-editors-token-for-tests"
EDITOR_PASSWORD = "an editor's password"
VIEWER_TOKEN = "a-viewers-token-for-tests"
VIEWER_PASSWORD = "a viewer's password"
BUSY_TOKEN = "a-token-to-wear-out-in-tests"
MORE_VARIABLES = {
    "PERDS_VIEWER_TOKENS": f"{VIEWER_TOKEN},{BUSY_TOKEN}",
    "PERDS_VIEWER_PASSWORD": VIEWER_PASSWORD,
    "PERDS_MAX_REQUEST_KB": "8",
    "PERDS_MAX_REQUESTS_PER_MINUTE": "300",
    "PERDS_MAX_UPLOAD_MB": "7",
}
PATIENCE_SECONDS = 120


class Server:
    def __init__(self, port, folder):
        self.address = f"127.0.0.1:{port}"
        self.folder = folder
        self.http = httpx.Client(base_url=f"http://{self.address}", trust_env=False, timeout=PATIENCE_SECONDS)
        self._numbers = itertools.count(1)
        self._shared = {}

    def add_copy(self, release):
        """The name of a new copy of its study, for `?study=`."""
        return release.copy_study(self.folder / f"copy-{next(self._numbers)}.perds").name

    def shared_copy(self, release):
        """The name of a copy that must only be read."""
        if release not in self._shared:
            self._shared[release] = self.add_copy(release)
        return self._shared[release]

    def ask(self, request, body=None, *, study=None, token=EDITOR_TOKEN, headers=None):
        """`request` is like `GET /calls?limit=1`."""
        method, path = request.split(" ", 1)
        url = httpx.URL(f"/api/v1{path}").copy_merge_params({"study": study} if study else {})
        headers = ({"Authorization": f"Bearer {token}"} if token else {}) | (headers or {})
        return self.http.request(method, url, json=body, headers=headers)

    def sign_in(self, password):
        """The session's cookie. The client forgets it, so that it does not stand in for a token."""
        answer = self.http.post("/", data={"password": password})
        self.http.cookies.clear()
        return answer.headers.get("set-cookie", "").partition(";")[0]

    def open_page(self, address, query="", password=EDITOR_PASSWORD):
        """What a browser at that address is sent, until the page is drawn."""
        request = BackMsg()
        request.rerun_script.page_name = address
        request.rerun_script.query_string = query
        url = f"ws://{self.address}/_stcore/stream"
        headers = {"Cookie": self.sign_in(password)}
        with connect(url, subprotocols=["streamlit"], additional_headers=headers, proxy=None, max_size=None) as page:
            page.send(request.SerializeToString())
            messages = []
            while not (messages and messages[-1].HasField("script_finished")):
                messages.append(ForwardMsg.FromString(page.recv(PATIENCE_SECONDS)))
        return messages


def page_addresses(messages):
    [menu] = [message.navigation for message in messages if message.HasField("navigation")]
    return [page.url_pathname for page in menu.app_pages]


@contextmanager
def serving(first_study, folder, **variables):
    """`folder` is the studies folder, and `variables` are more of the environment."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PERDS_")}
    environment |= {"PYTHONPATH": str(ROOT), "PERDS_STUDY": str(first_study), "PERDS_STUDIES": str(folder)}
    environment |= {"PERDS_EDITOR_TOKENS": EDITOR_TOKEN, "PERDS_EDITOR_PASSWORD": EDITOR_PASSWORD} | variables
    command = [sys.executable, "-c", f"import pkgutil; pkgutil.resolve_name({ENTRY_POINT!r})()"]
    command += ["dashboard", "--host", "127.0.0.1", "--port", str(port), "--no-browser"]
    log = folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, env=environment, cwd=folder, stdout=output, stderr=output)
    server = Server(port, folder)
    try:
        _wait_for(port, process, log)
        yield server
    finally:
        server.http.close()
        process.kill()
        process.wait()


def _wait_for(port, process, log):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise RuntimeError(f"The server did not start:\n{log.read_text('utf-8')}")
