import pytest
from starlette.websockets import WebSocketDisconnect

from dashboard.access.address import PublicAddress
from dashboard.access.credentials import Credentials, load_credentials
from perds_core import InputError, Scenario, Study
from perds_core.domain.errors import ForbiddenError
from tests.dashboard.serving.test_api import call, place
from tests.test_docs import ROOT, blocks
from tests.towns import at

PAGE = "http://127.0.0.1:8501"
LOCKED = Credentials({"editor's phrase": "editor"}, {"e" * 20: "editor", "v" * 20: "viewer"})
EDITOR, VIEWER = ({"authorization": f"Bearer {letter * 20}"} for letter in "ev")


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "elsewhere.test:8501"},
        {"host": "localhost.elsewhere.test"},
        {"host": "127.0.0.1@elsewhere.test"},
        {"origin": "https://elsewhere.test"},
        {"origin": "http://127.0.0.1:9999"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"},
        {"x-forwarded-for": "192.0.2.1"},
    ],
)
def test_loopback_refuses_other_sites(api, headers):
    assert [api.get(url, headers=headers).status_code for url in ("calls", f"{PAGE}/")] == [403, 403]
    with (
        pytest.raises(WebSocketDisconnect),
        api.websocket_connect("ws://127.0.0.1:8501/_stcore/stream", headers=headers),
    ):
        pass


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "localhost:1"},
        {"host": "[::1]:8501"},
        {"origin": PAGE},
        {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"},
    ],
)
def test_loopback_admits_its_own_pages_and_links(api, headers):
    assert api.get(f"{PAGE}/", headers=headers).text == "a page"


def test_every_route_needs_a_token_and_every_change_an_editors(connect, crewed):
    api = connect(LOCKED)
    api.post("calls", json=call(id="x"), headers=EDITOR)
    before = crewed.path.read_bytes()
    paths = api.get("openapi.json", headers=VIEWER).json()["paths"]
    routes = [(method, PAGE + path.format(id="x", name="calls")) for path in paths for method in paths[path]]
    assert len(routes) > 25
    for method, url in routes:
        for headers in ({}, {"authorization": "Bearer wrong"}, {"x-perds-role": "editor"}):
            assert api.request(method, url, headers=headers).status_code == (200 if url.endswith("health") else 401)
        seen = api.request(method, url, json={}, headers=VIEWER | {"x-perds-role": "editor"})
        assert (seen.status_code == 403) == (
            method != "get" and not url.endswith(("routes", "allocations", "plans"))
        ), url
        assert "Ana" not in seen.text and "555 0100" not in seen.text
    assert crewed.path.read_bytes() == before
    assert api.get("calls/x", headers=EDITOR).json()["phone"] == "555 0100"


def test_a_password_opens_the_pages_until_sign_out(connect):
    api = connect(LOCKED)
    assert {api.get(f"{PAGE}/{path}").status_code for path in ("", "media/x", "component/x", "_stcore/health")} == {401}
    assert api.post(f"{PAGE}/", data={"password": "editor's phrase"}).text == "a page"
    cookie = {"cookie": f"perds_session={api.cookies['perds_session']}"}
    api.get(f"{PAGE}/sign-out")
    assert api.get(f"{PAGE}/", headers=cookie).status_code == 401


def test_guessing_is_slowed(connect):
    api = connect(LOCKED)
    assert [api.post(f"{PAGE}/", data={"password": "no"}).status_code for _ in range(11)] == [401] * 10 + [429]
    assert api.post(f"{PAGE}/", data={"password": "editor's phrase"}).status_code == 429


def test_limits_on_size_and_rate(connect, monkeypatch):
    monkeypatch.setenv("PERDS_MAX_REQUESTS_PER_MINUTE", "3")
    api = connect(LOCKED)
    for body in (b" " * 5_000_001, iter([b" " * 5_000_001])):
        assert api.post("calls", content=body, headers=EDITOR).status_code == 413
    answers = [api.get("layers", headers=headers) for headers in (EDITOR, EDITOR, VIEWER)]
    assert [each.status_code for each in answers] == [200, 429, 200] and int(answers[1].headers["retry-after"]) > 0


def test_no_name_leads_out_of_the_studies_folder(api, crewed, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    Study.create(outside / "private.perds")
    (outside / "works.toml").write_text(Scenario("Works").add("closure", street="West Bridge").to_toml())
    for name in (str(outside / "private.perds"), f"../{outside.name}/private.perds"):
        assert api.get("calls", params={"study": name}).status_code == 404
    asked = {"pairs": [{"destination": place(0, 0)}], "scenario": str(outside / "works.toml")}
    assert "no scenario called" in api.post("routes", json=asked).json()["error"]
    assert crewed.scenario(asked["scenario"]).name == "Works"


def test_a_viewers_study_neither_writes_nor_tells(crewed, tmp_path):
    viewer = crewed.for_visitor(editor=False)
    for act in (
        lambda: viewer.change_settings(name="x"),
        lambda: viewer.incidents(callers=True),
        lambda: viewer.copy_to(tmp_path / "copy.perds"),
    ):
        with pytest.raises(ForbiddenError):
            act()


def test_a_viewers_history_holds_no_callers(town):
    town.add_incident(at(500, 0), type="ambulance", phone="555-0100")
    viewer = town.for_visitor(editor=False)
    assert "555-0100" in town.history().incidents.to_csv()
    for history in (viewer.history(), viewer.call_log().history, viewer.for_visitor(editor=True).history()):
        assert len(history) == 1
        assert "555-0100" not in history.incidents.to_csv()


@pytest.mark.parametrize("options", [("--host", "0.0.0.0"), ("--public-url", "https://example.org/perds")])
def test_a_shared_server_does_not_start_without_a_login(perds, monkeypatch, options):
    monkeypatch.setenv("PERDS_EDITOR_TOKENS", "t" * 20)
    monkeypatch.setattr("dashboard.server._free_port", lambda *_: pytest.fail("it went on to listen"))
    assert "needs a login" in perds("dashboard", *options, code=2).err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('editor_password = "hunter2"', "too short"),
        ("editor_password = hunter2", "line 1"),
        ('editor_pasword = "hunter2hunter2"', "Did you mean 'editor_password'"),
        ('editor_password = "hunter2hunter2"\nviewer_password = "hunter2hunter2"', "cannot share"),
        ('[auth]\nclient_secret = "hunter2"', "lacks 'redirect_uri'"),
    ],
)
def test_a_bad_secrets_file_is_refused_without_repeating_it(tmp_path, text, said):
    (tmp_path / "secrets.toml").write_text(text)
    with pytest.raises(InputError, match=said) as refused:
        load_credentials(tmp_path / "secrets.toml")
    assert "hunter2" not in str(refused.value)


def test_roles_in_the_manuals_example(tmp_path):
    (tmp_path / "secrets.toml").write_text(blocks("toml", [ROOT / "docs" / "deployment.md"])[0])
    role = load_credentials(tmp_path / "secrets.toml").role_of_person
    emails = ["Planner@example.org", "other@example.org", "other@notexample.org", "a@example.org@elsewhere.test", ""]
    assert [role({"email": email}) for email in emails] == ["editor", "viewer", None, None, None]
    assert role({"email": "planner@example.org", "email_verified": False}) is None


def test_public_addresses():
    assert PublicAddress.parse("HTTPS://Example.org:443/a/b/") == PublicAddress("https://example.org", "/a/b")
    with pytest.raises(InputError):
        PublicAddress.parse("example.org/perds")
