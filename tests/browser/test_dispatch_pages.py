import re

import pytest
from playwright.sync_api import expect

from dashboard.maps import palette
from perds_core import Unit
from tests.browser.driver import pixels_of
from tests.pictures import pixels_in
from tests.towns import AWKWARD_NAMES, at, typed


@pytest.fixture
def crewed(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "A")])
    return town


def expect_unit_at(visitor, unit, point):
    visitor.page.wait_for_timeout(200)
    box = visitor.map.locator(f"[data-unit={unit}]").bounding_box()
    assert (box["x"] + 11, box["y"] + 11) == pytest.approx(visitor.screen_position(point), abs=3)


def test_a_unit_is_sent_and_reroutes_round_a_closure(visit, crewed, tmp_path):
    visitor, _ = visit(crewed, "desk")
    visitor.click_map(at(2000, 500))
    visitor.sees(re.compile(r"Send U1: 4:(0[7-9]|1[0-3]) of travel, 2\.5 km\. Quickest by road\."))
    assert pixels_of(visitor.map, palette.NEW_ROAD) > 50
    visitor.press("Accept")
    visitor.press("+1 min")
    visitor.press("+1 min")
    expect_unit_at(visitor, "U1", at(600, 0))

    visitor.pick("Close road")
    visitor.click_map(at(2000, 200))
    visitor.sees("no free unit can reach it")
    visitor.press("End")
    visitor.sees(re.compile(r"Send U1: 3:(0[7-9]|1[0-3]) of travel, 1\.9 km\."))
    visitor.press("Clear all")
    visitor.press("+10 min")

    visitor.pick("Report")
    visitor.fill("Or type the place", typed(1900, 1000), key="Enter")
    visitor.open_menu("Override")
    visitor.choose("Another unit", "U2")
    visitor.press("Send this unit")
    visitor.page.keyboard.press("Escape")
    visitor.sees("U2 is turning out")
    assert "chosen by the dispatcher,U1" in visitor.download("Download decisions", tmp_path).read_text()


def test_closing_the_road_ahead_bends_the_route(visit, crewed):
    crewed.report_at_desk(at(500, 1000), type="ambulance")
    visitor, _ = visit(crewed, "desk")
    visitor.press("Attend all")
    visitor.pick("Close road")
    visitor.fill("Or type the place", "West Bridge", key="Enter")
    for _ in range(5):
        visitor.press("+1 min")
    expect_unit_at(visitor, "U1", at(2000, 400))
    assert pixels_of(visitor.map, palette.CLOSED) > 50


def test_two_browsers_and_a_refresh_see_one_desk(visit, crewed):
    (one, _) = visit(crewed, "desk")
    (other, _) = visit(crewed, "desk")
    one.click_map(at(1000, 0))
    other.sees("Send U1")
    other.press("Accept")
    one.sees("U1 is turning out")
    one.page.reload()
    one.sees("U1 is turning out")
    one.pick("60×")
    other.sees("U1 is on scene")
    one.press("Out of service")
    other.sees("Send U2")


def test_playback_moves_units_smoothly(visit, crewed, tmp_path):
    (script := tmp_path / "script.csv").write_text(
        "time,command,arg1,arg2,arg3,arg4\n"
        f'2026-01-01T08:00,REPORT_INCIDENT,</script>,"{typed(3000, 0)}",HIGH,AMBULANCE'
    )
    visitor, _ = visit(crewed, "simulation")
    visitor.pick("Script")
    visitor.upload(script, within="stSidebar")
    visitor.press("Run")
    expect(visitor.metric("Mean response")).to_have_text("6:00")
    visitor.press("Playback", role="tab")
    visitor.map.get_by_label("Time").fill("160")
    expect_unit_at(visitor, "U1", at(1000, 0))
    visitor.map.get_by_role("button", name="Play").click()
    steps = visitor.map.evaluate(
        """async () => {
            const seen = new Set();
            for (let frame = 0; frame < 20; frame++) {
                await new Promise(requestAnimationFrame);
                seen.add(document.querySelector('[data-unit=U1]').getBoundingClientRect().x);
            }
            return [...seen];
        }"""
    )
    assert len(steps) > 5
    assert steps == sorted(steps)
    visitor.open_menu("Export")
    assert pixels_in(visitor.download("Picture (PNG)", tmp_path), palette.WELL_WITHIN) > 100  # the unit, still free


def test_the_demo_is_simulated_and_allocated(visit, demo):
    visitor, study = visit(demo, "simulation")
    visitor.fill("Runs", "1")
    visitor.press("Run")
    expect(visitor.metric("On time")).to_have_text(f"{study.simulate().summary()['share_within']:.1%}", timeout=60_000)
    visitor.go("Assign calls")
    visitor.sees("7 calls assigned")
    assert pixels_of(visitor.map, palette.WELL_WITHIN) > 20


def test_names_stay_text_at_the_desk(visit, town):
    town.set_fleet(units=[Unit(name, "ambulance", "A") for name in AWKWARD_NAMES])
    visitor, _ = visit(town, "desk")
    for east in range(len(AWKWARD_NAMES)):
        visitor.click_map(at(500 + 300 * east, 0))
    visitor.press("Attend all")
    assert sorted(visitor.map.locator(".perds-unit em").all_text_contents()) == sorted(AWKWARD_NAMES)
