import shutil

import pytest

from perds_core import Study
from tests.contract.inputs import write_inputs
from tests.contract.releases import RELEASES, Release
from tests.contract.serving import MORE_VARIABLES, serving


def pytest_make_parametrize_id(val):
    return val.name if isinstance(val, Release) else None


@pytest.fixture(scope="session")
def _inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


@pytest.fixture
def old_study(release, _inputs, tmp_path, monkeypatch):
    """A copy of the release's study as `town.perds`, in a working folder that holds the town's files."""
    shutil.copytree(_inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Study.open(release.copy_study(tmp_path / "town.perds"))


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """Its first study is outside its studies folder, so that each variable has to do its own work."""
    home = tmp_path_factory.mktemp("home")
    folder = tmp_path_factory.mktemp("studies")
    first = RELEASES[0].copy_study(home / "first.perds")
    with serving(first, folder, **MORE_VARIABLES) as running:
        yield running
