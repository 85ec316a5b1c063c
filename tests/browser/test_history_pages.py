from playwright.sync_api import expect

from dashboard.maps import palette
from dashboard.wording.quantities import clock, percent
from perds_core import Study
from tests.browser.driver import pixels_of
from tests.history.test_calibration import with_trips
from tests.ingest.calls.test_quiet_hour import ZONE, write_calls
from tests.pictures import pixels_in
from tests.towns import AWKWARD_NAMES, at


def test_from_upload_to_chart_with_no_roads(visit, tmp_path):
    planner, study = visit(Study.create(tmp_path / "empty.perds"), "import_data")
    zone = AWKWARD_NAMES[0].replace('"', "'")
    rows = [f"0{day}/02/2024 10:00;10:0{day + 3};48,8{day};2,3{day};{day};{zone}" for day in (1, 2, 3)]
    (tmp_path / "llamadas.csv").write_bytes(
        "\n".join(["Informe", "Fecha;Llegada;Latitud;Longitud;Nivel;Barrio", *rows, "ayer;;48,8;2,3;;"]).encode(
            "cp1252"
        )
    )
    planner.upload(tmp_path / "llamadas.csv")
    planner.sees("could have the day or the month first")
    expect(planner.page.get_by_role("button", name="Import 4 rows")).to_be_disabled()
    planner.choose("Date order", "Day first")
    planner.choose("Priority", "Nivel")
    planner.sees("3 would be used")
    assert planner.map.locator(".perds-legend").inner_text().count("In this file") == 1
    planner.press("Import 4 rows")
    planner.sees("Skipped 1 row: the date or time cannot be read")
    assert "ayer" in planner.download("Download the skipped rows", tmp_path).read_text()
    assert study.incidents()["priority"].tolist() == ["critical", "high", "medium"]

    planner.go("Performance")
    planner.sees("3 calls over 3 days of records, from 1 Feb 2024 to 3 Feb 2024")
    expect(planner.metric("Mean")).to_have_text("5:00")
    expect(planner.page.locator(".js-plotly-plot .bars .point").first).to_be_attached()
    planner.choose("Break down by", "Zone")
    expect(planner.page.locator(".js-plotly-plot .xtick").filter(has_text=zone)).to_have_count(1)
    for tab, text in (
        ("Standards", "secondary sources"),
        ("Demand", "Calls over time"),
        ("Workload", "Workload needs"),
    ):
        planner.press(tab, role="tab")
        planner.sees(text)
    planner.press("Map", role="tab")
    planner.open_menu("Export")
    picture = planner.download("Picture", tmp_path)
    quick, slower = (pixels_in(picture, colour, opacity=0.8) for colour in (palette.WELL_WITHIN, palette.WITHIN))
    assert slower > 50
    assert round(quick / slower) == 2  # two calls under half the target, and one over
    planner.close_menu()

    planner.go("Import")
    planner.press("Past imports", role="tab")
    planner.open_menu("Undo")
    planner.press("Take these out of the study")
    assert study.info().incidents == 0


def test_several_files_an_encoding_and_an_exclusion_rule(visit, tmp_path):
    planner, study = visit(Study.create(tmp_path / "empty.perds"), "import_data")
    calls = "id,time,lat,lon,type,zone\n1,2024-01-20 10:00,55.7,37.6,Fire,Южн\n2,2024-01-20 11:00,55.8,37.6,Test,"
    (tmp_path / "calls.csv").write_bytes(calls.encode("cp1251"))
    (tmp_path / "units.csv").write_text("id,unit,arrived\n1,E1,10:05\n2,E1,11:01")
    planner.upload([tmp_path / "units.csv", tmp_path / "calls.csv"])
    planner.sees("too little text to tell its encoding")
    planner.choose("Encoding", "cp1251")
    planner.sees("It reads: 'Южн'")
    planner.press("Import 4 rows from 2 files")
    planner.sees("Marked as tests or drills: 1 of 2 calls")

    planner.press("Data check", role="tab")
    planner.page.get_by_text("Tests and drills", exact=True).click()
    planner.press("Save rules")
    planner.go("Performance")
    planner.sees("Your rules leave out 1 of 2 calls")
    expect(planner.metric("Mean")).to_have_text("5:00")
    assert study.incidents()["zone"].tolist() == ["Южн", ""]


