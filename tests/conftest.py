import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from dashboard.cli.main import main
from perds_core import Study
from perds_core.domain import Conventions, use_conventions
from tests.towns import RIVER_TOWN, station, study_of
from tests.two_towns import make_two_towns

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """On a user's machine a test may skip with a reason. In CI it may not."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def _own_studies_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PERDS_STUDIES", str(tmp_path / "studies"))


@pytest.fixture(autouse=True)
def _metric_until_a_study_is_opened():
    """A command sets the conventions for the rest of its process, which here runs other tests."""
    use_conventions(Conventions().at("UTC"))


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("PERDS_REFERENCE_DATA")
    if not (folder and Path(folder).is_dir()):
        pytest.skip("set PERDS_REFERENCE_DATA to the folder of reference data")
    return Path(folder)


@pytest.fixture
def town(tmp_path):
    """The river town, with one ambulance station at its south-west corner."""
    return study_of(tmp_path, RIVER_TOWN, [station("A", 0, 0)])


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Shared between tests, so they must not change it."""
    return Study.create_demo(tmp_path_factory.mktemp("demo") / "demo.perds")


@pytest.fixture
def own_demo(demo, tmp_path):
    return Study.open(shutil.copy(demo.path, tmp_path / "own.perds"))


@pytest.fixture
def perds(capsys, monkeypatch):
    """Runs the command in this process."""

    def run(*arguments, code=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["perds", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == code, err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in arguments and not code else None)

    return run


@pytest.fixture(scope="session")
def _san_francisco(reference, tmp_path_factory):
    folder = reference / "san_francisco"
    study = Study.create(tmp_path_factory.mktemp("sf") / "sf.perds")
    study.import_roads(folder / "edges.csv", nodes=folder / "nodes.csv")
    for kind, name in (("stations", "stations"), ("units", "units"), ("incidents", "calls")):
        study.import_table(kind, folder / f"{name}.csv")
    return study.path


@pytest.fixture
def san_francisco(_san_francisco, tmp_path):
    """The path of a study with its roads, stations, engines and calls."""
    return shutil.copy(_san_francisco, tmp_path / "sf.perds")


@pytest.fixture
def two_towns(tmp_path):
    return make_two_towns(tmp_path)
