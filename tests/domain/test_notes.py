"""Notes are strings that also carry a code and a severity."""

import copy
import json
import pickle

import pandas as pd
import pytest

from perds_core import Note, Severity, Study, Unit
from tests.towns import at

NOTE = Note.warning("station-shut-in", "Centro is on a closed road.")


def test_a_note_is_its_text_to_a_released_caller():
    assert NOTE == "Centro is on a closed road."
    assert {NOTE: 1}["Centro is on a closed road."] == 1
    assert json.dumps([NOTE]) == '["Centro is on a closed road."]'
    assert pd.Series([NOTE]).str.contains("closed").all()


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))])
def test_a_copy_keeps_its_code(duplicate):
    copied = duplicate(NOTE)
    assert (copied, copied.code, copied.severity) == (NOTE, "station-shut-in", Severity.WARNING)


def test_a_shut_in_station_is_a_warning_with_a_code(town):
    scenario = town.scenario(None).add("closure", area=[at(-50, -50), at(50, -50), at(50, 50), at(-50, 50)])
    codes = {note.code: note.severity for note in town.coverage(scenario=scenario).notes}
    assert codes["station-shut-in"] is Severity.WARNING


def test_stored_notes_keep_their_codes_and_are_dumped_as_text(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    made = town.compare(policies=["straight-line"], runs=2, days=1, cores=1)
    (stored,) = Study.open(town.path).comparisons()
    assert [note.code for note in stored.notes] == [note.code for note in made.notes]
    assert "calls-used" in [note.code for note in stored.notes]
    assert stored.model_dump(mode="json")["notes"] == list(map(str, made.notes))
