import re

import pytest
from playwright.sync_api import expect

from dashboard.maps import palette
from dashboard.wording.coverage import impact_sentence
from dashboard.wording.quantities import clock, percent
from perds_core import Scenario
from perds_core.store import records
from perds_core.store.revisions import Part
from tests.browser.driver import pixels_of
from tests.pictures import pixels_in, text_of
from tests.towns import AWKWARD_NAMES, at, station, typed

BRIDGE = (-29.89747, -71.24613)
NORTH_OF_THE_RIVER = (-29.880, -71.240)


def sees_route(planner, seconds, rest=""):
    """A click is true only to a pixel, which is a second or two."""
    times = "|".join(clock(seconds + error) for error in range(-4, 5))
    planner.sees(re.compile(f"Route: ({times}){re.escape(rest)}"))


def test_closing_a_bridge_and_taking_the_map_away(visit, demo, tmp_path):
    planner, study = visit(demo)
    expect(planner.metric("Travel within 8:00")).to_have_text(percent(study.coverage().share_within))
    assert pixels_of(planner.map, palette.WELL_WITHIN) > 1000
    planner.go("What-if")
    planner.look_at((-29.893, -71.245), 14.25)
    assert pixels_of(planner.map, palette.WELL_WITHIN) > 1000
    planner.pick("Route")
    planner.click_map(NORTH_OF_THE_RIVER)
    sees_route(planner, study.route_from_station(NORTH_OF_THE_RIVER).seconds)
    view = planner.view()
    direct = pixels_of(planner.map, palette.ROUTE)
    planner.map.evaluate("window.sameFrame = true")

    planner.pick("Close road")
    planner.click_map(BRIDGE)
    closed = Scenario().add("closure", at=BRIDGE)
    impact = study.impact(closed)
    assert impact.lost_cover > 1000
    for sentence in impact_sentence(impact).split(". ", 1):
        planner.sees(sentence)
    route = study.route_from_station(NORTH_OF_THE_RIVER, scenario=closed)
    sees_route(planner, route.seconds, f", {route.metres / 1000:.1f} km from {route.station.name}")
    planner.sees("Worst-hit zones")
    expect(planner.metric("Travel within 8:00")).to_have_text(percent(impact.changed.share_within))
    assert pixels_of(planner.map, palette.ROUTE) > 1.15 * direct
    assert planner.view() == view
    assert planner.map.evaluate("window.sameFrame")

    planner.open_menu("Export")
    picture = planner.download("Picture", tmp_path)
    assert pixels_in(picture, palette.WELL_WITHIN) > 1000
    assert pixels_in(picture, palette.CLOSED) > 50
    (printed,) = text_of(planner.download("Page to print", tmp_path))
    assert f"Travel within 8:00: {percent(impact.changed.share_within)}" in printed
    exported = planner.download("Interactive map", tmp_path)
    planner.context.set_offline(True)
    planner.page.goto(exported.as_uri())
    planner.page.wait_for_selector("[data-drawn]")
    for text in (
        "Travel time from the nearest",
        impact_sentence(impact),
        "Scenario:",
        "OpenStreetMap",
        "invented",
    ):
        planner.sees(text)
    expect(planner.page.locator(".perds-legend")).to_contain_text("Closed")
    expect(planner.page.locator(".leaflet-control-scale")).to_be_visible()
    assert pixels_of(planner.page, palette.ROUTE) > 500
    assert planner.page.evaluate("PerdsMap.map.getCenter().lat") == pytest.approx(view[0], abs=1e-3)


