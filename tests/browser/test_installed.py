"""The package as users get it, away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from email import message_from_bytes
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from dashboard.maps import palette
from tests.browser.driver import Visitor, free_port, pixels_of, serving

CHECKOUT = Path(__file__).parents[2]


def run(*command, **options):
    return subprocess.run(
        [str(part) for part in command], check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_perds_works_from_any_folder(browser, tmp_path, source):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, CHECKOUT)
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
    installed = tmp_path / "installed"
    libraries = tmp_path / "libraries"
    elsewhere = tmp_path / "elsewhere"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        installed,
        package,
    )
    libraries.mkdir()
    elsewhere.mkdir()
    for library in Path(sysconfig.get_path("purelib")).iterdir():
        if "perds" not in library.name:
            (libraries / library.name).symlink_to(library)
    # With -S, Python does not see the checkout's own installation.
    perds = [sys.executable, "-S", installed / "bin" / "perds"]
    options = {"cwd": elsewhere, "env": os.environ | {"PYTHONPATH": f"{installed}{os.pathsep}{libraries}"}}

    run(*perds, "demo", "a.perds", **options)
    answer = json.loads(run(*perds, "route", "a.perds", "--to", "-29.88,-71.24", "--json", **options))
    assert 200 < answer["routes"][0]["seconds"] < 400
    assert answer["notes"] == []
    port = free_port()
    with serving([*perds, "dashboard", "--port", port, "--no-browser"], port, tmp_path / "log", **options) as url:
        planner = Visitor(browser, url)
        planner.open()
        assert pixels_of(planner.map, palette.WELL_WITHIN) > 1000
        assert planner.page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"
        planner.check_nothing_went_wrong()
        planner.context.close()


def test_the_wheel_is_the_same_wherever_it_is_built(tmp_path):
    """It needs just what `pyproject.toml` lists, and carries the checkout's own Streamlit settings."""
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, CHECKOUT)
    (path,) = tmp_path.glob("*-py3-none-any.whl")
    with zipfile.ZipFile(path) as wheel:
        (metadata,) = (wheel.read(name) for name in wheel.namelist() if name.endswith("/METADATA"))
        assert wheel.read("dashboard/.streamlit/config.toml") == (CHECKOUT / ".streamlit" / "config.toml").read_bytes()
    required = [
        Requirement(line) for line in message_from_bytes(metadata).get_all("Requires-Dist") if "extra ==" not in line
    ]
    declared = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert set(required) == set(map(Requirement, declared))
    assert not any(each.marker for each in required)
    (pyarrow,) = (each for each in required if each.name == "pyarrow")
    assert "23.0.1" not in pyarrow.specifier  # before 24, `if_else` corrupts sliced strings
