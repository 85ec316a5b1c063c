"""Hotspot reviews: small named hotspots, repeat addresses, and following up an action."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from perds_core import CallFilter, InputError, Study
from perds_core.domain import ForbiddenError
from perds_core.network import area_km2
from tests.made_up_calls import FIRST_DAY, calls, study_with
from tests.towns import at, study_of, way

MEETING = FIRST_DAY.date() + timedelta(days=56)
CORNERS = [(east, north) for east in range(600, 6000, 1200) for north in range(600, 6000, 1200)]


def test_a_centre_with_two_busy_corners_is_two_hotspots_named_by_district_and_crossing(tmp_path):
    streets = [way((0, 3000), (2800, 3000), (3250, 3000), (6000, 3000), name="High Street")]
    streets += [way((east, 2000), (east, 3000), name=name) for east, name in ((2800, "Mill Lane"), (3250, "Kiln Road"))]
    town = study_of(tmp_path, streets, sites=[((3000, 3300), {"place": "suburb", "name": "Old Town"})])
    random = np.random.default_rng(0)
    corners = [calls(random, count, centre=(east, 3020), spread_m=8) for east, count in ((2800, 400), (3250, 300))]
    found = study_with(
        tmp_path, calls(random, 2000), calls(random, 4000, (0, 56), (3000, 3000), 250), *corners, study=town
    ).hotspots()
    assert set(found.table["name"]) >= {"Old Town: High Street & Mill Lane", "Old Town: High Street & Kiln Road"}


def test_san_franciscos_hotspots_are_a_few_blocks(reference, tmp_path):
    study = Study.create(tmp_path / "sf.perds")
    study.import_roads(reference / "san_francisco" / "centrelines.zip")
    study.import_table("incidents", reference / "san_francisco" / "calls.csv")
    found = study.hotspots()
    assert (found.table["cells"] * area_km2(found.grid.resolution)).max() < 0.5
    assert found.table["name"].str.fullmatch(r".+: .+ & .+").all()
    assert "Tenderloin: GOLDEN GATE AVE & JONES ST" in found.table["name"][:3].tolist()


def test_repeat_addresses_are_counted_by_day_and_kept_from_viewers(tmp_path, perds):
    random = np.random.default_rng(1)
    hostel = calls(random, 40, centre=(1000, 10), spread_m=0)
    one_fire = calls(random, 50, (3, 4), (2000, 10), 0)
    house = {"addr:housenumber": "12", "addr:street": "High Street"}
    town = study_of(tmp_path, [way((0, 0), (3000, 0), name="High Street")], sites=[((1005, 12), house)])
    study = study_with(tmp_path, calls(random, 500), hostel, one_fire, study=town)
    [row] = study.repeat_addresses().to_dict("records")
    assert (row["address"], row["calls"], row["days"]) == ("12 High Street", 40, hostel["time"].dt.date.nunique())
    assert row["calls_per_year"] == pytest.approx(40 * 365.25 / 56, rel=0.03)
    assert study.repeat_addresses(CallFilter(types=["fire"])).empty
    with pytest.raises(ForbiddenError):
        study.for_visitor(editor=False).repeat_addresses()
    assert "repeat_addresses" not in perds("hotspots", study.path, "--json").json
    assert perds("hotspots", study.path, "--repeat-addresses", "--json").json["repeat_addresses"][0]["calls"] == 40


def acted_on(folder, seed, cut, citywide=0.7):
    """Corners that are all alike. The meeting picks the one that chance made busiest."""
    random = np.random.default_rng(seed)
    before = [calls(random, random.poisson(120), (0, 56), corner, 25) for corner in CORNERS]
    study = study_with(folder, calls(random, 500), *before, name=f"before{seed}")
    found = study.hotspots(resolution=10)
    study.add_hotspot_action(found, 1, "Visit", owner="Lee", start=MEETING)
    assert study.hotspot_actions()[0].verdict == "too-soon"
    chosen = np.argmin([np.hypot(*np.subtract(at(*corner), found.peak_of(1))) for corner in CORNERS])
    rates = [120 * citywide * (1 - cut * (row == chosen)) for row in range(len(CORNERS))]
    after = [
        calls(random, random.poisson(rate), (56, 112), corner, 25) for rate, corner in zip(rates, CORNERS, strict=True)
    ]
    return study_with(folder, calls(random, 350, (56, 112)), *after, name=f"after{seed}", study=study)


def test_a_planted_fall_is_found_beyond_the_citys_own(tmp_path, perds):
    study = acted_on(tmp_path, 0, cut=0.6)
    [found] = study.hotspot_actions()
    assert found.verdict == "fell"
    assert found.interval[0] < -0.6 < found.interval[1]
    assert found.similar_change == pytest.approx(-0.33, abs=0.08)
    assert perds("hotspots", study.path, "--json").json["actions"][0]["action"]["owner"] == "Lee"
    study.delete_hotspot_action(found.action.id)
    assert study.hotspot_actions() == []


def test_an_action_that_did_nothing_is_seldom_credited(tmp_path):
    found = [acted_on(tmp_path, seed, cut=0).hotspot_actions()[0] for seed in range(12)]
    assert all(each.after_per_year < 0.85 * each.before_per_year for each in found)  # each looks like a success
    assert sum(each.verdict != "unclear" for each in found) <= 1


def test_an_action_needs_an_owner_and_outlasts_its_calls(tmp_path):
    study = acted_on(tmp_path, 0, cut=0)
    with pytest.raises(InputError, match="who is to do it"):
        study.add_hotspot_action(study.hotspots(resolution=10), 1, "Visit", owner=" ", start=MEETING)
    study.add_hotspot_action(study.hotspots(resolution=11), 1, "Early", owner="Lee", start=pd.Timestamp("2024-12-30"))
    assert [each.verdict for each in study.hotspot_actions()] == ["unclear", "too-little"]
    for past in study.imports()[::-1]:
        study.undo_import(past.id)
    assert [each.verdict for each in study.hotspot_actions()] == ["too-soon"] * 2


def test_a_new_hotspot_is_judged_against_its_busy_weeks_and_on_the_meetings_calls(tmp_path):
    random = np.random.default_rng(3)
    steady = [calls(random, 600, (0, 280), corner, 25) for corner in CORNERS[1:]]
    flare = [calls(random, count, days, CORNERS[0], 25) for count, days in ((200, (168, 224)), (90, (224, 280)))]
    study = study_with(tmp_path, *steady, *flare)
    start = FIRST_DAY.date() + timedelta(days=224)
    wanted = CallFilter(start - timedelta(days=56), start, types=["ambulance"], hours=range(24))
    study.add_hotspot_action(study.hotspots(wanted, resolution=10), 1, "Visit", owner="Lee", start=start)
    [found] = study.hotspot_actions()
    assert (found.verdict, found.days_before, found.action.calls.types) == ("fell", 56, ["ambulance"])
