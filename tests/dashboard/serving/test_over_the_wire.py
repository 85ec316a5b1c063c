"""The real server, against its own OpenAPI document and the manual's examples."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from perds_core import Study
from tests.soak.served import served
from tests.test_docs import ROOT, blocks
from tests.towns import at

TOKEN = "an-editors-token-for-tests"
# A request can fit the schema and still name a street or a unit that the study lacks.
CONFIG = """
[checks]
positive_data_acceptance.expected-statuses = ["2xx", "404", "409", "422"]
negative_data_rejection.expected-statuses = ["400", "401", "404", "409", "422"]
"""


@pytest.mark.slow
@pytest.mark.parametrize("with_roads", [True, False])
def test_schemathesis_finds_no_fault(crewed, tmp_path, with_roads):
    """Only a study with no roads takes a call from wherever on the globe it is drawn."""
    study = crewed if with_roads else Study.create(tmp_path / "bare.perds")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with served(study.path, PERDS_EDITOR_TOKENS=TOKEN, PERDS_MAX_REQUESTS_PER_MINUTE="1000000") as server:
        headers = {"authorization": f"Bearer {TOKEN}"}
        latitude, longitude = at(500, 0)
        requests.post(f"{server.api}/calls", json={"latitude": latitude, "longitude": longitude}, headers=headers)
        seeded = study.revision("calls")
        options = ["--checks=all", "--seed=1", "--max-examples=15", "--generation-database=none", "--no-color"]
        options += [] if with_roads else ["--include-path-regex=/calls|/stations"]
        tool = shutil.which("schemathesis", path=Path(sys.executable).parent)
        command = [tool, "run", f"{server.api}/openapi.json", "-H", f"Authorization: Bearer {TOKEN}", *options]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-12_000:] + done.stderr
    assert with_roads or study.revision("calls") != seeded
    assert not any(word in server.log.read_text() for word in ("Traceback", TOKEN))


@pytest.mark.slow
def test_the_manuals_requests(own_demo):
    if not (shutil.which("curl") and shutil.which("bash")):
        pytest.skip("needs curl and bash")
    with served(own_demo.path) as server:
        script = blocks("sh", [ROOT / "docs" / "api.md"])[0].replace("http://127.0.0.1:8501", server.url)
        script = script.replace("curl ", r"curl --silent --fail --noproxy '*' -w '\n' ")
        said = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, check=True).stdout.splitlines()
    assert [each["id"] for each in json.loads(said[-1])["items"]] == ["2026-0412"]
