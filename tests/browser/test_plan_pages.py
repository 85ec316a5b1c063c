"""From a cause to a plan, the years ahead and the move-up table, in Chromium."""

from playwright.sync_api import expect

from dashboard.maps import palette
from tests.browser.driver import pixels_of
from tests.history.test_diagnosis import street  # noqa: F401
from tests.pictures import text_of
from tests.towns import at


def wait_for(visitor, words):
    expect(visitor.page.get_by_text(words).first).to_be_visible(timeout=240_000)
    visitor.settle()


def test_a_plan_can_be_cancelled_outlasts_a_refresh_and_is_the_visitors_own(visit, two_towns):
    visitor, study = visit(two_towns, "plan")
    visitor.fill("New posts, at most", "1")
    find = visitor.page.get_by_role("button", name="Find a plan")
    find.click()
    visitor.page.get_by_role("button", name="Cancel").click()
    wait_for(visitor, "Choose a goal")

    find.click()
    expect(visitor.page.get_by_role("button", name="Cancel")).to_be_visible()
    visitor.page.reload()
    wait_for(visitor, "the plan reaches")
    visitor.sees("at most 1 new post")
    visitor.sees("By income")
    assert pixels_of(visitor.map, palette.WELL_WITHIN) > 30
    expect(visitor.page.get_by_test_id("stPlotlyChart")).to_have_count(2)
    visitor.press("Save as a scenario")
    [saved] = study.scenario_names()
    assert study.check(saved, runs=3, cores=1).verdict == "better"

    other, _ = visit(two_towns, "plan")
    other.sees("Choose a goal")


def test_a_drawn_development_fails_the_standard_and_the_move_up_sheet_prints(visit, two_towns, tmp_path):
    visitor, study = visit(two_towns, "what_if")
    visitor.pick("Development")
    visitor.click_map(at(4000, -800), at(6000, -800), at(5000, 800))
    visitor.map.get_by_role("button", name="Finish").click()
    visitor.sees("5,000 more people beyond 5 minutes")
    visitor.sees("By income")
    study.save_scenario(study.scenario(None).add("grow", percent=10, since=2020, until=2050).named("Growth"))

    visitor.go("Plan")
    visitor.press("Growth", role="tab")
    visitor.page.get_by_role("button", name="Look ahead").click()
    wait_for(visitor, "calls rise by")
    visitor.press("Move-up table", role="tab")
    assert "Station B" in text_of(visitor.download("Sheet to print (PDF)", tmp_path))[0]


def test_a_cure_is_tried_and_one_call_is_shown_with_its_route(visit, street):  # noqa: F811
    visitor, _ = visit(street, "why_late")
    visitor.choose("One call", "7")
    visitor.sees("It was due from Station B, which is usually 5:00 of travel.")
    expect(visitor.page.locator("iframe")).to_have_count(2)
    visitor.page.get_by_role("button", name="Try it").first.click()
    wait_for(visitor, "Simulated with busy units")
