"""Importing calls, against `pandas.read_csv`; and redrawing the map of many calls."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Row, duration, timed
from dashboard.maps import call_map
from dashboard.maps.payload import pack_view
from perds_core import CallFilter, Study

# Each runs in a process of its own, for its peak memory. Loading the libraries is not timed.
_MEASURE = """
import json, sys, time, pandas
from perds_core import Study
file = sys.argv[1]
study = Study.create(file + ".perds") if sys.argv[2] == "perds" else None
start = time.perf_counter()
rows = study.import_table("incidents", file).rows_read if study else len(pandas.read_csv(file))
seconds = time.perf_counter() - start
peak_kb = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(json.dumps([seconds, int(peak_kb) / 1e6, rows]))
"""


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
        day, clock = time.normalize(), time - time.normalize()
        days = pd.Series(day.unique().strftime("%m/%d/%Y "), day.unique())
        clocks = pd.Series((pd.Timestamp(0) + clock.unique()).strftime("%I:%M:%S %p"), clock.unique())
        table[f"{stage} DtTm"] = days[day].to_numpy() + clocks[clock].to_numpy()
        time += pd.to_timedelta(random.integers(20, 400, rows), "s")
    table["Address"] = [f"{number % 9000} Block of STREET {number % 700}" for number in call]
    table["Location"] = [f"({a}, {b})" for a, b in zip(latitude, longitude, strict=True)]
    table.assign(**{f"Extra {number}": (call * number) % 50 for number in range(12)}).to_csv(path, index=False)


def _measure(path: Path, side: str) -> tuple[float, float, int]:
    """The median of three runs."""
    return sorted(_measure_once(path, side) for _ in range(3))[1]


def _measure_once(path: Path, side: str) -> tuple[float, float, int]:
    if side == "perds":
        Path(f"{path}.perds").unlink(missing_ok=True)
    seconds, gigabytes, rows = json.loads(subprocess.check_output([sys.executable, "-c", _MEASURE, str(path), side]))
    return seconds, gigabytes, rows


def run(demo: Study) -> Iterator[Row]:
    for wide in (False, True):
        shape, seconds = "25 columns" if wide else "6 columns", {}
        for rows in (100_000, 1_000_000):
            write_calls(path := demo.path.with_name(f"{shape} {rows}.csv"), rows, wide=wide)
            (seconds[rows], memory, count), (peer, peer_memory, peer_count) = (
                _measure(path, side) for side in ("perds", "pandas")
            )
            assert count == peer_count == rows
        ours, small = seconds[1_000_000], seconds[100_000]
        yield Row(
            f"Import a million rows, {shape}", duration(ours), f"{duration(peer)}, read_csv", ours / peer, at_most=8
        )
        yield Row("Its peak memory, in GB", f"{memory:.2f} GB", f"{peer_memory:.2f} GB, read_csv", memory, at_most=2)
        yield Row(
            "Its time over that for a tenth of the rows",
            duration(ours),
            f"{duration(small)}, itself",
            ours / small,
            at_most=13,
        )
    yield _redraw(Study.open(f"{path}.perds"), demo)


def _redraw(large: Study, demo: Study) -> Row:
    def draw(study: Study, priority: str) -> int:
        found = study.performance(CallFilter(priorities=[priority, "high"]))
        lonlat = found.log.history.lonlat
        view = call_map.backdrop(study, lonlat)
        call_map.add_calls(view, lonlat[found.chosen], found.seconds("total"), 480, view.bounds)
        return len(pack_view(view))

    ours, peer = (timed(partial(draw, study), ["critical", "medium", "low"] * 2)[0] for study in (large, demo))
    return Row(
        f"Filter and pack the map of {len(large.history()):,} calls",
        duration(ours),
        f"{duration(peer)}, the demo's 80,000",
        ours / peer,
    )
