"""Positioning against the best static plan that siting finds, in paired runs with real driving.

`python -m benchmarks.positioning demo|edmonton` takes some minutes. Edmonton needs `PERDS_REFERENCE_DATA`. Static
plans are chosen on one seed, and the figures come from another.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import osmium
import pandas as pd

from perds_core import Scenario, Study
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import LiveUnit, Status
from perds_core.support.intervals import half_width

TUNING_SEED = 100
REPORTED_SEED = 1
RUNS = 20
MOVING_HOTSPOT = {"hotspot_share": 0.4, "hotspot_hours": 6, "hotspot_radius_m": 700}


def edmonton(folder: Path) -> tuple[Study, dict[str, Any], float]:
    """JEMSS's model of Edmonton. Its speeds go by road class alone, so posted limits are removed."""
    data = Path(os.environ["PERDS_REFERENCE_DATA"]) / "edmonton"
    study = Study.create(folder / "edmonton.perds")
    with osmium.SimpleWriter(folder / "roads.osm.pbf") as writer:
        for item in osmium.FileProcessor(data / "roads.osm.pbf"):
            if isinstance(item, osmium.osm.Way):
                writer.add_way(item.replace(tags={key: value for key, value in item.tags if "maxspeed" not in key}))
            else:
                writer.add(item)
    study.import_roads(folder / "roads.osm.pbf")
    for kind in ("stations", "units", "demand"):
        study.import_table(kind, data / f"{kind}.csv")
    speeds = dict.fromkeys(study.settings().class_speeds_kmh, 45) | {"motorway": 102, "trunk": 68, "primary": 49}
    stages = {
        "processing_seconds": 40,
        "turnout_seconds": 0,
        "on_scene_seconds": 720,
        "on_scene_shape": 1,
        "share_transported": 0.75,
    }
    stages |= {"hospital_seconds": 34.3 * 60 * math.gamma(1.4), "hospital_shape": 2.5, "non_urgent_factor": 1 / 0.7}
    study.change_settings(class_speeds_kmh=speeds, off_road_kmh=45, max_gap_m=20_000, dispatch=stages)
    return (
        study,
        {
            "calls_per_day": 192,
            "priority_shares": {"high": 0.75, "low": 0.25},
            "within_seconds": 480,
            "priority_targets": {"low": 720},
        },
        440,
    )


def demo(folder: Path) -> tuple[Study, dict[str, Any], float]:
    """Its ambulances, as they come."""
    study = Study.create_demo(folder / "demo.perds")
    return study, {"types": ["ambulance"]}, study.settings().call_to_arrival_seconds - 120


def static_plans(study: Study, travel_seconds: float, *, anywhere: bool) -> list[Scenario]:
    """The same fleet, at today's stations or at as many stations put anywhere."""
    shared: dict[str, Any] = {
        "within_seconds": travel_seconds,
        "time_limit": 5,
        "weighted_by": "incidents" if len(study.history()) else None,
    }
    if anywhere:
        units, stations = (sum(each.type == "ambulance" for each in own) for own in (study.units(), study.stations()))
        return [study.site(model, count=min(units, stations), **shared).scenario for model in ("p-median", "max-cover")]
    return [Scenario(), *(study.site("expected-cover", busy=busy, **shared).scenario for busy in (0.1, 0.3, 0.5))]


def figure(study: Study, key: str, **options: Any) -> tuple["pd.Series[float]", float]:
    """Each run's late share or mean response; and moves for each unit and day."""
    runs = study.simulate(warm_up_hours=24, **options).by_run()
    fleet = sum(unit.type == "ambulance" for unit in study.units())
    return 1 - runs["share_within"] if key == "late" else runs["mean_seconds"], runs[
        "repositions"
    ].mean() / fleet / options["days"]


@contextmanager
def instant_moves(study: Study) -> Iterator[None]:
    """Any number of moves, each over at once. It shows how much of the lateness is owed to the drives themselves."""
    drive = Engine.go_to_post

    def appear(engine: Engine, unit: LiveUnit, status: Status) -> None:
        engine.stop(unit, Status.AVAILABLE)
        engine.appear_at(unit, unit.post.location)
        drive(engine, unit, status)

    before = study.settings().dispatch.model_dump()
    study.change_settings(dispatch={"most_moves_per_day": 10_000, "longest_move_seconds": 86_400})
    with patch.object(Engine, "go_to_post", appear):
        yield
    study.change_settings(dispatch=before)


def print_row(
    stations: str, case: str, key: str, static: "pd.Series[float]", moving: "pd.Series[float]", moves: float
) -> None:
    shown = [f"{own.mean():.1%} late" if key == "late" else f"{own.mean():.0f} s" for own in (static, moving)]
    gain = f"{1 - moving.mean() / static.mean():.1%} ± {100 * half_width(static - moving) / static.mean():.1f}"
    print(f"| {stations} | {case} | {shown[0]} | {shown[1]} | {gain} | {moves:.1f} |", flush=True)


def main() -> None:
    print("| Stations | Case | Static | With moves | Less by | Moves per unit and day |\n|---|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        study, options, travel_seconds = {"demo": demo, "edmonton": edmonton}[sys.argv[1]](Path(folder))
        todays = static_plans(study, travel_seconds, anywhere=False)
        for stations, plans in (
            ("Today's", todays),
            ("Sited anew", static_plans(study, travel_seconds, anywhere=True)),
        ):
            for key, strategies, more in (
                ("late", ["dmexclp", "move-up"], {}),
                ("mean", ["multi-hotspot"], MOVING_HOTSPOT),
            ):
                case = options | more
                best = min(
                    plans,
                    key=lambda plan: figure(study, key, scenario=plan, seed=TUNING_SEED, days=60, **case)[0].mean(),
                )
                run = partial(figure, study, key, scenario=best, seed=REPORTED_SEED, runs=RUNS, days=5, **case)
                static, _ = run()
                for strategy in strategies:
                    label = f"`{strategy}`{', moving hotspot' if more else ''}"
                    print_row(stations, label, key, static, *run(positioning=strategy))
                if key == "late" and plans is todays:
                    with instant_moves(study):
                        print_row(
                            stations, "`move-up`, if moves took no time", key, static, *run(positioning="move-up")
                        )


if __name__ == "__main__":
    main()
