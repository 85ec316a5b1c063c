from playwright.sync_api import expect

from dashboard.maps import palette
from perds_core import Scenario, Unit
from tests.browser.driver import pixels_of
from tests.pictures import text_of


def test_from_a_closure_to_a_comparison_to_a_report(visit, town, tmp_path):
    town.set_fleet(units=[Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "A")])
    visitor, study = visit(town, "critical_roads")
    visitor.page.get_by_text("Only ways in", exact=True).click()
    visitor.sees("No single road cuts off any place beyond it")
    visitor.page.get_by_text("Stations' access roads", exact=True).click()
    visitor.sees("Losing South Street, outside Station A")
    assert pixels_of(visitor.map, palette.VERY_LATE) > 100
    visitor.press("Open in What-if")
    visitor.sees("cut off")
    visitor.open_menu("Export")
    visitor.press("Pin to report", exact=False, within=visitor.page.get_by_test_id("stPopoverBody"))
    visitor.close_menu()

    visitor.go("Compare")
    visitor.page.get_by_role("button", name="Compare", exact=True).click()
    visitor.page.wait_for_timeout(500)
    visitor.go("Report")
    visitor.go("Compare")
    expect(visitor.page.get_by_text("What-if: worse than Base").first).to_be_visible(timeout=120_000)
    visitor.settle()
    visitor.press("Pin to report", exact=False)
    assert len(study.comparisons()) == 1

    visitor.go("Report")
    visitor.fill("Note", "Do not close <b>both</b> lanes")
    visitor.press("Up", position=1)
    visitor.page.goto(visitor.download("Download HTML", tmp_path).as_uri())
    headings = visitor.page.locator("h2").all_inner_texts()
    assert [heading.split(" · Close the road at ")[0] for heading in headings] == [
        "Findings",
        "Contents",
        "1. Comparison",
        "2. Travel time from the nearest ambulance station",
        "Assumptions: data, exclusions, method and validation",
    ]
    assert "Close the road at" in headings[3]
    visitor.sees("Do not close <b>both</b> lanes")
    visitor.sees("with seed 1")
    assert visitor.page.locator("img").evaluate("picture => picture.naturalWidth") > 1000


def test_imported_works_show_their_clash(visit, town, tmp_path):
    (tmp_path / "Spring.csv").write_text(
        "name,street,start,end\nWest,West Bridge,2026-03-01,2026-03-14\nEast,East Bridge,2026-03-10,2026-03-20"
        "\nLost,Nowhere Lane,2026-03-10,2026-03-20"
    )
    (tmp_path / "demand.csv").write_text("lat,lon,weight\n0.00899,10.017,1")
    town.import_table("demand", tmp_path / "demand.csv")
    visitor, study = visit(town, "roadworks")
    visitor.upload(tmp_path / "Spring.csv", within="stSidebar")
    visitor.sees("1 row matched no road: 4")
    assert (pixels_of(visitor.map, palette.CLOSED) > 50, study.scenario_names()) == (True, [])
    visitor.press("Save these works")
    visitor.sees("West + East, from Tue 10 Mar 2026")
    assert pixels_of(visitor.map, palette.CLOSED) > 50


def test_a_cancelled_comparison_keeps_nothing_and_the_next_one_runs(visit, town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    town.save_scenario(Scenario("Slow").add("traffic", street="South Street", factor=3))
    visitor, study = visit(town, "compare")
    visitor.choose("Scenarios", "Slow")
    visitor.fill("Runs", "200")
    visitor.fill("Days", "200")
    visitor.page.get_by_role("button", name="Compare", exact=True).click()
    visitor.sees("runs done")
    visitor.page.get_by_role("button", name="Cancel").click()
    expect(visitor.page.get_by_text("runs done")).to_have_count(0)

    visitor.fill("Runs", "3")
    visitor.fill("Days", "2")
    visitor.page.get_by_role("button", name="Compare", exact=True).click()
    expect(visitor.page.get_by_text("3 paired runs of 2 days").first).to_be_attached(timeout=120_000)
    assert [each.options["runs"] for each in study.comparisons()] == [3]


def test_a_report_is_made_saved_and_made_again_by_the_command(visit, demo, tmp_path, perds):
    chief, study = visit(demo, "report")
    chief.fill("Title", "Board paper 7")
    chief.fill("Your own paragraphs", "We ask for <b>two</b> crews.")
    chief.page.get_by_text("Save for next time").click()
    chief.fill("Report name", "Board")
    chief.press("Save")
    chief.page.get_by_role("button", name="Make the report").click()
    expect(chief.page.get_by_text("Board paper 7. December 2025.")).to_be_visible(timeout=120_000)
    chief.page.reload()
    chief.sees("Board paper 7. December 2025.")
    chief.sees("We ask for <b>two</b> crews.")
    assert "Board paper 7" in text_of(chief.download("Download PDF", tmp_path))[0]
    perds("export", "report", study.path, tmp_path / "again.html", "--saved", "Board")
    assert "We ask for &lt;b&gt;two" in (tmp_path / "again.html").read_text()
