"""The package as users get it, away from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from dashboard.maps import palette
from hatch_build import routing_requirement
from tests.browser.driver import Visitor, free_port, pixels_of, serving

CHECKOUT = Path(__file__).parents[2]


def run(*command, **options):
    return subprocess.run(
        [str(part) for part in command], check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_perds_works_from_any_folder(browser, tmp_path, source):
    """The wheel goes without routingkit-cch, as on a system that has no build of it."""
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, CHECKOUT)
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
    installed, libraries, elsewhere = tmp_path / "installed", tmp_path / "libraries", tmp_path / "elsewhere"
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
        if "perds" not in library.name and not (source == "wheel" and "routingkit" in library.name):
            (libraries / library.name).symlink_to(library)
    # With -S, Python does not see the checkout's own installation.
    perds = [sys.executable, "-S", installed / "bin" / "perds"]
    options = {"cwd": elsewhere, "env": os.environ | {"PYTHONPATH": f"{installed}{os.pathsep}{libraries}"}}

    run(*perds, "demo", "a.perds", **options)
    answer = json.loads(run(*perds, "route", "a.perds", "--to", "-29.88,-71.24", "--json", **options))
    assert 200 < answer["routes"][0]["seconds"] < 400
    assert any("A*" in note for note in answer["notes"]) == (source == "wheel")
    port = free_port()
    with serving([*perds, "dashboard", "--port", port, "--no-browser"], port, tmp_path / "log", **options) as url:
        planner = Visitor(browser, url)
        planner.open()
        assert pixels_of(planner.map, palette.WELL_WITHIN) > 1000
        assert planner.page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"
        planner.check_nothing_went_wrong()
        planner.context.close()


@pytest.mark.parametrize(
    ("libc", "required"), [(("glibc", "2.36"), True), (("glibc", "2.31"), False), (("", ""), False)]
)
def test_the_hierarchy_library_is_required_only_where_it_has_a_wheel(libc, required):
    from packaging.requirements import Requirement

    marker = Requirement(routing_requirement(*libc)).marker
    assert marker.evaluate({"sys_platform": "linux", "platform_machine": "x86_64"}) == required
    assert not marker.evaluate({"sys_platform": "win32", "platform_machine": "ARM64"})