def test_road_tools(visit, town):
    planner, _ = visit(town, "what_if")
    planner.look_at(at(1000, 500), 15)
    planner.pick("Route")
    planner.pick("A point")
    planner.click_map(at(600, 0), at(600, 1000))
    sees_route(planner, 220, ", 2.2 km")

    planner.pick("Close road")
    planner.choose("Direction", "Southbound only")
    planner.click_map(at(0, 700))
    planner.sees(", southbound")
    sees_route(planner, 220)
    planner.press("Undo", exact=False)
    planner.sees("Changes (0)")
    planner.choose("Direction", "Both directions")
    planner.pick("Area")
    planner.click_map(at(-100, 800), at(2100, 800), at(2100, 600), at(-100, 600))
    planner.map.get_by_role("button", name="Finish").click()
    planner.sees("Route: No way through")

    planner.pick("Reopen")
    planner.pick("Name")
    planner.choose("Street to reopen", "East Bridge")
    sees_route(planner, 380, ", 3.8 km")
    planner.pick("Traffic")
    planner.pick("Click")
    planner.fill("Or type the place", typed(2000, 500), "Enter")
    sees_route(planner, 480, ", 3.8 km")
    planner.pick("Remove junction")
    planner.click_map(at(2000, 0))
    planner.sees("Route: No way through")
    planner.press("✕", position=3)
    planner.pick("New road")
    planner.click_map(at(900, 0), at(900, 1000), at(900, 1000))
    sees_route(planner, 130, ", 1.6 km")
    planner.pick("Close road")
    planner.fill("Or type the place", "5, 5", "Enter")
    planner.sees("km from any road")
    planner.sees("Changes (4)")


def test_crews_walk_past_a_closure_unless_it_is_impassable(visit, town):
    planner, _ = visit(town, "what_if")
    planner.look_at(at(2200, 0), 16)
    planner.pick("Route")
    planner.click_map(at(2300, 0))
    planner.pick("Close road")
    planner.click_map(at(2600, 0))
    sees_route(planner, 440, ", 2.3 km")
    expect(planner.map.locator(".perds-legend")).to_contain_text("On foot")
    planner.press("Undo", exact=False)
    planner.page.get_by_text("Impassable", exact=True).click()
    planner.settle()
    planner.click_map(at(2600, 0))
    planner.sees("Route: No way through")
    expect(planner.map.locator(".perds-legend")).not_to_contain_text("On foot")


def test_station_tools(visit, town):
    planner, _ = visit(town, "what_if")
    planner.look_at(at(1000, 500), 15)
    planner.pick("Route")
    planner.click_map(at(1400, 1000))
    planner.pick("Move station")
    planner.click_map(at(0, 0))
    planner.click_map(at(0, 1000))
    sees_route(planner, 140, ", 1.4 km from Station A")
    planner.pick("Add station")
    planner.click_map(at(2000, 1000))
    sees_route(planner, 60, ", 0.6 km from New station 1")
    planner.pick("Close station")
    planner.click_map(at(2000, 1000))
    planner.choose("Station to close", "Station A")
    expect(planner.metric("Unreachable")).to_have_text("100.0%")


def test_managing_scenarios(visit, town, tmp_path):
    planner, study = visit(town, "what_if")
    other, _ = visit(town, "what_if")
    planner.fill("Or type the place", typed(0, 500), "Enter")
    other.pick("Traffic")
    other.sees("Changes (0)")
    planner.open_menu("Save")
    menu = planner.page.get_by_test_id("stPopoverBody")
    for name, action, names in [
        ("Works", "Save", ["Works"]),
        ("Works", "Duplicate", ["Works", "Works copy"]),
        ("Repairs", "Rename", ["Repairs", "Works"]),
    ]:
        planner.fill("Scenario name", name)
        planner.press(action, within=menu)
        assert study.scenario_names() == names
    saved = planner.download("Download as TOML", tmp_path)
    planner.press("Delete", within=menu)
    assert study.scenario_names() == ["Works"]
    planner.upload(saved, within="stPopoverBody")
    assert study.scenario("Repairs").changes == study.scenario("Works").changes != ()
    (tmp_path / "bad.toml").write_text("[[closure]]\nstreet = 'Nowhere'")
    planner.upload(tmp_path / "bad.toml", within="stPopoverBody")
    planner.sees("No road is called 'Nowhere'")
    other.pick("Route")
    other.choose("Scenario", "Works")
    other.sees("Close West Bridge")


