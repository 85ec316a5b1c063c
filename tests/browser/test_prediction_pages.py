import json
from datetime import date

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.maps import palette
from perds_core import Study, Unit
from tests.made_up_calls import calls, study_with
from tests.pictures import pixels_in
from tests.towns import AWKWARD_NAMES, at, station


def violet_pixels(visitor):
    return visitor.map.evaluate(
        """() => {
            const canvas = document.querySelector('.leaflet-roads-pane canvas');
            const data = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data;
            let count = 0;
            for (let i = 0; i < data.length; i += 4) count += data[i + 3] > 100 && data[i + 2] > data[i + 1] + 50;
            return count;
        }"""
    )


def test_a_hotspot_meeting_with_no_roads(visit, tmp_path):
    random = np.random.default_rng(0)
    visitor, study = visit(
        study_with(tmp_path, calls(random, 4000), calls(random, 900, (28, 56), (3000, 3000))), "hotspots"
    )
    visitor.sees("1 hotspot holds")
    for kind in ("Change", "Heatmap", "Hexagons"):
        visitor.pick(kind)
        assert violet_pixels(visitor) > 300, kind
    legend = visitor.map.locator(".perds-legend").inner_text()
    visitor.look_at(at(3000, 3000), 15)
    visitor.pick("By week")
    assert visitor.map.locator(".perds-legend").inner_text() == legend
    visitor.press("Notes", "tab")
    visitor.fill("Note for the next meeting", AWKWARD_NAMES[0])
    visitor.press("Add note")
    visitor.page.reload()
    visitor.sees(AWKWARD_NAMES[0])
    assert study.hotspot_notes()["text"].tolist() == AWKWARD_NAMES[:1]
    visitor.pick("Heatmap")
    visitor.open_menu("Export")
    assert pixels_in(visitor.download("Picture (PNG)", tmp_path), palette.INK) > 500  # the hotspots' borders and pins
    features = json.loads(visitor.download("Layers (GeoJSON)", tmp_path).read_bytes())["features"]
    named = [each["properties"]["name"] for each in features if each["properties"]["layer"] == "hotspots"]
    assert named == study.hotspots().table["name"].tolist()
    visitor.close_menu()

    visitor.go("Forecast")
    visitor.sees(f"About {study.forecast().expected:.0f} calls")
    assert violet_pixels(visitor) > 300
    visitor.press("Track record", role="tab")
    visitor.sees("lower than the four-week rule's")


def test_too_little_history_gets_words_and_no_map(visit, tmp_path):
    visitor, _ = visit(study_with(tmp_path, calls(np.random.default_rng(0), 12)), "hotspots")
    visitor.sees("Too few calls to tell hotspots from chance")
    visitor.go("Forecast")
    visitor.sees("too little history")
    expect(visitor.page.locator("iframe")).to_have_count(0)


def test_a_clicked_site_is_chosen_and_saved_as_a_scenario(visit, town):
    visitor, study = visit(town, "siting")
    visitor.page.get_by_text("Candidates and limits").click()
    visitor.fill("Sites spread over the area", "0")
    visitor.click_map(at(100, 1000), at(2000, 300))
    visitor.press("Find sites")
    expect(visitor.page.get_by_text("2 stations: 1 kept, 1 new and 0 closed.")).to_be_visible(timeout=60_000)
    visitor.sees("No answer among these candidates is better.")
    visitor.press("Save as a scenario")
    (change,) = study.scenario(study.scenario_names()[0]).changes
    assert change.at == pytest.approx(at(2000, 300), abs=2e-4)


def test_moves_are_recommended_and_accepted_at_the_desk(visit, town):
    town.set_fleet(
        stations=[station("A", 0, 0), station("B", 2000, 0)],
        units=[Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "A")],
    )
    town.change_settings(response_target_seconds=240)
    visitor, study = visit(town, "desk")
    visitor.page.get_by_text("Recommend moves for free units").click()
    visitor.sees("U1 to Station B")
    visitor.press("Accept moves")
    visitor.sees("No move would gain enough")
    with Study.open(study.path).desk() as view:
        assert view.engine.units["U1"].status == "repositioning"


def test_a_meeting_records_an_action_and_the_next_sees_what_came_of_it(visit, demo):
    chair, study = visit(demo, "hotspots")
    chair.press("Actions", "tab")
    chair.fill("What will be done", AWKWARD_NAMES[0])
    chair.press("Record the action")
    chair.sees("who is to do it")
    chair.fill("Owner", "Community team")
    chair.press("Record the action")
    chair.sees(AWKWARD_NAMES[0])
    chair.sees("Too soon to tell")
    study.add_hotspot_action(study.hotspots(), 2, "Visits", owner="Crew B", start=date(2025, 7, 1))
    chair.page.reload()
    chair.sees("No clear difference from similar places. In the 184 days since")
