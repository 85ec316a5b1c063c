"""Importing a million calls, against `pandas.read_csv`."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from benchmarks.timing import Measured, Row, alone, cost, timed

if TYPE_CHECKING:
    from benchmarks.cities import Cities


def write_calls(path: Path, rows: int, *, wide: bool) -> None:
    """Narrow is an id, an ISO time, a place, a type and a priority. Wide is like a dispatch system's export."""
    random = np.random.default_rng(0)
    call = np.sort(random.integers(0, rows * 2 // 3, rows)) if wide else np.arange(rows)
    time = pd.Timestamp("2020-01-01") + pd.to_timedelta(call * 90 + call % 89, "s")
    latitude, longitude = (random.normal(middle, 0.02, rows).round(6)[call] for middle in (-29.93, -71.26))
    table = pd.DataFrame(
        {
            "Call Number": call + 10**8,
            "Call Type": np.array(["Medical", "Alarm", "Theft"])[call % 3],
            "Priority": call % 4 + 1,
        }
    )
    if not wide:
        table.assign(time=time, latitude=latitude, longitude=longitude).to_csv(path, index=False)
        return
    table["Unit ID"] = [f"E{number % 97}" for number in range(rows)]
    for stage in ("Received", "Dispatch", "Response", "On Scene", "Transport", "Hospital", "Available"):
        day = time.normalize()
        clock = time - time.normalize()
        days = pd.Series(day.unique().strftime("%m/%d/%Y "), day.unique())
        clocks = pd.Series((pd.Timestamp(0) + clock.unique()).strftime("%I:%M:%S %p"), clock.unique())
        table[f"{stage} DtTm"] = days[day].to_numpy() + clocks[clock].to_numpy()
        time += pd.to_timedelta(random.integers(20, 400, rows), "s")
    table["Address"] = [f"{number % 9000} Block of STREET {number % 700}" for number in call]
    table["Location"] = [f"({a}, {b})" for a, b in zip(latitude, longitude, strict=True)]
    table.assign(**{f"Extra {number}": (call * number) % 50 for number in range(12)}).to_csv(path, index=False)


def _ours(path: Path) -> Measured:
    from perds_core import Study

    with TemporaryDirectory() as folder:
        return timed(
            lambda study: study.import_table("incidents", path).rows_read, [Study.create(Path(folder) / "a.perds")]
        )


def _pandas(path: Path) -> Measured:
    return timed(lambda file: len(pd.read_csv(file)), [path])


def _onto_centrelines(path: Path, centrelines: Path) -> Measured:
    from perds_core import Study

    with TemporaryDirectory() as folder:
        Study.create(file := Path(folder) / "a.perds").import_roads(centrelines)
        return timed(lambda study: study.import_table("incidents", path).rows_used, [Study.open(file)])


def _by_address(folder: Path, rows: int = 100_000) -> Row:
    """Houses drawn from San Francisco's ranges, so that few calls share an address."""
    import geopandas as gpd

    from benchmarks.cities import reference_data

    streets = gpd.read_file(centrelines := reference_data() / "san_francisco" / "centrelines.zip").to_crs(4326)
    random = np.random.default_rng(0)
    drawn = streets[streets["LF_TOADD"] > streets["LF_FADD"]].sample(rows, replace=True, random_state=0)
    number = random.integers(drawn["LF_FADD"].astype(int), drawn["LF_TOADD"].astype(int) + 1)
    write_calls(path := folder / "calls.csv", rows, wide=False)
    calls = pd.read_csv(path).assign(Address=number.astype(str) + " " + drawn["STREETNAME"].to_numpy())
    calls[["longitude", "latitude"]] = drawn.representative_point().get_coordinates().to_numpy().round(6)
    medians = []
    for table in (calls.drop(columns=["latitude", "longitude"]), calls):
        table.to_csv(path, index=False)
        medians.append(sorted(alone(_onto_centrelines, path, centrelines) for _ in range(3))[1])
    by_address, by_coordinates = medians
    assert by_address.answer[0] >= 0.95 * rows
    return cost("Importing 100,000 calls by address", by_address, by_coordinates, "with coordinates", 10)


def run(cities: "Cities") -> Iterator[Row]:
    yield _by_address(cities.folder)
    for wide, shape in ((False, "6 columns"), (True, "25 columns")):
        medians = []
        for rows, sides in ((100_000, [_ours]), (1_000_000, [_ours, _pandas])):
            write_calls(path := cities.folder / "calls.csv", rows, wide=wide)
            medians += [sorted(alone(side, path) for _ in range(3))[1] for side in sides]
        small, ours, peer = medians
        assert ours.answer == peer.answer == [1_000_000]
        yield cost(f"Importing a million calls, {shape}", ours, peer, "read_csv", 8 if wide else 6)
        yield cost("Ten times the calls: importing", ours, small, "a tenth", 13)
