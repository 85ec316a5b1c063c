"""A study that a release stored opens whole."""

import pytest

from perds_core import Study
from tests.contract import figures, internals, stored
from tests.contract.comparing import lost
from tests.contract.make_desk import CALL_WITH_ID, CALL_WITH_KEY, CALL_WITH_NEITHER, DELETED_CALL, KEY
from tests.contract.releases import RELEASES, cases

each_release = pytest.mark.parametrize("release", RELEASES)


@pytest.mark.parametrize(("release", "part"), cases("stored"))
def test_each_part_is_as_it_was_stored(release, part, old_study):
    assert lost(release.read("stored")[part], stored.stored_part(part, old_study)) == []


@pytest.mark.parametrize(("release", "asked"), cases("desk"))
def test_the_desk_is_as_it_was_left(release, asked, server):
    assert lost(release.read("desk")[asked], stored.desk_state(asked, server, server.shared_copy(release))) == []


@each_release
def test_the_desk_carries_on_from_its_past(release, old_study):
    incident = old_study.report_at_desk("High Street", type="ambulance")
    old_study.tell_desk(internals.event("Attend", incident))
    old_study.set_desk_clock(step_seconds=600)
    # Opened again, so that the old events and the new are all run from the file.
    now = stored.stored_part("desk logs", Study.open(old_study.path))
    past = release.read("stored")["desk logs"]["decisions"]
    count = len(past["decision"])
    assert lost(past, {column: values[:count] for column, values in now["decisions"].items()}) == []
    assert incident in now["decisions"]["incident"][count:]
    assert now["skipped"] == []


@each_release
def test_a_retry_of_a_fed_call_is_still_known(release, server):
    study = server.add_copy(release)
    retries = [(CALL_WITH_ID, None), (CALL_WITH_KEY, KEY), (CALL_WITH_NEITHER, None), (DELETED_CALL, None)]
    answers = [server.ask("POST /calls", call, study=study, headers=headers) for call, headers in retries]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 409]


@each_release
def test_how_a_file_was_read_is_remembered(old_study):
    """Its headers cannot be guessed, its dates read either way, and its clock is not the study's."""
    assert old_study.import_table("incidents", "more_odd_calls.csv").added == 1
    assert "2025-04-05T12:15:00+02:00" in [time.isoformat() for time in old_study.incidents()["time"]]


@pytest.mark.parametrize(("release", "scenario"), cases("figures"))
def test_its_scenarios_give_the_released_figures(release, scenario, old_study):
    assert lost(release.read("figures")[scenario], figures.figures_under(scenario, old_study)) == []
