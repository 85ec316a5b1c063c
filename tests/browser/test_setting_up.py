"""From an agency's files to a verdict, in Chromium."""

import pytest
from playwright.sync_api import expect

from dashboard.maps import palette
from perds_core import CallFilter, Study
from tests.browser.driver import follow_link, pixels_of


def test_san_francisco_gets_a_calibrated_verdict_in_at_most_eight_clicks(visit, reference, tmp_path):
    planner, study = visit(Study.create(tmp_path / "empty.perds"))
    planner.page.evaluate("window.clicks = 0; addEventListener('pointerdown', () => window.clicks++, true)")
    planner.page.get_by_test_id("stTopNavSection").filter(has_text="Study").locator("visible=true").click()
    planner.page.get_by_test_id("stTopNavDropdownLink").filter(has_text="Set up").click()
    planner.sees("Set up from your files")
    names = ("calls.csv", "centrelines.zip", "stations.csv", "fires_2009_2019.csv.gz")
    planner.upload([reference / "san_francisco" / name for name in names])
    planner.choose("Your standard", "NFPA 1710")
    planner.press("Set up")
    expect(planner.page.get_by_text("NFPA 1710: met on")).to_be_visible(timeout=240_000)
    planner.sees("Main cause of lateness")
    planner.settle()
    assert pixels_of(planner.map, palette.WITHIN) > 200
    assert study.calibration() is not None
    assert study.settings().timezone == "America/Los_Angeles"
    choosing_the_files = 1
    assert planner.page.evaluate("window.clicks") + choosing_the_files <= 8
    planner.sees("141,000 calls a year")  # ten years of fires would make it 600
    planner.page.get_by_role("link", name="Next: see what quicker call processing").click()
    urgent = study.diagnose(CallFilter(priorities=["critical", "high"]))
    planner.sees(f"{urgent.late:,} of {urgent.timed:,} timed calls")

    planner.go("What-if")
    market_street = 37.78215, -122.41035
    planner.look_at(market_street, 17)
    planner.click_map(market_street)
    planner.sees("Close MARKET ST")
    planner.sees("Travel takes")
    planner.page.reload()
    planner.sees("Close MARKET ST")
    planner.settle()
    colleague = follow_link(visit, study, planner)
    colleague.sees("Close MARKET ST")
    colleague.sees(planner.page.locator(".perds-headline").first.inner_text())
    assert colleague.view() == pytest.approx([*market_street, 17], abs=1e-4)
