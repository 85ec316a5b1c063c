"""What axe finds in our own markup, and working with no mouse, in Chromium."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.driver import PAGES
from tests.towns import at

OURS = {"include": ["[data-testid=stHtml]"]}


def serious_faults(frame, context=None):
    found = Axe().run(frame, context).response
    assert found["passes"]
    faults = [each for each in found["violations"] if each["impact"] in ("serious", "critical")]
    return [(each["id"], node["html"][:150]) for each in faults for node in each["nodes"]]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_no_serious_fault_in_our_markup(visit, demo, theme):
    visitor, study = visit(demo)
    visitor.page.emulate_media(color_scheme=theme)
    faults = {}
    for page in PAGES:
        visitor.open(f"{page}?study={study.path.name}")
        visitor.page.locator(".perds-text").first.wait_for(state="attached")
        expect(visitor.page.get_by_test_id("stSkeleton")).to_have_count(0)
        faults[page] = serious_faults(visitor.page, OURS)
        if visitor.page.locator("[class*=st-key-perds_map_] iframe").count():
            faults[page] += serious_faults(visitor.map)
    assert {page: found for page, found in faults.items() if found} == {}


def tab_to(visitor, target):
    for _ in range(120):
        visitor.page.keyboard.press("Tab")
        if target.evaluate("each => each.ownerDocument.hasFocus() && each === each.ownerDocument.activeElement"):
            return
    pytest.fail(f"Tab never reaches {target}")


def test_a_road_is_closed_and_its_caveats_read_with_no_mouse(visit, town):
    planner, _ = visit(town, "what_if")
    planner.look_at(at(0, 500), 16)
    keyboard = planner.page.keyboard
    tab_to(planner, planner.map.locator("#map_div"))
    keyboard.press("Enter")
    planner.sees("Close West Bridge")
    planner.settle()
    before = planner.view()
    keyboard.press("ArrowRight")
    planner.page.wait_for_timeout(900)
    planner.settle()
    assert planner.view()[1] > before[1]

    tab_to(planner, planner.page.locator("summary").filter(has_text="Uncalibrated times"))
    expect(planner.page.get_by_text("Travel times are uncalibrated")).to_be_hidden()
    keyboard.press("Enter")
    planner.sees("Travel times are uncalibrated")


def test_a_presentation_is_stepped_through_with_the_arrow_keys(visit, demo):
    chair, study = visit(demo, "performance")
    for position in (0, 1):
        chair.press("Pin to report", exact=False, position=position)
    chair.go("Report")
    chair.press("Present", exact=False)
    items = study.report_items()
    expect(chair.page.get_by_role("heading", level=1)).to_have_text(items[0].title)
    chair.sees("The calls are generated")
    chair.page.keyboard.press("ArrowRight")
    expect(chair.page.get_by_role("heading", level=1)).to_have_text(items[1].title)
    chair.page.reload()
    chair.sees(f"2 of {len(items)}.")
    chair.settle()
    assert serious_faults(chair.page, OURS) == []
    chair.page.keyboard.press("Escape")
    chair.sees("Download PDF")
