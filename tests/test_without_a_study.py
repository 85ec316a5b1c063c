"""Each topic works on a `City` and plain records, with no study file, and gives what `Study` does."""

import pandas as pd
import pytest

from perds_core import CallFilter, Scenario, Study, Unit
from perds_core.city.city import City
from perds_core.coverage.first_arrival import CoverageQuestion
from perds_core.coverage.impact import measure_impact
from perds_core.demand.call_grid import CallGrid
from perds_core.demand.forecasting import forecast_calls
from perds_core.deployment.siting.candidates import SiteChoices
from perds_core.deployment.siting.models import SitingQuestion
from perds_core.deployment.siting.plan import site_stations
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.running import simulate
from perds_core.domain.incidents import History
from perds_core.history.calibration.calibrate import calibrate
from perds_core.history.call_log import CallLog
from perds_core.history.performance import measure_performance
from perds_core.ingest.fields import vocabulary
from perds_core.ingest.options import KnownFacts
from perds_core.ingest.reading import read_records
from perds_core.ingest.roads.from_file import read_roads
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.report import RowLedger
from perds_core.validation.validate import validate
from tests.made_up_runs import SITES, runs
from tests.towns import osm_xml, station, way

STATIONS = [station(name, east, 0) for name, east in SITES.items()]
UNITS = [Unit(f"{name}1", "ambulance", name) for name in SITES]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "roads.osm").write_text(osm_xml([way((0, 0), (8000, 0), name="Long Road")]))
    runs(600).to_csv(folder / "calls.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def city(folder):
    return City.of(read_roads(folder / "roads.osm").network, STATIONS, UNITS)


@pytest.fixture(scope="module")
def log(folder, city):
    ledger = RowLedger(open_table(folder / "calls.csv", vocabulary("incidents")))
    reading = read_records("incidents", ledger, {"type": "ambulance"}, KnownFacts(), History.empty())
    return CallLog(reading.call_file.calls, "UTC", STATIONS, UNITS, city.demands.zones)


@pytest.fixture(scope="module")
def study(folder):
    study = Study.create(folder / "same.perds")
    study.import_roads(folder / "roads.osm")
    study.set_fleet(stations=STATIONS, units=UNITS)
    study.import_table("incidents", folder / "calls.csv", type="ambulance")
    return study


def test_coverage(city):
    found = measure_impact(city, Scenario().add("traffic", street="Long Road", factor=2), CoverageQuestion())
    assert found.base.mean_seconds == pytest.approx(100, rel=0.01)  # a kilometre at 10 m/s
    assert found.delay_seconds == pytest.approx(100, rel=0.01)


def test_siting(city):
    found = site_stations(
        city, Scenario(), SitingQuestion("p-median", count=1), SiteChoices(grid=0), CoverageQuestion("ambulance")
    )
    assert list(found.sites) == ["B"]


def test_history(city, log, study):
    found = measure_performance(log, city.settings, CallFilter(), {})
    pd.testing.assert_frame_equal(found.summary(), study.performance().summary(), check_dtype=False)
    model = calibrate(city, log, "travel", None, 240).model
    assert (model.startup_seconds, model.factor) == pytest.approx((60, 1.5), rel=0.1)


def test_demand(city, log):
    assert forecast_calls(CallGrid(log, city), None, None, 24 * 8, 8, "frequency").expected == pytest.approx(
        60, rel=0.1
    )


def test_dispatch(city, log, study):
    found = simulate(SimulationInputs.of(city, log=log), Scenario(), Simulation(days=5))
    assert found.summary()["mean_seconds"] == study.simulate(days=5).summary()["mean_seconds"]


def test_validation(city, log):
    since = pd.Timestamp("2024-03-01").timestamp()
    checks = validate(city, log, SimulationInputs.of(city).rules, "travel", since, 240).checks
    slowest = checks[checks["figure"] == "p90_seconds"].iloc[0]
    assert slowest["predicted"] < slowest["observed"]  # speed limits are quicker than these runs
    assert not slowest["agrees"]
