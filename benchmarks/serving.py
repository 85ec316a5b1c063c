"""A shared server: calls posted by many clients, desks left open, a long desk, and the first minutes of an install."""

import http.client
import itertools
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, sync_playwright

from benchmarks.cities import DEMO, Cities
from benchmarks.timing import Measured, Row, alone, cost, speed_up, timed
from perds_core import Study
from perds_core.dispatch import events
from tests.browser.driver import CHROMIUM_FLAGS, PERDS, Visitor, chromium_path, free_port, running

_CLIENTS = 20
_POSTED = 1000
_NOWHERE = Path(os.devnull)
_ids = itertools.count()


def _post(port: int, places: list[dict[Any, Any]]) -> Measured:
    """The seconds for a call, when all the clients post at once."""

    def client(own: list[dict[Any, Any]]) -> None:
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            for place in own:
                body = json.dumps(place | {"id": f"fed{next(_ids)}", "phone": "555 0100"})
                connection.request("POST", "/api/v1/calls", body.encode(), {"content-type": "application/json"})
                answer = connection.getresponse()
                assert answer.read() and answer.status == 201, answer.status

    client(places[:3])
    with ThreadPoolExecutor(_CLIENTS) as clients:
        began = time.perf_counter()
        list(clients.map(client, [places[first::_CLIENTS] for first in range(_CLIENTS)]))
        return Measured((time.perf_counter() - began) / len(places))


def _posting(browser: Browser, demo: Path, places: list[dict[Any, Any]], desks: int) -> Measured:
    port = free_port()
    command = [*PERDS, "dashboard", shutil.copy(demo, demo.with_name("fed.perds")), "--no-browser", "--port", port]
    with (
        running(command, port, _NOWHERE),
        ExitStack() as open_desks,
    ):
        for _ in range(desks):
            visitor = Visitor(browser, f"http://127.0.0.1:{port}")
            open_desks.callback(visitor.context.close)
            visitor.open("desk")
        time.sleep(8 if desks else 0)  # the first page sets off loading in the background
        return _post(port, places)


def _api(browser: Browser, cities: Cities) -> Iterator[Row]:
    demo = cities[DEMO]
    places = Study.open(demo).incidents()[["latitude", "longitude"]].head(_POSTED).to_dict("records")
    port = free_port()
    bare_route = [sys.executable, "-m", "benchmarks.bare_route", cities.folder / f"bare-{port}.sqlite", port]
    with running(bare_route, port, _NOWHERE):
        peer = _post(port, places)
    ours = _posting(browser, demo, places, 0)
    yield speed_up("A call posted by 20 clients", ours, peer, "a bare route", 0.2)
    yield speed_up("The same, with five desks open", _posting(browser, demo, places, 5), ours, "none", 0.8)


def _long_desk(demo: Path, count: int) -> Path:
    """Each call is reported, sent a unit and, ten minutes on, resolved."""
    study = Study.open(shutil.copy(demo, demo.with_name(f"desk-{count}.perds")))
    calls = study.incidents().head(count // 3)
    study.start_desk(time=datetime(2025, 1, 1))
    with study.transaction():
        for call in calls.to_dict("records"):
            report = events.Report(f"D{call['id']}", (call["latitude"], call["longitude"]), call["type"], "high")
            study.tell_desk(report, events.Attend(f"D{call['id']}"))
            study.set_desk_clock(step_seconds=600)
            study.tell_desk(events.Resolve(f"D{call['id']}"))
    return study.path


def _open_desk(path: Path) -> Measured:
    def look(study: Study) -> int:
        with study.desk() as desk:
            return desk.events_seen

    return timed(look, [Study.open(path)])


def _command(*arguments: object, runs: int = 1, **variables: str) -> Measured:
    command = [*PERDS, *map(str, arguments)]
    return timed(
        lambda _: subprocess.run(command, env=os.environ | variables, capture_output=True, check=True), range(runs)
    )


def _first_uses(browser: Browser, cities: Cities) -> Iterator[Row]:
    """With nothing compiled, as after installing."""
    demo = cities[DEMO]
    fresh = {"NUMBA_CACHE_DIR": str(cities.folder / "compiled")}
    port = free_port()
    with running([*PERDS, "dashboard", demo, "--no-browser", "--port", port], port, _NOWHERE, env=os.environ | fresh):
        visitor = Visitor(browser, f"http://127.0.0.1:{port}")
        visitor.open()
        time.sleep(60)
        visitor.context.close()
    for name, *more in (("critical-roads",), ("site", "--count", "8", "--no-check")):
        first, later = (_command(name, demo, *more, runs=1, **fresh) for _ in range(2))
        yield cost(f"The first `{name}`, after a minute of the dashboard", first, later, "a later one", 2)


def run(cities: Cities) -> Iterator[Row]:
    demo = cities[DEMO]
    yield cost("`perds info`", _command("info", demo, runs=9), _command("--help", runs=9), "`perds --help`", 2)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=CHROMIUM_FLAGS)
        yield from _api(browser, cities)
        yield from _first_uses(browser, cities)
    short, long = (alone(_open_desk, _long_desk(demo, count)) for count in (1000, 100_000))
    yield cost("Opening a desk with 100,000 events", long, short, "with 1,000", 2)
