"""Diagnosing a million calls against importing them, and a plan for the demo against a simulated month."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cities import DEMO, Cities
from benchmarks.timing import Measured, Row, alone, cost, timed
from perds_core import Study

_STAGES = ("dispatched", "en_route", "on_scene", "available")


def _write_a_million_calls(study: Study, path: Path) -> None:
    """The demo's year of calls, with their units and stages, again for each of the years before it."""
    calls = study.incidents()[["id", "time", "type", "priority", "latitude", "longitude"]]
    first = study.responses().drop_duplicates("incident")[["incident", "unit", *_STAGES]]
    year = calls.merge(first, left_on="id", right_on="incident").drop(columns="incident")
    copies = np.arange(1_000_000) // len(year)
    table = year.iloc[np.arange(1_000_000) % len(year)].assign(id=np.arange(1_000_000))
    for column in ("time", *_STAGES):
        table[column] = pd.DatetimeIndex(table[column]).tz_convert("UTC") - pd.to_timedelta(371 * copies, "D")
    table.to_csv(path, index=False)


def _importing(path: Path, calls: Path) -> Measured:
    return timed(lambda study: study.import_table("incidents", calls).rows_used, [Study.open(path)])


def _diagnosing(path: Path) -> Measured:
    def diagnose(study: Study) -> int:
        found = study.diagnose()
        assert any(cure.station for cure in study.cures(found))
        return found.timed

    return timed(diagnose, [Study.open(path)])


def _a_month(path: Path) -> Measured:
    study = Study.open(path)
    return timed(lambda seed: study.simulate(days=30, types=["ambulance"], seed=seed).description, range(5))


def _a_plan(path: Path) -> Measured:
    return timed(lambda study: len(study.plan(type="ambulance", add=2).new_posts), [Study.open(path)])


def run(cities: Cities) -> Iterator[Row]:
    demo = Study.open(cities[DEMO])
    _write_a_million_calls(demo, calls := cities.folder / "timed-calls.csv")
    demo.copy_to(path := cities.folder / "diagnosed.perds")
    study = Study.open(path)
    for past in study.imports():
        if past.kind == "incidents":
            study.undo_import(past.id)
    importing = alone(_importing, path, calls)
    diagnosing = alone(_diagnosing, path)
    assert importing.answer == [1_000_000] and diagnosing.answer[0] > 990_000
    yield cost("Diagnosing a million calls, with the cures", diagnosing, importing, "importing them", 5)

    plan = alone(_a_plan, cities[DEMO])
    assert plan.answer == [2]
    yield cost("A plan with two new posts, demo", plan, alone(_a_month, cities[DEMO]), "a simulated month", 40)
