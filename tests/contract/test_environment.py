"""Every released environment variable, and every key of the secrets file, still has its effect."""

import gzip
from pathlib import Path

import pytest

from perds_core import DownloadOptions, InputError
from tests.contract.releases import RELEASES
from tests.contract.serving import BUSY_TOKEN, EDITOR_PASSWORD, VIEWER_PASSWORD, VIEWER_TOKEN
from tests.stand_in_osm import BOX, stand_in

PASSWORDS_AND_TOKENS = """
editor_password = "an editor's password"
viewer_password = "a viewer's password"
editor_tokens = ["an-editors-token-in-a-file"]
viewer_tokens = ["a-viewers-token-in-a-file"]
"""
OIDC = """
[auth]
redirect_uri = "http://127.0.0.1/perds/oauth2callback"
cookie_secret = "thirty or more characters, for tests"
client_id = "perds"
client_secret = "for tests"
server_metadata_url = "http://127.0.0.1/never-asked"
"""


def test_the_first_study_and_the_studies_folder(server):
    """`PERDS_STUDY` and `PERDS_STUDIES`."""
    other = server.add_copy(RELEASES[0])
    assert server.ask("DELETE /stations/X", study=other).status_code == 204
    statuses = [server.ask("GET /stations/X", study=name).status_code for name in (None, "first.perds", other)]
    assert statuses == [200, 200, 404]


def test_tokens(server):
    """`PERDS_EDITOR_TOKENS` and `PERDS_VIEWER_TOKENS`."""
    assert server.ask("GET /calls/FED-open").json()["phone"] == "555 0100"
    assert server.ask("GET /calls/FED-open", token=VIEWER_TOKEN).json()["phone"] is None
    assert server.ask("DELETE /calls/FED-open", token=VIEWER_TOKEN).status_code == 403
    assert server.ask("GET /calls/FED-open", token=None).status_code == 401
    assert server.ask("GET /health", token=None).status_code == 200


@pytest.mark.parametrize(("password", "phone"), [(EDITOR_PASSWORD, "555 0100"), (VIEWER_PASSWORD, None)])
def test_passwords(password, phone, server):
    """`PERDS_EDITOR_PASSWORD` and `PERDS_VIEWER_PASSWORD`."""
    session = {"Cookie": server.sign_in(password)}
    assert server.ask("GET /calls/FED-open", token=None, headers=session).json()["phone"] == phone
    assert server.http.get("/sign-out", headers=session).status_code == 303
    assert server.ask("GET /calls/FED-open", token=None, headers=session).status_code == 401


@pytest.mark.parametrize(
    ("variables", "secrets"),
    [
        ({}, f'{PASSWORDS_AND_TOKENS}editors = ["a@example.org"]\nviewers = ["@example.org"]\n{OIDC}'),
        ({"PERDS_EDITORS": "a@example.org"}, OIDC),
        ({"PERDS_VIEWERS": "@example.org"}, OIDC),
    ],
    ids=["PERDS_SECRETS", "PERDS_EDITORS", "PERDS_VIEWERS"],
)
def test_a_login_from_a_secrets_file(variables, secrets, perds, tmp_path, monkeypatch):
    """The study is missing, so no server starts. It is looked for only once the login is in order."""
    command = ["dashboard", tmp_path / "absent.perds", "--public-url", "http://127.0.0.1/perds", "--no-browser"]
    assert "absent.perds" not in perds(*command, code=2).err
    (tmp_path / "secrets.toml").write_text(secrets, "utf-8")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert "absent.perds" in perds(*command, "--secrets", tmp_path / "secrets.toml", code=2).err
    monkeypatch.setenv("PERDS_SECRETS", str(tmp_path / "secrets.toml"))
    assert "absent.perds" in perds(*command, code=2).err


def test_the_download_servers(monkeypatch):
    monkeypatch.setenv("PERDS_OVERPASS_URL", "http://127.0.0.1/overpass")
    monkeypatch.setenv("PERDS_NOMINATIM_URL", "http://127.0.0.1/nominatim")
    options = DownloadOptions()
    assert (options.overpass_url, options.nominatim_url) == ("http://127.0.0.1/overpass", "http://127.0.0.1/nominatim")


def _import_calls(study):
    study.import_table("incidents", "new_calls.csv")


def _import_two_megabytes(study, name="large.csv", pack=bytes):
    Path(name).write_bytes(pack(Path("new_calls.csv").read_bytes() + b"\n" * 2_000_000))
    study.import_table("incidents", name)


def _download(study):
    with stand_in() as server:
        study.download_roads(bbox=BOX, options=DownloadOptions(server.url, server.url))


_OVER_A_LIMIT_OF_ONE = {
    "PERDS_MAX_FILE_MB": _import_two_megabytes,
    "PERDS_MAX_UNPACKED_MB": lambda study: _import_two_megabytes(study, "large.csv.gz", gzip.compress),
    "PERDS_MAX_ROWS": _import_calls,
    "PERDS_MAX_COLUMNS": _import_calls,
    "PERDS_MAX_EDGES": lambda study: study.import_roads("town.osm"),
    "PERDS_MAX_DOWNLOAD_KM2": _download,
    "PERDS_MAX_RUNS": lambda study: study.compare(["No east"], runs=2, days=1, cores=1),
}


@pytest.mark.parametrize("release", RELEASES[:1])
@pytest.mark.parametrize("variable", _OVER_A_LIMIT_OF_ONE)
def test_a_limit_on_work(variable, old_study, monkeypatch):
    monkeypatch.setenv(variable, "1")
    with pytest.raises(InputError, match=variable):
        _OVER_A_LIMIT_OF_ONE[variable](old_study)


def test_the_limit_on_a_request(server):
    """`PERDS_MAX_REQUEST_KB`."""
    assert server.ask("POST /routes", {"type": "x" * 9000}).status_code == 413


def test_the_limit_on_the_rate(server):
    """`PERDS_MAX_REQUESTS_PER_MINUTE`."""
    answers = (server.ask("GET /absent", token=BUSY_TOKEN) for _ in range(1000))
    assert "retry-after" in next(answer for answer in answers if answer.status_code == 429).headers


def test_the_limit_on_an_upload(server):
    """`PERDS_MAX_UPLOAD_MB`."""
    elements = [message.delta.new_element for message in server.open_page("import_data")]
    assert {each.file_uploader.max_upload_size_mb for each in elements if each.HasField("file_uploader")} == {7}
