"""Twenty API clients and five browsers at one desk: `python -m tests.soak.crowd 60`, in seconds."""

import random
import re
import statistics
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
from playwright.sync_api import Error as MovedOnError
from playwright.sync_api import sync_playwright

from perds_core import Study
from tests.browser.driver import CHROMIUM_FLAGS, Visitor, chromium_path
from tests.soak.served import served

CLIENTS = 20
BROWSERS = 5
SENDING = re.compile("Attend all|Accept")  # Accept comes last, and is there only while the incident in hand waits


def client(api, number, places, units, until):
    """Each call is sent twice, once by this client and once by its partner, and they compete for a few units."""
    chance = random.Random(number)
    http = requests.Session()
    log = []

    def ask(method, path, expected, **body):
        began = time.perf_counter()
        answer = http.request(method, f"{api}/{path}", json=body or None)
        assert answer.status_code in expected, (path, answer.status_code, answer.text)
        log.append((path, answer.status_code, body, time.perf_counter() - began))

    for step in range(10**6):
        if time.monotonic() > until:
            break
        key = f"c{number // 2}-{step}"
        (latitude, longitude) = places[(number // 2 + 10 * step) % len(places)]
        ask("POST", "calls", (200, 201), id=key, latitude=latitude, longitude=longitude, priority="high")
        ask("POST", "desk/dispatches", (200, 409), call=key, unit=chance.choice(units))
        ask("GET", chance.choice(["desk", "units", "calls?status=waiting", "layers/incidents"]), (200,))
        if chance.random() < 0.7:
            ask("PATCH", f"calls/{key}", (200,), status="resolved")
    return log


def check(path, log, past):
    study = Study.open(path)
    posted = {body["id"] for route, _, body, _ in log if route == "calls"}
    assert Counter(body["id"] for route, status, body, _ in log if status == 201) == Counter(posted)
    assert sorted(study.incidents()["id"].iloc[past:]) == sorted(posted)
    with study.desk() as desk:
        assert (set(desk.engine.calls), desk.skipped) == (posted, [])
        sent = Counter((job.call.id, job.unit.id) for job in desk.engine.jobs)
        assert max(Counter(job.unit.id for job in desk.engine.jobs if job.cleared is None).values(), default=0) <= 1
        busy = {}
        for order in desk.engine.commands:  # a unit must come free between one call and the next
            assert None in (order.incident, busy.get(order.unit)) or busy[order.unit] == order.incident, order
            busy[order.unit] = order.incident
    granted = Counter((body["call"], body["unit"]) for _, status, body, _ in log if "unit" in body and status == 200)
    assert granted and granted <= sent and set(sent.values()) == {1}
    return len(posted), sent.total(), (sent - granted).total()


def _sent_by_hand(study, not_these):
    with study.desk() as desk:
        return any(job.unit.id not in not_these for job in desk.engine.jobs)


def crowd(browser, study, seconds):
    places = study.incidents()[["latitude", "longitude"]].to_numpy()[:200].tolist()
    past = study.info().incidents
    units = [unit.id for unit in study.units() if unit.type == "ambulance"][3:]  # the rest are the browsers' alone
    with served(study.path) as server, ThreadPoolExecutor(CLIENTS) as pool:
        visitors = [Visitor(browser, server.url) for _ in range(BROWSERS)]
        for visitor in visitors:
            visitor.open("desk")
        until = time.monotonic() + seconds
        clients = [pool.submit(client, server.api, number, places, units, until) for number in range(CLIENTS)]
        while time.monotonic() < until + 120 and (time.monotonic() < until or not _sent_by_hand(study, units)):
            for visitor in visitors:
                with suppress(MovedOnError):
                    visitor.page.locator("button", has_text=SENDING).last.click(timeout=1000, force=True)
        log = [entry for each in clients for entry in each.result()]
        for visitor in visitors:
            visitor.page.wait_for_timeout(500)
            visitor.check_nothing_went_wrong()
            visitor.context.close()
    assert "Traceback" not in server.log.read_text(), server.log.read_text()
    calls, sent, by_browsers = check(study.path, log, past)
    assert by_browsers, "no browser sent a unit, so the two sides never competed"
    waits = statistics.quantiles([entry[3] for entry in log], n=20)
    return (
        f"{len(log):,} requests in {seconds} s (median {waits[9]:.2f} s, 95th percentile {waits[18]:.2f} s): "
        f"{calls} calls, "
        f"each made once; {sent} units sent, {by_browsers} from browsers, none twice; no server error."
    )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=chromium_path(), args=CHROMIUM_FLAGS)
        print(
            crowd(chromium, Study.create_demo(Path(scratch) / "demo.perds"), int(sys.argv[1]) if sys.argv[1:] else 60)
        )
