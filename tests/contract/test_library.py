"""A program written against a released `perds_core` keeps working."""

from pathlib import Path

import pytest

import perds_core
from perds_core import DownloadOptions, Scenario, Study
from tests.contract.comparing import lost
from tests.contract.library import export_declaration, member_declaration
from tests.contract.library_uses import USES, method_arguments
from tests.contract.releases import RELEASES, cases
from tests.contract.scenarios import scenarios
from tests.contract.shapes import result_shape
from tests.contract.stored import scenario_content
from tests.contract.values import plain

each_release = pytest.mark.parametrize("release", RELEASES)


class _Watched:
    """Stands for a study or for its class, and notes which members are asked for."""

    def __init__(self, watched, asked):
        self._watched = watched
        self._asked = asked

    def __getattr__(self, name):
        self._asked.add(name)
        return getattr(self._watched, name)


@each_release
def test_the_exports_and_their_arguments(release):
    current = {name: export_declaration(name) for name in perds_core.__all__}
    assert lost(release.read("exports"), current) == []


@each_release
def test_the_members_of_a_study_and_their_arguments(release):
    released = release.read("members")
    assert lost(released, {name: member_declaration(name) for name in released if hasattr(Study, name)}) == []


@each_release
def test_every_member_has_a_use(release):
    used = {name.partition(",")[0] for name in release.read("results")}
    assert release.read("members").keys() - used == set()


@pytest.mark.parametrize(
    ("release", "use"),
    # A download starts a process of its own.
    [pytest.param(*case, marks=[pytest.mark.slow] * ("download_roads" in case)) for case in cases("results")],
)
def test_a_use_gives_the_released_fields(release, use, old_study, monkeypatch):
    released = release.read("results")[use]
    asked = set()
    monkeypatch.setattr("tests.contract.library_uses.Study", _Watched(Study, asked))
    result = USES[use](_Watched(old_study, asked))
    assert use.partition(",")[0] in {*asked, *perds_core.__all__}, "the use did not call what it is named after"
    assert lost(released, result_shape(result, method_arguments, released)) == []


@each_release
def test_the_defaults_of_settings_and_downloads(release, tmp_path, monkeypatch):
    monkeypatch.delenv("PERDS_OVERPASS_URL", raising=False)
    monkeypatch.delenv("PERDS_NOMINATIM_URL", raising=False)
    current = {"settings": Study.create(tmp_path / "new.perds").settings(), "downloads": DownloadOptions()}
    assert lost(release.read("defaults"), plain(current)) == []


@each_release
def test_every_setting_can_be_set(release, tmp_path):
    released = release.read("stored")["settings"]
    study = Study.create(tmp_path / "new.perds")
    study.change_settings(**released)
    assert lost(released, plain(Study.open(study.path).settings())) == []


@each_release
def test_every_scenario_key_can_be_added_written_and_read(release):
    current = {each.name: scenario_content(Scenario.from_toml(each.to_toml())) for each in scenarios()}
    assert lost(release.read("stored")["scenarios"], plain(current)) == []


def _import_unclear_dates(study):
    study.import_table("incidents", "unclear_calls.csv")


def _save_over_anothers_edit(study):
    study.save_scenario(Scenario("No east"), replacing=Scenario("No east", note="Not as it is saved"))


@each_release
@pytest.mark.parametrize(
    ("error", "cause", "attributes"),
    [
        ("InputError", lambda study: study.add_incident((0, 10), type=" "), {"field": "type"}),
        ("AmbiguousFileError", _import_unclear_dates, {"option": "day_first"}),
        ("ConflictError", _save_over_anothers_edit, {}),
        ("StudyError", lambda study: Study.open(Path("absent.perds")), {}),
        ("ScenarioError", lambda study: study.scenario("Absent"), {}),
        ("MissingDataError", lambda study: Study.create("new.perds").coverage(), {}),
    ],
)
def test_each_error_is_raised_for_its_cause(error, cause, attributes, old_study):
    with pytest.raises(getattr(perds_core, error)) as raised:
        cause(old_study)
    assert {name: getattr(raised.value, name) for name in attributes} == attributes
