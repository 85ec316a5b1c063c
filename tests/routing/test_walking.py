"""Closed is not out of reach: every way of asking, against trying every place to park."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from perds_core import Scenario, Unit
from perds_core.dispatch import events
from perds_core.routing.travel_model import TravelModel
from tests.towns import at, random_grid, station, study_of, way

STEP_M = 25
BLOCK_M = 150
WALK_M_PER_SECOND = 1.25
STARTUP_SECONDS = 30


class Town:
    """A random grid, and the same in NetworkX with a node at every step along every street."""

    def __init__(self, folder, seed):
        self.random = random = np.random.default_rng(seed)
        self.costs = random_grid(random, BLOCK_M, 6)
        self.study = study_of(folder, self.costs)
        self.streets = self._streets_in_the_main_part()
        doors = [point for steps, _ in self.streets for point in steps]
        self.homes = {key: doors[random.integers(len(doors))] for key in "AB"}
        self.study.set_fleet(stations=[station(key, *point) for key, point in self.homes.items()])
        self.limit_m = float(random.choice([160, 410, 610]))
        self.study.change_settings(walk_limit_m=self.limit_m)
        self.effects = {"A": -20.0, "B": 15.0} if seed % 2 else {}
        model = TravelModel(startup_seconds=STARTUP_SECONDS, non_urgent_factor=1.7, station_seconds=self.effects)
        self.study.parts.travel_times.use_model(model, None)
        self.places = sorted(set(doors) - set(self.homes.values()))
        rows = "".join("{:.9f},{:.9f}\n".format(*at(*point)) for point in self.places)
        (folder / "demand.csv").write_text("lat,lon\n" + rows)
        self.study.import_table("demand", folder / "demand.csv")

    def _steps(self, ends):
        return [tuple(point) for point in np.linspace(*ends, BLOCK_M // STEP_M + 1).astype(int).tolist()]

    def _streets_in_the_main_part(self):
        """Elsewhere, a place would snap to another street than its own."""
        main = max(nx.strongly_connected_components(self.drives(())), key=len)
        return [(self._steps(ends), row) for row, (ends, _) in enumerate(self.costs) if set(ends) <= main]

    def drives(self, closed):
        graph = nx.DiGraph()
        for row, (ends, tags) in enumerate(self.costs):
            graph.add_nodes_from(self._steps(ends))
            for here, there in pairwise(self._steps(ends)) if row not in closed else ():
                graph.add_edge(here, there, weight=STEP_M * 3.6 / float(tags["maxspeed"]))
                if tags["oneway"] == "no":
                    graph.add_edge(there, here, weight=STEP_M * 3.6 / float(tags["maxspeed"]))
        return graph

    def closures(self, count):
        """By row of `ways`, whether each is impassable."""
        return {int(row): self.random.random() < 0.25 for row in self.random.choice(len(self.costs), count, False)}

    def scenario(self, closures):
        scenario = Scenario()
        for row, impassable in closures.items():
            scenario = scenario.add("closure", at=at(*np.mean(self.costs[row][0], axis=0)), impassable=bool(impassable))
        return scenario

    def brute_force(self, homes, closures, scale):
        """Seconds to each place, from the quickest of `homes`."""
        walks = nx.Graph()
        for row, (ends, _) in enumerate(self.costs):
            walks.add_nodes_from(self._steps(ends))
            walks.add_edges_from(pairwise(self._steps(ends)) if not closures.get(row) else ())

        def driving(graph, keys):
            best = {}
            for key in keys:
                for node, seconds in nx.single_source_dijkstra_path_length(graph, self.homes[key]).items():
                    total = STARTUP_SECONDS + self.effects.get(key, 0) + scale * seconds
                    best[node] = min(best.get(node, math.inf), total)
            return best

        graph = self.drives(closures)
        usual = driving(self.drives(()), homes)
        driven = driving(graph, homes)
        parked = driving(graph, [key for key in homes if graph.degree(self.homes[key])])
        found = []
        for place in self.places:
            near = nx.single_source_shortest_path_length(walks, place, self.limit_m // STEP_M)
            on_foot = [parked.get(node, math.inf) + STEP_M * steps / WALK_M_PER_SECOND for node, steps in near.items()]
            found.append(max(usual[place], min(driven.get(place, math.inf), *on_foot)))
        return np.array(found)

    def coverage_seconds(self, scenario, priority=None):
        """In the order of `places`."""
        found = self.study.coverage(scenario=scenario, priority=priority)
        lonlat = self.study.city().network.lines.point_at(found.demand.places.segment, found.demand.places.fraction)
        origin, corner = np.array([at(0, 0), at(STEP_M, STEP_M)])
        north, east = ((lonlat[:, ::-1] - origin) / (corner - origin)).round().T
        return found.arrivals.seconds[np.lexsort((north, east))]


@pytest.mark.parametrize("seed", range(16))
def test_coverage_and_routes_equal_brute_force(tmp_path, seed):
    town = Town(tmp_path, seed)
    closures = town.closures(2 + seed)
    priority, scale = ("low", 1.7) if seed % 4 > 1 else ("high", 1)
    options = {"scenario": town.scenario(closures), "priority": priority}
    expected = town.brute_force("AB", closures, scale)
    assert town.coverage_seconds(**options) == pytest.approx(expected, abs=0.1)

    nearest = [town.study.route_from_station(at(*place), **options).seconds for place in town.places[::7]]
    assert nearest == pytest.approx(expected[::7], abs=0.1)
    from_a = town.study.routes([("A", at(*place)) for place in town.places], **options)
    assert from_a["seconds"].to_numpy() == pytest.approx(town.brute_force("A", closures, scale), abs=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_no_closure_improves_a_time(tmp_path, seed):
    town = Town(tmp_path, seed)
    closures = list(town.closures(14).items())
    times = np.array([town.coverage_seconds(town.scenario(dict(closures[:count]))) for count in range(15)])
    assert (times[1:] >= times[:-1] - 1e-6).all()
    assert (times[-1] > times[0] + 60).any()


@pytest.mark.parametrize("seed", range(4))
def test_the_desk_arrives_when_the_route_says(tmp_path, seed):
    town = Town(tmp_path, seed)
    closures = town.closures(10)
    study = town.study
    study.set_fleet(units=[Unit("1", "ambulance", "A")])
    expected = town.brute_force("A", closures, 1.7)
    for row in town.random.choice(len(town.places), 12, replace=False):
        study.start_desk(scenario=town.scenario(closures))
        study.tell_desk(events.Attend(study.report_at_desk(at(*town.places[row]), type="ambulance", priority="low")))
        study.set_desk_clock(step_seconds=3000)
        with study.desk() as view:
            [seconds] = [job.arrived - job.rolling for job in view.engine.jobs] or [math.inf]
        assert seconds == pytest.approx(expected[row], abs=0.1)


def test_the_walk_has_a_limit_a_speed_and_a_path(town):
    works = Scenario().add("closure", street="North Street")
    route = town.route_from_station(at(300, 1000), scenario=works)
    assert (route.seconds, route.metres, route.walk_m) == pytest.approx((100 + 240, 1300, 300), abs=0.1)
    assert np.array([route.drive_path[-1], *route.walk_path[:: len(route.walk_path) - 1]]) == pytest.approx(
        np.array([at(0, 1000), at(0, 1000), at(300, 1000)]), abs=1e-6
    )
    assert not town.route_from_station(at(450, 1000), scenario=works).reachable
    flooded = Scenario().add("closure", street="North Street", impassable=True)
    assert not town.route_from_station(at(300, 1000), scenario=flooded).reachable
    town.change_settings(walk_kmh=9)
    assert town.route_from_station(at(300, 1000), scenario=works).seconds == pytest.approx(220, abs=0.1)
    town.change_settings(walk_limit_m=0)
    assert not town.route_from_station(at(300, 1000), scenario=works).reachable


def test_the_delay_leaves_out_the_cut_off(town, tmp_path, perds):
    rows = "".join("{:.8f},{:.8f},{}\n".format(*at(*point), weight) for *point, weight in _CALLERS)
    (tmp_path / "demand.csv").write_text("lat,lon,weight\n" + rows)
    town.import_table("demand", tmp_path / "demand.csv")
    town.save_scenario(Scenario("Works").add("closure", street="North Street"))
    found = perds("coverage", town.path, "--scenario", "Works", "--json").json
    assert found["delay_seconds"] == pytest.approx((80 - 10) * 2 / 8, abs=0.05)
    assert (found["share_on_foot"], found["cut_off"]) == pytest.approx((0.2, 2))
    assert found["mean_seconds"] == pytest.approx((2 * 180 + 2 * 3600 + 6 * 50) / 10, abs=0.05)


_CALLERS = [(100, 1000, 2), (1000, 1000, 2), (500, 0, 6)]


def test_a_crew_walks_back_and_reverses_out_of_a_one_way_street(tmp_path):
    ring = [(0, 0), (1000, 0), (1200, 0), (1400, 0)]
    ways = [
        way(ring[0], ring[1]),
        way(ring[1], ring[2], oneway="yes"),
        way(ring[2], ring[3], oneway="yes", name="Shut"),
    ]
    ways.append(way(ring[3], (1400, 500), (1000, 500), ring[1], oneway="yes"))
    study = study_of(tmp_path, ways, [station("A", 0, 0)])
    study.set_fleet(units=[Unit("1", "ambulance", "A")])
    study.start_desk(scenario=Scenario().add("closure", street="Shut"))
    study.tell_desk(events.Attend(study.report_at_desk(at(1300, 0), type="ambulance")))
    study.set_desk_clock(step_seconds=600)
    study.tell_desk(events.Resolve())
    with study.desk() as view:
        [job] = view.engine.jobs
        assert job.arrived - job.rolling == pytest.approx(120 + 80, abs=0.1)
        assert job.unit.trip.arrives - view.engine.now == pytest.approx(80 + 20 + 100, abs=0.1)
