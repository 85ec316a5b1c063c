import shutil
import subprocess
from contextlib import contextmanager

import pytest
import requests
from playwright.sync_api import expect

from dashboard.maps import palette
from perds_core import Scenario, Unit
from tests.browser.driver import Visitor, free_port, pixels_of, running
from tests.dashboard.serving.test_api import call
from tests.soak.crowd import crowd
from tests.soak.served import served
from tests.stand_in_oidc import identity_provider
from tests.test_docs import ROOT, blocks
from tests.towns import at, station

SECRETS = {
    "PERDS_EDITOR_PASSWORD": "the editors' phrase",
    "PERDS_VIEWER_PASSWORD": "the viewers’ phrase",
    "PERDS_EDITOR_TOKENS": "a-token-for-the-dispatch-system",
}


@contextmanager
def nginx(folder, port, upstream_port):
    """With the manual's own configuration."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not (program and shutil.which("openssl")):
        pytest.skip("needs nginx and openssl")
    certificate = "req -x509 -newkey rsa:2048 -nodes -keyout perds.key -out perds.crt -subj /CN=127.0.0.1"
    subprocess.run(["openssl", *certificate.split()], cwd=folder, check=True, capture_output=True)
    site = blocks("nginx", [ROOT / "docs" / "deployment.md"])[0].replace("/etc/ssl", str(folder))
    site = site.replace("443", f"127.0.0.1:{port}").replace(":8501", f":{upstream_port}")
    paths = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} http {{ access_log off; {paths} {site} }}"
    )
    with running([program, "-e", "stderr", "-c", folder / "nginx.conf"], port, folder / "nginx.log"):
        yield


def sign_in(browser, url, password):
    visitor = Visitor(browser, url, ignore_https_errors=True)
    visitor.page.goto(f"{url}/what_if")
    visitor.page.get_by_label("Password").fill(password)
    visitor.page.get_by_role("button", name="Sign in").click()
    return visitor


def test_editors_and_viewers_behind_nginx_with_tls_and_a_prefix(browser, town, tmp_path):
    port = free_port()
    url = f"https://127.0.0.1:{port}/perds"
    with served(town.path, "--public-url", url, **SECRETS) as server, nginx(tmp_path, port, server.port):
        stranger = sign_in(browser, url, "a wrong guess")
        stranger.sees("That is not the password")
        token = {"authorization": f"Bearer {SECRETS['PERDS_EDITOR_TOKENS']}"}
        posted = [
            stranger.context.request.post(f"{url}/api/v1/calls", data=call(), headers=each) for each in ({}, token)
        ]
        assert [each.status for each in posted] == [401, 201]

        editor, viewer = (sign_in(browser, url, SECRETS[f"PERDS_{role}_PASSWORD"]) for role in ("EDITOR", "VIEWER"))
        assert pixels_of(editor.map, palette.WELL_WITHIN) > 100 < pixels_of(viewer.map, palette.WELL_WITHIN)
        [cookie] = [each for each in editor.context.cookies() if each["name"] == "perds_session"]
        assert (cookie["secure"], cookie["httpOnly"], cookie["path"]) == (True, True, "/perds")
        fetched = editor.map.evaluate("performance.getEntriesByType('resource').map(each => each.name)")
        [roads] = [address for address in fetched if address.endswith(".bin")]
        assert [each.context.request.get(roads).status for each in (stranger, viewer)] == [401, 200]

        editor.go("Calls")
        editor.page.get_by_text("Show callers' details").click()
        editor.settle()
        with editor.page.expect_download() as started:
            editor.press("Download with callers' details")
        assert "Ana Pérez" in started.value.path().read_text("utf-8")
        statuses = [each.context.request.get(started.value.url).status for each in (stranger, viewer, editor)]
        assert statuses == [401, 403, 200]
        editor.go("Import")
        (tmp_path / "more.csv").write_text("time,lat,lon\n2026-01-13 08:00,{},{}\n".format(*at(100, 0)))
        editor.upload(tmp_path / "more.csv")
        editor.sees("Import 1 row")

        before = town.path.read_bytes()
        viewer.click_map(at(0, 500))
        viewer.sees("Close West Bridge")
        for title in ("Desk", "Calls", "Assign calls", "Data", "Report", "Compare", "Roadworks"):
            viewer.go(title)
            viewer.check_nothing_went_wrong()
            assert not any(word in viewer.page.content() for word in ("Ana Pérez", "callers", "Download this study"))
        assert town.path.read_bytes() == before
        viewer.page.get_by_role("link", name="Sign out").click()
        expect(viewer.page.get_by_label("Password")).to_be_visible()
        editor.check_nothing_went_wrong()
        for each in (stranger, editor, viewer):
            each.context.close()
    assert not any(word in server.log.read_text() for word in ("Traceback", *SECRETS.values()))


def test_signing_in_with_oidc(browser, town, tmp_path):
    port = free_port()
    with identity_provider() as provider:
        text = blocks("toml", [ROOT / "docs" / "deployment.md"])[0].replace("https://login.example.org", provider.url)
        text = text.replace("https://example.org/perds", f"http://127.0.0.1:{port}")
        (tmp_path / "secrets.toml").write_text(text.replace('client_id = "from your provider"', 'client_id = "perds"'))
        with served(town.path, "--secrets", tmp_path / "secrets.toml", port=port) as server:
            for provider.email, said in (
                ("someone@elsewhere.test", "is not an editor or viewer here"),
                ("planner@example.org", "Editor · Sign out"),
                ("other@example.org", "Viewer · Sign out"),
            ):
                visitor = Visitor(browser, server.url)
                visitor.page.goto(server.url)
                visitor.page.get_by_role("link", name="Sign in with your organisation").click()
                visitor.sees(said)
                assert visitor.context.request.get(f"{server.api}/calls").ok == ("Sign out" in said)
                if "Sign out" in said:
                    visitor.page.get_by_role("link", name="Sign out").click()
                    visitor.sees("Sign in with your organisation")
                    assert visitor.context.request.get(f"{server.api}/calls").status == 401
                visitor.context.close()


def test_a_posted_call_appears_on_an_open_desk(visit, server, town):
    town.set_fleet(units=[Unit("1", "ambulance", "A")])
    planner, study = visit(town, "desk")
    requests.post(f"{server.url}/api/v1/calls", params={"study": study.path.name}, json=call()).raise_for_status()
    planner.sees("Ana Pérez · 555 0100 · A fall")
    planner.sees("Send 1")
    order = {"status": "out of service"}
    requests.patch(f"{server.url}/api/v1/units/1", params={"study": study.path.name}, json=order).raise_for_status()
    planner.sees("no free unit can reach it")


def test_two_people_edit_one_scenario(visit, town):
    town.save_scenario(Scenario("Works"))
    (first, study) = visit(town, "what_if")
    (second, _) = visit(town, "what_if")
    for planner, bridge in ((first, at(0, 500)), (second, at(2000, 500))):
        planner.choose("Scenario", "Works")
        planner.click_map(bridge)
    assert "Close West Bridge" not in second.page.content()
    for planner, said in ((first, "Saved as 'Works'"), (second, "Someone else has changed 'Works'")):
        planner.open_menu("Save")
        planner.press("Save", within=planner.page.get_by_test_id("stPopoverBody"))
        planner.sees(said)
    assert [change.street for change in study.scenario("Works").changes] == ["West Bridge"]
    second.close_menu()
    second.press("Open their version")
    second.sees("Close West Bridge")
    second.press("Undo", exact=False)
    second.sees("Close East Bridge")


def test_an_edit_to_a_table_outlives_anothers_change(visit, town):
    planner, study = visit(town, "data")
    planner.press("Stations", "tab")
    planner.edit_cell(0, "Name", "Mine")
    study.add_to_fleet(stations=[station("B", 2000, 0)])
    planner.press("Save stations")
    planner.sees("Someone else has changed this")
    assert [each.name for each in study.stations()] == ["Station A", "Station B"]

    first = study.add_incident(at(0, 0), type="fire")
    planner.go("Calls")
    planner.edit_cell(0, "Latitude", "0.001")
    study.add_incident(at(0, 900), type="fire")
    planner.press("Save calls")
    assert (len(study.incidents()), study.incidents().set_index("id")["latitude"][first]) == (2, 0.001)


def test_twenty_clients_and_five_browsers(browser, own_demo):
    assert "each made once" in crowd(browser, own_demo, 10)
