"""From all of an agency's files to a study, in one step."""

import pandas as pd
import pytest

from perds_core import AmbiguousFileError, InputError, Study
from tests.ingest.calls.test_quiet_hour import ZONE, write_calls


@pytest.fixture
def empty(tmp_path):
    return Study.create(tmp_path / "new.perds")


@pytest.fixture
def files(tmp_path):
    """Named so that only what they hold can tell them apart."""
    texts = [
        "unit_id,station,type\nE1,1,fire\n",
        "id,time,latitude,longitude,type\n1,2024-01-13 12:00,37.771,-122.42,fire\n"
        "2,2024-01-14 13:00,37.772,-122.42,fire\n",
        "id,name,type,latitude,longitude\n1,Mission,fire,37.77,-122.42\n",
        "field,meaning\nid,a number\n",
    ]
    for number, text in enumerate(texts):
        (tmp_path / f"{number}.csv").write_text(text)
    return [tmp_path / f"{number}.csv" for number in range(len(texts))]


def test_files_in_any_order_are_recognised_and_calls_are_read_on_the_clock_of_the_place(empty, files):
    done = empty.set_up(files, standard="nfpa")
    assert [file.role for file in done.files] == ["units", "incidents", "stations", ""]
    assert (empty.info().stations, empty.info().units, empty.info().incidents) == (1, 1, 2)
    assert empty.settings().timezone == "America/Los_Angeles"
    assert empty.incidents()["time"].dt.tz_convert("UTC").dt.hour.tolist() == [20, 21]
    assert "not-calibrated" in [note.code for note in done.notes]


def test_a_doubt_is_asked_about_and_nothing_is_stored_until_it_is_settled(empty, files, tmp_path):
    both = [files[2], write_calls(tmp_path / "calls.csv", 5000, 8)]
    with pytest.raises(AmbiguousFileError, match="may be in UTC"):
        empty.set_up(both, timezone=ZONE)
    assert (empty.info().stations, empty.settings().timezone) == (0, "UTC")
    empty.set_up(both, timezone=ZONE, calls_in_utc=True)
    assert empty.info().incidents > 0


def test_files_that_hold_nothing_known_are_refused(empty, files):
    with pytest.raises(InputError, match="None of the files can be used"):
        empty.set_up(files[3:])


def test_the_command_takes_the_users_word_for_a_file(perds, files, tmp_path):
    said = perds("setup", tmp_path / "new.perds", *files[1:3], "--as", "2.csv=demand", "--json").json
    assert [each["kind"] for each in said["files"]] == ["incidents", "demand"]


@pytest.mark.parametrize(("days_of_fires", "role"), [(10, "incidents"), (1000, "")])
def test_years_of_a_few_calls_are_left_out_but_a_quiet_service_is_not(empty, tmp_path, days_of_fires, role):
    for name, count, days in (("all", 1000, 10), ("fires", 20, days_of_fires)):
        times = pd.date_range(pd.Timestamp("2024-01-20") - pd.Timedelta(days=days), "2024-01-20", count).round("s")
        pd.DataFrame({"time": times, "lat": 37.77, "lon": -122.4, "type": name}).to_csv(
            tmp_path / f"{name}.csv", index=False
        )
    done = empty.set_up([tmp_path / "all.csv", tmp_path / "fires.csv"], calls_in_utc=False)
    assert [file.role for file in done.files] == ["incidents", role]
    assert empty.info().incidents == (1020 if role else 1000)


def test_londons_grid_is_applied_only_to_the_files_that_are_not_in_degrees(empty, reference):
    files = sorted((reference / "london").iterdir())
    with pytest.raises(AmbiguousFileError, match="coordinate system"):
        empty.set_up(files)
    done = empty.set_up(files, options={"*": {"crs": "EPSG:27700"}})
    assert [file.path.name for file in done.files if not file.role] == ["mobilisations_head.csv"]
    assert empty.settings().timezone == "Europe/London"
    assert empty.incidents()["latitude"].median() == pytest.approx(51.51, abs=0.02)
    assert empty.coverage().share_unreachable < 0.05
