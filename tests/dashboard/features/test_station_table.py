"""Each station before and after a scenario."""

import pytest

from dashboard.features.what_if.sentences import station_table
from perds_core import Scenario
from tests.towns import at, station


def test_a_closed_stations_demand_goes_to_its_neighbour(town):
    town.set_fleet(stations=[station("A", 0, 0), station("B", 2000, 0)])
    table = station_table(town.impact(Scenario().add("close_station", station="B"))).set_index("Station")
    before, after, change = (table.iloc[:, column] for column in range(3))
    first_due = town.coverage().by_station().set_index("name")["weight"]
    assert (after["Station B"], change["Station B"]) == (0, -100)
    assert after["Station A"] == pytest.approx(before.sum(), abs=0.11)
    assert change["Station A"] == pytest.approx(100 * first_due["Station B"] / first_due["Station A"])


def test_a_new_station_has_no_before_and_an_untouched_one_has_no_row(town):
    opened = Scenario().add("add_station", name="New", type="ambulance", at=at(2000, 0))
    new = station_table(town.impact(opened)).set_index("Station").loc["New"]
    assert new.isna().tolist() == [False, False, True, True, False]
    assert station_table(town.impact(Scenario())).empty
