"""Starting, clicking, and a call reaching the desk, in Chromium; and memory over a thousand clicks."""

import os
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import requests
from playwright.sync_api import Browser, sync_playwright

from benchmarks.cities import DEMO, METROPOLIS, Cities
from benchmarks.timing import Measured, Row, cost, memory_gb
from perds_core import Study
from tests.browser.driver import CHROMIUM_FLAGS, PERDS, Visitor, chromium_path, free_port, running

_AFTER_A_PAINT = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_WATCH_THE_SCRIPT = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    window.onpointerdown = () => (window.pressedAt = window.restedAt = performance.now());
    window.watcher ??= new MutationObserver(() => (window.restedAt = performance.now()));
    window.watcher.observe(app, { attributeFilter: ['data-test-script-state'] });
}"""
_TITLES = (
    *("Forecast", "Why late", "What-if", "Critical roads", "Roadworks", "Simulation", "Compare", "Plan"),
    *("Station sites", "Desk", "Assign calls", "Model check", "Report", "Set up", "Import", "Calls", "Data"),
    *("Performance", "Hotspots"),
)
_EMPTY = [sys.executable, "-m", "streamlit", "run", str(Path(__file__).with_name("empty_map.py"))]
_QUIET = ["--server.headless=true", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]


@contextmanager
def _started(browser: Browser, study: Path | None, page: str = "") -> Iterator[tuple[Any, int, float]]:
    """A visitor, the server's process id, and the seconds from the command to a painted map. None is the peer."""
    port = free_port()
    visitor = Visitor(browser, "")
    command = (
        [*PERDS, "dashboard", study, "--no-browser", "--port", port]
        if study
        else [*_EMPTY, *_QUIET, f"--server.port={port}"]
    )
    visitor.url = f"http://127.0.0.1:{port}"
    began = time.perf_counter()
    visitor.page.set_default_timeout(180_000)
    with running(command, port, Path(os.devnull)) as process:
        visitor.page.goto(f"{visitor.url}/{page}", wait_until="commit")
        frame = visitor.page.frame_locator("iframe")
        frame.locator("[data-drawn]" if study else ".leaflet-control-zoom").wait_for()
        visitor.page.evaluate(_AFTER_A_PAINT)
        yield visitor, process.pid, time.perf_counter() - began
        visitor.context.close()


def _start(browser: Browser, study: Path | None) -> Measured:
    with _started(browser, study) as (_, process, seconds):
        return Measured(seconds, peak_gb=memory_gb(process=process))


def _click(visitor: Any, frame: Any, position: tuple[float, float], shown: str) -> float:
    before = frame.evaluate(shown)
    began = time.perf_counter()
    visitor.page.mouse.click(*position)
    frame.wait_for_function(f"before => {shown} !== before", arg=before, polling=5)
    frame.evaluate(_AFTER_A_PAINT)
    return time.perf_counter() - began


def _empty_clicks(browser: Browser) -> Measured:
    with _started(browser, None) as (visitor, process, _):
        shown = "document.querySelector('[data-testid=stText]').textContent"
        seconds = []
        for number in range(15):
            visitor.settle()
            seconds.append(_click(visitor, visitor.page, (500 + 9 * number, 400), shown))
        return Measured(statistics.median(seconds), peak_gb=memory_gb(process=process))


def _closing(visitor: Any, study: Study, count: int) -> Iterator[float]:
    """Each click closes another road, with the whole city in view, and is then undone."""
    network = study.city().network
    frame = visitor.map
    drawn = "PerdsMap.map.getContainer().dataset.drawn"
    roads = np.flatnonzero(network.segments["road_class"].isin(["primary", "secondary", "tertiary"]))
    middles = network.lines.point_at(np.random.default_rng(0).choice(roads, 3 * count), np.full(3 * count, 0.5))
    frame.add_style_tag(content=".leaflet-control, .perds-hint { display: none }")
    low, high = np.quantile(middles, [0.1, 0.9], axis=0)
    for x, y in middles[((middles > low) & (middles < high)).all(axis=1)][:count].tolist():
        seconds = _click(visitor, frame, visitor.screen_position([y, x]), drawn)
        visitor.sees("Changes (1)")
        before = frame.evaluate(drawn)
        visitor.page.get_by_role("button", name="Undo").click()
        frame.wait_for_function(f"before => {drawn} !== before", arg=before, polling=5)
        yield seconds


