"""A script written against a released `perds` command keeps working."""

from pathlib import Path

import pytest

from perds_core import Study
from tests.contract.command_uses import command_shape
from tests.contract.commands import command_declarations, runnable_commands
from tests.contract.comparing import lost
from tests.contract.releases import RELEASES, cases

each_release = pytest.mark.parametrize("release", RELEASES)


@each_release
def test_the_commands_and_their_flags(release):
    assert lost(release.read("commands"), command_declarations()) == []


@each_release
def test_every_command_has_a_use(release):
    used = {name.partition(",")[0] for name in release.read("outputs")}
    # The `server` fixture runs that one.
    assert runnable_commands(release.read("commands")) - used == {"dashboard"}


@pytest.mark.usefixtures("old_study")
@pytest.mark.parametrize(("release", "use"), cases("outputs"))
def test_a_use_gives_the_released_keys_and_columns(release, use, perds):
    assert lost(release.read("outputs")[use], command_shape(use, perds)) == []


@each_release
def test_every_setting_can_be_set(release, old_study, perds):
    values = perds("settings", old_study.path, "--json").json
    released = {key: values[key] for key in release.read("outputs")["settings"]["json"]}
    Study.create("new.perds")
    assignments = [f"{key}={value}" for key, value in released.items()]
    assert lost(released, perds("settings", "new.perds", *assignments, "--json").json) == []


@each_release
def test_exported_incidents_begin_with_the_documented_columns(old_study, perds):
    perds("export", "incidents", old_study.path, "incidents.csv")
    assert Path("incidents.csv").read_text("utf-8-sig").startswith("id,time,latitude,longitude,type,priority,")


def test_the_version_is_printed(perds):
    assert perds("--version").out.startswith("perds ")


def test_bad_input_exits_with_2(perds, tmp_path):
    assert perds("info", tmp_path / "absent.perds", "--json", code=2).out == ""
