"""Starting the real server, and driving it in Chromium as a planner would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

from dashboard.server import FOLDER

PERDS = [sys.executable, "-m", "dashboard.cli.main"]
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PAGES = [path.parent.name.replace("overview", "") for path in sorted(FOLDER.glob("**/page.py"))]
expect.set_options(timeout=30_000)


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("PERDS_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running(command, port, log, **options):
    """Yields the process, once it listens."""
    with log.open("ab") as output:
        process = subprocess.Popen([str(part) for part in command], stdout=output, stderr=output, **options)
    try:
        for _ in range(4500):
            assert process.poll() is None, log.read_text()
            try:
                socket.create_connection(("127.0.0.1", port), timeout=1).close()
                break
            except OSError:
                time.sleep(0.02)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def serving(command, port, log, **options):
    with running(command, port, log, **options):
        yield f"http://127.0.0.1:{port}"


class Visitor:
    """One browser. Every request to anywhere but this machine is blocked and recorded."""

    def __init__(self, browser, url, size=(1366, 768), **options):
        self.url = url
        self.outside = []
        self.errors = []
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self.context.route(self._is_outside, self._block)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss()))

    @staticmethod
    def _is_outside(url):
        return urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname != "127.0.0.1"

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        self.page.get_by_test_id("stMainBlockContainer").locator("h1, iframe, .perds-text, [role=tab]").first.wait_for(
            timeout=90_000
        )
        self.settle()

    def go(self, title):
        links = self.page.locator("[data-testid=stTopNavLink], [data-testid=stTopNavDropdownLink]")
        link = links.filter(has=self.page.get_by_text(title, exact=True)).locator("visible=true")
        in_a_menu = self.page.get_by_test_id("stTopNavDropdownLink").locator("visible=true")
        for section in self.page.get_by_test_id("stTopNavSection").locator("visible=true").all():
            if not link.count():
                self.page.keyboard.press("Escape")
                expect(in_a_menu).to_have_count(0)
                section.click()
                in_a_menu.first.wait_for()
        link.first.click()
        self.settle()

    def settle(self):
        """Wait until the script has been at rest for a moment."""
        self.page.evaluate("window.busyAt = Date.now()")
        self.page.wait_for_function(
            """() => {
                const app = document.querySelector('[data-testid=stApp]');
                if (!app || app.dataset.testScriptState !== 'notRunning') window.busyAt = Date.now();
                return Date.now() - window.busyAt > 350;
            }""",
            timeout=120_000,
        )

    @property
    def map(self):
        frame = self.page.locator("[class*=st-key-perds_map_] iframe").first.element_handle().content_frame()
        frame.wait_for_selector("[data-drawn]")
        return frame

    def view(self):
        return self.map.evaluate("[PerdsMap.map.getCenter().lat, PerdsMap.map.getCenter().lng, PerdsMap.map.getZoom()]")

    def look_at(self, point, zoom):
        self.map.evaluate("([point, zoom]) => void PerdsMap.map.setView(point, zoom, {animate: false})", [point, zoom])
        self.page.wait_for_timeout(450)
        self.settle()

    def screen_position(self, point):
        offset = self.map.evaluate("point => PerdsMap.map.latLngToContainerPoint(point)", point)
        box = self.map.locator("#map_div").bounding_box()
        return box["x"] + offset["x"] + 1, box["y"] + offset["y"] + 1

    def click_map(self, *points):
        for point in points:
            self.page.mouse.click(*self.screen_position(point))
        self.settle()

    def press(self, name, role="button", within=None, exact=True, position=0):
        (within or self.page).get_by_role(role, name=name, exact=exact).nth(position).click()
        self.settle()

    def _click_row(self, row, x):
        """In the first table, which is drawn on a canvas."""
        grid = self.page.get_by_test_id("stDataFrame").locator("visible=true").first
        grid.scroll_into_view_if_needed()
        box = grid.bounding_box()
        self.page.mouse.move(box["x"] + x, box["y"] + 50 + 33 * row)
        self.page.mouse.click(box["x"] + x, box["y"] + 50 + 33 * row, delay=50)
        self.page.wait_for_timeout(300)
        return grid

    def edit_cell(self, row, column, text):
        grid = self._click_row(row, 50)
        for _ in range(grid.locator("th").all_text_contents().index(column)):
            self.page.keyboard.press("ArrowRight", delay=80)
        self.page.keyboard.press("Enter")
        self.page.locator(".gdg-input").fill(text)
        self.page.wait_for_timeout(200)
        self.page.keyboard.press("Enter")
        self.page.wait_for_timeout(300)
        self.settle()

    def delete_row(self, row):
        self._click_row(row, 15)
        self.page.keyboard.press("Delete")
        self.page.wait_for_timeout(300)
        self.settle()

    def pick(self, label):
        """An option of a row of pills or a segmented control."""
        self.page.get_by_test_id("stButtonGroup").get_by_text(label, exact=True).first.click()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=re.compile(f"^{re.escape(label)}")).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.settle()

    def fill(self, label, value, key="Tab"):
        box = self.page.get_by_label(label, exact=True).locator("visible=true").first
        box.fill(value)
        box.press(key)
        self.settle()

    def upload(self, path, position=0, within="stMain"):
        (self.page.get_by_test_id(within).locator("input[type=file]").nth(position)).set_input_files(path)
        self.page.wait_for_timeout(500)
        self.settle()

    def download(self, label, folder):
        with self.page.expect_download(timeout=90_000) as started:
            self.page.get_by_role("button", name=label).first.click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def open_menu(self, label):
        self.page.get_by_test_id("stPopoverButton").filter(has_text=label).locator("visible=true").first.click()
        self.page.get_by_test_id("stPopoverBody").wait_for()

    def close_menu(self):
        self.page.keyboard.press("Escape")
        self.page.get_by_test_id("stPopoverBody").wait_for(state="hidden")

    def open_caveats(self):
        self.page.locator("summary").filter(has_text="caveat").first.click()

    def metric(self, label):
        return self.page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue").first

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def check_nothing_went_wrong(self):
        assert self.page.get_by_test_id("stException").all_inner_texts() == []
        assert self.errors == []
        assert self.outside == []


def follow_link(visit, study, sender):
    colleague, _ = visit(study)
    address = urlsplit(sender.page.url)
    colleague.open(f"{address.path[1:]}?{address.query}#{address.fragment}")
    return colleague


def pixels_of(frame, colour):
    """How many pixels of the road canvas have that colour."""
    wanted = [int(colour[at : at + 2], 16) for at in (1, 3, 5)]
    return frame.evaluate(
        """wanted => {
            const canvas = document.querySelector('.leaflet-roads-pane canvas');
            const data = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
            let count = 0;
            for (let i = 0; i < data.length; i += 4)
                if (data[i + 3] > 120 && wanted.every((value, j) => Math.abs(value - data[i + j]) < 6)) count++;
            return count;
        }""",
        wanted,
    )