def _clicks(browser: Browser, path: Path) -> Measured:
    with _started(browser, path, "what_if") as (visitor, process, _):
        visitor.page.wait_for_timeout(6000)
        seconds = [(each, visitor.settle())[0] for each in _closing(visitor, Study.open(path), 15)]
        return Measured(statistics.median(seconds), peak_gb=memory_gb(process=process))


def _until_at_rest(visitor: Any, act: Callable[[], None]) -> float:
    """The seconds from an action until the page's script has last finished."""
    visitor.page.evaluate(_WATCH_THE_SCRIPT)
    act()
    visitor.settle()
    return float(visitor.page.evaluate("(window.restedAt - window.pressedAt) / 1000"))


def _pages(browser: Browser, path: Path, empty: Measured) -> Iterator[Row]:
    """The slowest three of opening each page for the first time, and of changing the filters."""
    seconds = {}
    with _started(browser, path) as (visitor, _, _):
        visitor.page.wait_for_timeout(20_000)
        for title in _TITLES:
            seconds[f"Opening {title}"] = _until_at_rest(visitor, partial(visitor.go, title))
            if title in ("Performance", "Hotspots"):
                priority = "low" if title == "Performance" else "high"
                choose = partial(visitor.choose, "Priority", priority)
                seconds[f"Filtering {title}"] = _until_at_rest(visitor, choose)
                visitor.page.keyboard.press("Escape")
    for name in sorted(seconds, key=seconds.__getitem__, reverse=True)[:3]:
        yield cost(f"{name}, metropolis", Measured(seconds[name]), empty, "a click on an empty map", 5)


def _memory(browser: Browser, path: Path) -> Row:
    with _started(browser, path, "what_if") as (visitor, process, _):
        used = [memory_gb("VmRSS", process) for _ in _closing(visitor, Study.open(path), 1100)]
    early, late = (statistics.median(used[end - 50 : end]) for end in (100, 1100))
    return Row(
        "Memory after 1,000 more clicks", f"{late:.2f} GB", f"after 100: {early:.2f} GB", late / early, at_most=1.1
    )


def _feed(browser: Browser, path: Path) -> Row:
    seconds = []
    places = Study.open(path).incidents()[["latitude", "longitude"]].head(20).to_dict("records")
    with _started(browser, Path(shutil.copy(path, path.with_name("fed.perds"))), "desk") as (visitor, _, _):
        visitor.page.wait_for_timeout(6000)
        for number, place in enumerate(places):
            began = time.perf_counter()
            requests.post(f"{visitor.url}/api/v1/calls", json=place | {"id": f"fed{number}x"}).raise_for_status()
            visitor.page.locator("td", has_text=f"fed{number}x").first.wait_for(state="attached")
            seconds.append(time.perf_counter() - began)
            requests.delete(f"{visitor.url}/api/v1/calls/fed{number}x").raise_for_status()
            visitor.page.wait_for_timeout(1000 + 37 * number)
    return Row(
        "A posted call to an open desk, worst of 20", f"{max(seconds):.2f} s", "2 s", max(seconds) / 2, at_most=1
    )


def run(cities: Cities) -> Iterator[Row]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=CHROMIUM_FLAGS)
        starts = [[_start(browser, study) for study in (cities[DEMO], None)] for _ in range(5)]
        ours, empty = (sorted(side)[2] for side in zip(*starts, strict=True))
        yield cost("Start to first map, demo", ours, empty, "an empty map", 2)
        yield cost("Start to first map, metropolis", _start(browser, cities[METROPOLIS]), empty, "an empty map")
        empty = _empty_clicks(browser)
        for name, most in ((DEMO, 5), (METROPOLIS, 15)):
            yield cost(f"Click to repainted map, {name}", _clicks(browser, cities[name]), empty, "an empty map", most)
        yield from _pages(browser, cities[METROPOLIS], empty)
        yield _feed(browser, cities[DEMO])
        yield _memory(browser, cities[DEMO])
