"""What a refresh keeps, and what a link shows a colleague, in Chromium."""

import pytest
from playwright.sync_api import expect

from dashboard.wording.quantities import clock
from tests.browser.driver import follow_link
from tests.towns import at


def test_a_closure_outlasts_a_refresh_and_a_colleague_gets_a_copy_of_their_own(visit, town):
    planner, study = visit(town, "what_if")
    planner.click_map(at(0, 500))
    planner.sees("Changes (1)")
    planner.pick("Change")
    planner.look_at(at(300, 700), 16)
    planner.page.reload()
    planner.sees("Changes (1)")
    planner.settle()
    planner.press("Undo", exact=False)
    planner.sees("Changes (0)")
    planner.press("Redo", exact=False)
    planner.page.wait_for_url("**#overview=16/*/*")

    colleague = follow_link(visit, town, planner)
    colleague.sees("Changes (1)")
    expect(colleague.page.get_by_role("radio", name="Change", exact=True)).to_be_checked()
    assert colleague.view() == pytest.approx([*at(300, 700), 16], abs=1e-4)
    expect(colleague.page.get_by_role("button", name="Undo")).to_be_disabled()
    colleague.press("✕")
    colleague.sees("Changes (0)")
    planner.go("Compare")
    planner.page.reload()
    planner.sees("Compare")
    planner.go("What-if")
    planner.sees("Changes (1)")
    assert study.scenario_names() == []


def test_a_link_carries_the_filters(visit, demo):
    planner, study = visit(demo, "performance")
    everything = clock(study.performance().summary()["mean_seconds"]["total"])
    planner.choose("Service or call type", "fire")
    planner.page.keyboard.press("Escape")
    expect(planner.metric("Mean")).not_to_have_text(everything)
    expect(follow_link(visit, demo, planner).metric("Mean")).to_have_text(planner.metric("Mean").inner_text())


def test_a_link_carries_a_pages_own_choices(visit, demo):
    planner, _ = visit(demo, "siting")
    planner.choose("Aim", "Most within the target")
    planner.fill("Target (min)", "6")
    colleague = follow_link(visit, demo, planner)
    expect(colleague.page.get_by_role("combobox", name="Aim")).to_have_value("Most within the target")
    expect(colleague.page.get_by_label("Target (min)")).to_have_value("6.00")
    planner.go("Compare")
    planner.page.reload()
    planner.sees("press Compare")
    planner.settle()
    planner.go("Station sites")
    expect(planner.page.get_by_label("Target (min)")).to_have_value("6.00")


def test_a_road_can_be_closed_at_two_sets_of_hours(visit, town):
    planner, _ = visit(town, "what_if")
    planner.page.get_by_text("Dates and hours").click()
    for hours in ("22:00-06:00", "10:00-12:00"):
        planner.fill("Hours", hours)
        planner.click_map(at(0, 500))
        planner.sees(f", {hours}")
    planner.sees("every change in force at once")
    planner.page.reload()
    planner.sees("Changes (2)")
