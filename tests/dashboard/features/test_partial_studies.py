"""Every page copes with whatever a study lacks, and says something."""

from pathlib import Path

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dashboard import studies
from dashboard.access.gate import Gate
from perds_core import Study, Unit
from tests.made_up_calls import calls, study_with
from tests.towns import RIVER_TOWN, osm_xml, station

APP = Path(studies.__file__).with_name("app.py")
PAGES = {path.parent.name: path for path in sorted(APP.parent.rglob("page.py"))}
TABS = {
    "data": ("data_tab", ["Map", "Stations", "Units", "Dispatch rules", "Settings"]),
    "performance": ("performance_tab", ["Standards", "Demand", "Workload", "By group", "Map"]),
    "plan": ("plan_tab", ["Growth", "Move-up table"]),
    "forecast": ("forecast_tab", ["Track record", "Years ahead"]),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "parts",
    [
        "",
        "roads",
        "stations",
        "calls",
        "one call",
        "roads stations",
        "roads calls",
        "roads hospital",
        "roads stations units calls",
    ],
)
def test_every_page(tmp_path, monkeypatch, parts):
    study = Study.create(tmp_path / "partial.perds")
    if "roads" in parts:
        (tmp_path / "a.osm").write_text(osm_xml(RIVER_TOWN), "utf-8")
        study.import_roads(tmp_path / "a.osm")
    kinds = [kind for word, kind in (("stations", "ambulance"), ("hospital", "hospital")) if word in parts]
    study.set_fleet(
        stations=[station("A", 0, 0, kind) for kind in kinds], units=[Unit("1", "ambulance", "A")] * ("units" in parts)
    )
    if "call" in parts:
        study_with(
            tmp_path, calls(np.random.default_rng(0), 300 if "calls" in parts else 1, centre=(900, 0)), study=study
        )
    monkeypatch.setenv(studies.START_VARIABLE, str(study.path))
    monkeypatch.setattr(Gate, "is_standing", True)
    app = AppTest.from_file(APP, default_timeout=120).run()
    for page in PAGES:
        key, tabs = TABS.get(page, ("unused", []))
        for tab in [None, *tabs]:
            if tab:
                app.session_state[key] = tab
            app.switch_page(str(PAGES[page])).run()
            assert [each.value for each in app.exception] == [], (page, tab)
            said = " ".join(each.proto.body for each in app.main.get("html"))
            assert "perds-text" in said or app.main.dataframe or app.main.button, (page, tab)
            assert "perds-error" not in said.rpartition("</style>")[2], (page, tab, said)
