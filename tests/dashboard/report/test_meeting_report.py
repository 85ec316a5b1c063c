import numpy as np
import pandas as pd

from dashboard.documents.items import table_item
from dashboard.report.meeting import report_of
from dashboard.report.monthly import standard_items
from dashboard.wording.quantities import clock
from perds_core import Scenario
from tests.made_up_runs import runs, study_with_runs
from tests.pictures import text_of
from tests.towns import AWKWARD_NAMES


def test_the_standard_report_opens_with_findings_and_ends_with_assumptions(demo, perds, tmp_path):
    perds("export", "report", demo.path, tmp_path / "report.pdf")
    pages = text_of(tmp_path / "report.pdf")
    assert "Findings" in pages[0]
    assert f"{demo.coverage().share_within:.1%}" in pages[0]
    assert all(
        words in pages[-1]
        for words in ("Assumptions", "01 Jan 2025 to 31 Dec 2025", "uncalibrated", "generated", "Scenario: Base")
    )


def test_pinned_items_keep_their_order_and_their_text(town, perds, tmp_path):
    items = [
        table_item(name, pd.DataFrame({name: [name] * 70})).model_copy(update={"note": name}) for name in AWKWARD_NAMES
    ]
    for item in items:
        town.parts.report.save(item)
    town.parts.report.reorder([items[2].id, items[0].id])
    assert [item.title.split(" (the first 60")[0] for item in town.report_items()] == [
        AWKWARD_NAMES[row] for row in (2, 0, 1, 3, 4)
    ]
    for ending in ("html", "pdf"):
        perds("export", "report", town.path, tmp_path / f"report.{ending}", "--pinned")
    page = (tmp_path / "report.html").read_text()
    assert "<img" not in page
    assert "</script>" not in page
    assert "".join(text_of(tmp_path / "report.pdf")).count("$a^$") >= 62


def test_findings_name_their_scenario_period_and_standard(tmp_path):
    table = runs(600)
    study = study_with_runs(tmp_path, table)
    study.adopt_standard("nfpa")
    works = Scenario("Works").add("traffic", street="Long Road", factor=2)
    findings = report_of(study, standard_items(study, works)).findings
    recent = table[table["time"] >= table["time"].max().normalize() - pd.Timedelta(days=27)]
    p90 = np.quantile((recent["on_scene"] - recent["en_route"]).dt.total_seconds(), 0.9, method="inverted_cdf")
    assert findings[0].startswith(f"{round(len(recent) * 365.25 / 28, -1):,.0f} calls a year")
    assert f"Travel, first unit: 90% within {clock(p90)}, not 4:00" in findings[1]
    (coverage,) = [each for each in findings if each.startswith("Modelled")]
    assert "under 'Works'" in coverage
    assert "all 80 days of records" in coverage
    assert findings[-1].startswith("Can I trust it?")