def test_names_appear_as_typed(visit, town, tmp_path):
    town.set_fleet(stations=[station(name, 450 * number, 1000, name=name) for number, name in enumerate(AWKWARD_NAMES)])
    everything = " ".join(AWKWARD_NAMES)
    town.change_settings(name=everything, credit=everything)
    town.save_scenario(
        Scenario(everything, note=everything).add("add_station", name=everything, type=AWKWARD_NAMES[0], at=at(0, 0))
    )

    def check_map(frame):
        legend = frame.locator(".perds-legend span").all_inner_texts()
        assert set(AWKWARD_NAMES) <= set(legend)
        for number, name in enumerate(AWKWARD_NAMES):
            frame.locator(".perds-marker:not(:has(.perds-faded))").nth(number).hover()
            expect(frame.locator(".leaflet-tooltip").last).to_contain_text(name)

    planner, _ = visit(town)
    expect(planner.page.locator("h1")).to_have_text(everything)
    planner.pick("First due")
    check_map(planner.map)
    assert set(AWKWARD_NAMES) <= set(planner.page.get_by_role("gridcell", include_hidden=True).all_text_contents())
    planner.go("What-if")
    planner.choose("Scenario", AWKWARD_NAMES[0])
    planner.sees(f"station {everything}")
    planner.pick("First due")
    planner.pick("Route")
    planner.fill("Or type the place", typed(150, 1000), "Enter")
    planner.sees(f"from {AWKWARD_NAMES[0]}")
    planner.open_menu("Export")
    planner.page.goto(planner.download("Interactive map", tmp_path).as_uri())
    planner.page.wait_for_selector("[data-drawn]")
    planner.sees(f"Scenario: {everything}")
    check_map(planner.page)


def test_the_map_goes_to_a_typed_place_and_to_the_remedy(visit, town):
    planner, study = visit(town, "what_if")
    planner.look_at(at(0, 1000), 18)
    planner.fill("Or type the place", typed(1000, 0), "Enter")
    planner.map.wait_for_function("point => PerdsMap.map.getBounds().contains(point)", arg=at(1000, 0))

    planner.press("Suggest a remedy")
    remedy = study.remedy(Scenario().add("closure", at=at(1000, 0)))
    planner.map.wait_for_function("point => PerdsMap.map.getBounds().contains(point)", arg=remedy.at)
    planner.look_at(at(0, 1000), 18)
    planner.sees("Best remedy: post an extra unit")
    expect(planner.map.locator(".perds-legend")).to_contain_text("Best remedy")
    assert planner.view()[:2] == pytest.approx(at(0, 1000), abs=1e-4)


def test_a_stored_tile_address_that_leaflet_cannot_fill_in_leaves_the_map_whole(visit, own_demo):
    with own_demo.parts.contents.database.write(Part.SETTINGS) as db:  # as an earlier release allowed
        records.write_settings(db, own_demo.settings().changed(tile_url="http://127.0.0.1/{z}/{x}/{y}.png?{apikey}"))
    planner, _ = visit(own_demo)
    planner.sees("{apikey}, which a map cannot fill in")
    assert pixels_of(planner.map, palette.WELL_WITHIN) > 1000


def test_browning_out_an_engine_shows_the_first_engine_and_the_full_force(visit, demo):
    planner, _ = visit(demo, "what_if")
    planner.choose("Service", "Fire")
    planner.sees("Full force for House fire")
    planner.pick("Change unit")
    planner.choose("Unit", "ENG11")
    planner.fill("Roster", "off 22:00-06:00")
    planner.press("Change it")
    planner.sees("longer on average")
    planner.sees("today.")
    planner.pick("Add unit")
    station = next(each for each in demo.stations() if each.id == "F5")
    planner.look_at(station.point, 14)
    planner.click_map(station.point)
    planner.sees("Add unit New engine 1 at")


def test_a_run_card_is_a_click_away(visit, demo):
    planner, _ = visit(demo)
    planner.pick("Run cards")
    area = demo.run_cards().areas.iloc[40]
    planner.look_at((area["latitude"], area["longitude"]), 14)
    planner.click_map((area["latitude"], area["longitude"]))
    expect(planner.page.get_by_role("combobox", name="Box or zone")).to_have_value(area["name"])
