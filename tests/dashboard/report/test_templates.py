"""The three templates' figures, against the raw calls."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from dashboard.report.making import make_report
from dashboard.wording.quantities import clock
from perds_core import InputError, Scenario, Study, Unit
from perds_core.parts import ReportRecipe
from tests.made_up_runs import runs, study_with_runs
from tests.pictures import text_of
from tests.towns import at, station


def made(study, template, month=None, **choices):
    return make_report(study, ReportRecipe(template=template, **choices), month=month)


def table_in(report, title):
    [rows] = [item.table for section in report.sections for item in section.items if item.title == title]
    return pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0])


def p90(times):
    return clock(np.quantile(times.dt.total_seconds(), 0.9, method="inverted_cdf"))


@pytest.fixture
def two_years(tmp_path):
    """80 days of calls, and the same a year later with slower travel."""
    first = runs(900)
    later = first.assign(
        **{name: first[name] + pd.DateOffset(years=1) for name in first.select_dtypes(["datetime", "datetimetz"])}
    )
    later["on_scene"] += pd.Timedelta(seconds=45)
    table = pd.concat([first, later], ignore_index=True)
    study = study_with_runs(tmp_path, table)
    study.adopt_standard("nfpa")
    return study, table


def test_the_usual_report_opens_with_findings_and_ends_with_assumptions(demo, perds, tmp_path):
    perds("export", "report", demo.path, tmp_path / "report.pdf")
    pages = text_of(tmp_path / "report.pdf")
    assert all(words in pages[0] for words in ("Findings", "NFPA 1710", f"{demo.coverage().share_within:.1%}"))
    assert all("generated" in page for page in pages)
    assert all(words in "".join(pages[-2:]) for words in ("Assumptions", "1 Jan 2025 to 31 Dec 2025", "Validation"))


def test_a_month_is_set_beside_the_same_month_last_year(two_years):
    study, table = two_years
    report = made(study, "monthly")
    month = table["time"].max().to_period("M") - 1  # the last is not whole
    assert report.subtitle.startswith(f"{month.strftime('%B %Y')}. Against NFPA 1710.")
    figures = table_in(report, "The month in figures")
    standard = table_in(report, "Against NFPA 1710").loc["Travel, first unit"]
    for period, column in ((month, "Achieved"), (month - 12, "Last year")):
        own = table[table["time"].dt.to_period("M") == period]
        assert figures[period.strftime("%B %Y")]["Calls"] == str(len(own))
        assert figures[period.strftime("%B %Y")]["Call to arrival, 90th percentile"] == p90(
            own["on_scene"] - own["time"]
        )
        assert standard[column] == p90(own["on_scene"] - own["en_route"])
    assert "no like period" in made(study, "monthly", (month - 12).start_time.date()).findings[0]
    with pytest.raises(InputError, match="No call is on record in May 2001"):
        made(study, "monthly", date(2001, 5, 1))


def test_an_accreditation_table_has_each_year_all_years_and_the_target(two_years):
    study, table = two_years
    [(programme, risk)] = set(study.accreditation("nfpa")[["programme", "risk"]].itertuples(index=False))
    rows = table_in(made(study, "standards-of-cover"), f"{programme.capitalize()}: {risk}")
    travel = table["on_scene"] - table["en_route"]
    expected = {"All years": p90(travel), "Calls": f"{len(table):,}", "Target": "4:00"}
    for year, own in travel.groupby(table["time"].dt.year):
        expected |= {str(year): p90(own), f"Calls, {year}": str(len(own))}
    assert rows.loc["Travel, first unit"].to_dict() == expected


def test_risk_classes_follow_the_plan_and_areas_the_density(own_demo):
    own_demo.set_response_plan(
        [{"call_type": "fire", "priority": "critical", "apparatus": "engine", "count": 2, "risk": "Building"}]
    )
    figures = own_demo.accreditation("nfpa").query("period == 'all' and arrival == 'first'")
    calls = own_demo.incidents().query("type == 'fire' and priority == 'critical'")
    total = figures.query("risk == 'Building' and measure == 'total'").set_index("area")
    assert total["count"].sum() == len(calls)
    assert total["p90_seconds"]["rural"] > total["p90_seconds"]["urban"]
    assert set(total["target_seconds"]) == {64 + 80 + 240}
    assert figures.query("risk == 'low priority'")["target_seconds"].isna().all()


def test_each_area_has_the_target_and_the_units_of_its_own_line(own_demo):
    travel = {"start": "en_route", "stop": "on_scene", "types": ["fire"]}
    urban = travel | {"label": "Urban", "target_seconds": 240, "least_density": 1000, "unit": "first"}
    rural = travel | {"label": "Rural", "target_seconds": 600, "most_density": 1000, "unit_type": "police"}
    own_demo.save_standard("Ours", [urban, rural])
    figures = own_demo.accreditation("Ours")
    figures = figures.query("programme == 'fire' and measure == 'travel' and arrival == 'first' and period == 'all'")
    timed = figures.groupby("area")["count"].sum()
    assert timed[["urban", "rural"]].tolist() == own_demo.assess("Ours")["count"].tolist()
    targets = figures.dropna(subset="target_seconds").groupby("area")["target_seconds"].unique()
    assert targets.map(list).to_dict() == {"urban": [240], "rural": [600]}


def test_a_decision_paper_costs_a_closure_and_names_who_loses(town):
    units = [
        Unit("A1", "ambulance", "A"),
        Unit("B1", "ambulance", "B", "07:00-19:00"),
        Unit("R", "ambulance", "B", roams=True),
    ]
    town.set_fleet(stations=[station("A", 0, 0), station("B", 3000, 0)], units=units)
    town.change_settings(target_seconds=180, costs={"currency": "£", "unit_hour": {"ambulance": 100}})
    town.save_scenario(Scenario("Close B").add("close_station", station="B"))
    report = made(town, "option")
    options = table_in(report, "Cost and gain, against today")
    assert options["Cost a year"]["Close B"] == "−£438,300"  # 12 hours a day at £100: the roaming unit stays
    assert "worse than today" in report.findings[0]
    assert "Spur Peñón" in report.findings[1]


def test_a_scenarios_cost_counts_new_sites_and_paid_hours(town):
    town.set_fleet(units=[Unit("A1", "ambulance", "A")])
    town.change_settings(costs={"post_year": 50_000, "unit_hour": {"ambulance": 10}})
    grown = Scenario().add("add_station", name="New", type="ambulance", at=at(2000, 0))
    cost = town.added_cost(grown.add("add_unit", id="N1", type="ambulance", station="New"))
    assert (cost.unit_hours, cost.new_posts, cost.is_an_example) == (168, 1, False)
    assert cost.a_year == pytest.approx(50_000 + 10 * 24 * 365.25)


@pytest.mark.parametrize("template", ["monthly", "standards-of-cover", "option"])
def test_parts_with_no_data_are_marked_and_not_refused(tmp_path, town, perds, template):
    for study in (Study.create(tmp_path / "empty.perds"), town):
        perds("export", "report", study.path, tmp_path / "report.pdf", "--template", template)
        assert "Not shown." in "".join(text_of(tmp_path / "report.pdf"))


def test_a_decision_paper_without_units_does_not_call_a_closure_free(town):
    town.set_fleet(stations=[station("A", 0, 0), station("B", 3000, 0)], units=[])
    town.save_scenario(Scenario("Close B").add("close_station", station="B"))
    report = made(town, "option")
    assert "Its cost is not known" in report.findings[0]
    assert not any("cost" in label for label, _ in report.key_figures)
