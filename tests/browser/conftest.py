import os
import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, PERDS, Visitor, chromium_path, free_port, serving
from tests.stand_in_osm import stand_in

# Python runs this as the server starts. It records any attempt to reach past this machine.
WATCH_SOCKETS = """
import os, sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        address = arguments[1][0] if event == "socket.connect" else arguments[0]
        if address not in ("127.0.0.1", "localhost", "::1", None):
            with open(os.environ["OUTSIDE_LOG"], "a") as log:
                print(event, address, file=log)
            raise OSError("blocked by the tests")
sys.addaudithook(watch)
"""


@pytest.fixture(scope="package")
def browser():
    if not chromium_path():
        pytest.skip("needs Chromium on PATH, or its path in PERDS_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def server(browser, demo, tmp_path_factory):
    """One server for all the tests. Each test works in a study of its own."""
    folder = tmp_path_factory.mktemp("served")
    port = free_port()
    shutil.copy(demo.path, folder / "demo.perds")
    (folder / "sitecustomize.py").write_text(WATCH_SOCKETS)
    (folder / "outside.log").touch()
    with stand_in() as osm:
        variables = {
            "PERDS_STUDIES": folder,
            "PYTHONPATH": folder,
            "OUTSIDE_LOG": folder / "outside.log",
            "PERDS_OVERPASS_URL": osm.url,
            "PERDS_NOMINATIM_URL": osm.url,
        }
        command = [*PERDS, "dashboard", "--port", port, "--no-browser"]
        environment = os.environ | {key: str(value) for key, value in variables.items()}
        with serving(command, port, folder / "server.log", env=environment) as url:
            yield SimpleNamespace(url=url, port=port, folder=folder)


@pytest.fixture
def visit(browser, server, tmp_path):
    """Opens a page on a copy of a study, and returns the visitor and that copy."""
    from perds_core import Study

    visitors = []

    def open_page(study, page=""):
        path = server.folder / f"{tmp_path.name}.perds"
        if not path.exists():
            study.copy_to(path)
        visitors.append(Visitor(browser, server.url))
        visitors[-1].open(f"{page}?study={path.name}")
        return visitors[-1], Study.open(path)

    yield open_page
    for visitor in visitors:
        visitor.check_nothing_went_wrong()
        visitor.context.close()
    assert (server.folder / "outside.log").read_text() == ""
    assert "Traceback" not in (server.folder / "server.log").read_text()