def test_the_demos_performance(visit, demo):
    planner, study = visit(demo, "performance")
    planner.sees("Generated calls")
    everything = clock(study.performance().summary()["mean_seconds"]["total"])
    expect(planner.metric("Mean")).to_have_text(everything)
    planner.choose("Service or call type", "fire")
    planner.page.keyboard.press("Escape")
    expect(planner.metric("Mean")).not_to_have_text(everything)
    planner.press("Workload", role="tab")
    planner.sees("Unit utilisation")
    planner.press("Map", role="tab")
    planner.map.get_by_text("Up to").wait_for()
    assert pixels_of(planner.map, palette.WITHIN) > 200
    planner.go("Why late")
    planner.sees("The commonest cause")
    planner.map.get_by_text("Too far from a station").wait_for()
    assert pixels_of(planner.map, palette.VERY_LATE) > 50


def test_calibrating_changes_the_overview(visit, tmp_path):
    planner, study = visit(with_trips(tmp_path, 600))
    before = planner.metric("Travel within 8:00").inner_text()
    planner.go("Model check")
    planner.press("Calibrate")
    planner.sees("Here the model can be used for travel times")
    planner.pick("By time of day")
    planner.sees("En route to arrival within 8:00, by time of day")
    planner.press("The model", role="tab")
    planner.sees("Observed against predicted")
    planner.map.get_by_text("Real trip was").wait_for()
    planner.go("Overview")
    assert planner.metric("Travel within 8:00").inner_text() == percent(study.coverage().share_within) != before
    planner.open_caveats()
    planner.sees("Travel times are calibrated on 592 trips")
    planner.go("Model check")
    planner.press("Use this rule")
    planner.sees("uncalibrated: they come from the ISO rule of thumb")


def test_a_history_in_utc_is_asked_about(visit, tmp_path):
    study = Study.create(tmp_path / "empty.perds")
    study.change_settings(timezone=ZONE)
    planner, study = visit(study, "import_data")
    planner.upload(write_calls(tmp_path / "calls.csv", 5000, 8))
    planner.sees("Are the times in UTC?")
    expect(planner.page.get_by_role("button", name="Import 5,000 rows")).to_be_disabled()
    planner.page.get_by_text("Yes, they are in UTC").click()
    planner.settle()
    planner.press("Import 5,000 rows")
    planner.sees("and used 5,000")
    assert study.incidents()["time"].dt.hour.value_counts().idxmin() in (3, 4, 5)


def test_an_adopted_standard_reaches_the_overview(visit, tmp_path):
    planner, _ = visit(with_trips(tmp_path, 100), "performance")
    planner.press("Standards", role="tab")
    planner.press("Adopt this standard")
    planner.go("Overview")
    planner.sees("Travel within 4:00")


def test_adding_editing_and_deleting_a_call(visit, town):
    planner, study = visit(town, "calls")
    planner.click_map(at(1000, 0))
    planner.fill("Caller's name", "Ada")
    planner.press("Add call")
    [call] = study.incidents(callers=True).itertuples()
    assert (call.caller_name, round(call.longitude, 3)) == ("Ada", round(at(1000, 0)[1], 3))
    assert "Ada" not in planner.page.get_by_test_id("stMain").text_content()
    planner.edit_cell(row=0, column="Latitude", text="0.005")
    planner.press("Save calls")
    assert study.incidents()["latitude"].tolist() == [0.005]
    planner.delete_row(0)
    planner.press("Save calls")
    assert study.info().incidents == 0


def test_a_map_that_nobody_has_moved_reports_no_view(visit, town):
    """A report reruns the page, which stops an import that has just begun."""
    planner, _ = visit(town)
    planner.map.locator(".perds-legend").wait_for()
    planner.page.wait_for_timeout(1000)
    reported = "Object.keys(sessionStorage).filter((key) => key.startsWith('perds-view')).length"
    assert planner.map.evaluate(reported) == 0
    planner.look_at(at(0, 0), 15)
    assert planner.map.evaluate(reported) == 1
