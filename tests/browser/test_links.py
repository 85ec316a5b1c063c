"""What a refresh keeps, and what a link shows a colleague, in Chromium."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from dashboard.wording.quantities import clock
from tests.towns import at


def follow_link(visit, study, sender):
    colleague, _ = visit(study)
    address = urlsplit(sender.page.url)
    colleague.open(f"{address.path[1:]}?{address.query}")
    return colleague


def test_a_closure_outlasts_a_refresh_and_a_colleague_gets_a_copy_of_their_own(visit, town):
    planner, study = visit(town, "what_if")
    planner.click_map(at(0, 500))
    planner.sees("Changes (1)")
    planner.pick("Change")
    planner.page.reload()
    planner.sees("Changes (1)")

    colleague = follow_link(visit, town, planner)
    colleague.sees("Changes (1)")
    expect(colleague.page.get_by_role("radio", name="Change", exact=True)).to_be_checked()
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
