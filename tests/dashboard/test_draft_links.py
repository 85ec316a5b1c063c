"""A draft as part of an address."""

import numpy as np
import pytest

from dashboard.ui.draft import Draft
from dashboard.ui.draft_links import draft_from, query_for
from perds_core import InputError, PerdsError, Scenario
from tests.towns import AWKWARD_NAMES, at

CLOSED = Scenario().add("closure", at=at(0, 500))


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_new_saved_and_edited_drafts_come_back(town, name):
    saved = CLOSED.named(name)
    town.save_scenario(saved)
    for draft in (Draft(), Draft(CLOSED), Draft(saved, saved), Draft(saved.add("closure", at=at(500, 0)), saved)):
        assert draft_from(town, query_for(draft)) == draft


def test_a_long_draft_has_a_short_address(town):
    corners = [at(*each) for each in np.random.default_rng(0).uniform(0, 1000, (2000, 2))]
    draft = Draft(Scenario().add("closure", area=corners))
    assert len(query_for(draft)["changes"]) < 100
    assert draft_from(town, query_for(draft)) == draft


def test_a_refresh_does_not_let_a_draft_replace_what_a_colleague_saved_meanwhile(town):
    saved = CLOSED.named("Works")
    town.save_scenario(saved)
    query = query_for(Draft(saved.add("closure", at=at(500, 0)), saved))
    theirs = saved.add("closure", at=at(1000, 0))
    town.save_scenario(theirs, replacing=saved)
    draft = draft_from(town, query)
    with pytest.raises(PerdsError):
        town.save_scenario(draft.scenario, replacing=draft.began_as)
    assert town.scenario("Works") == theirs


def test_a_damaged_link_says_so(town):
    packed = query_for(Draft(CLOSED))["changes"]
    for damaged in (packed[:-8], packed[:-7], "é", ""):
        with pytest.raises(InputError, match="cut short"):
            draft_from(town, {"changes": damaged})
    with pytest.raises(InputError, match="no longer has"):
        draft_from(town, {"changes": "~unknown"})
    with pytest.raises(InputError, match="no scenario called"):
        draft_from(town, {"scenario": "elsewhere.toml"})
