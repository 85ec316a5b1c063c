"""A history in UTC, passed off as local time, shows in its quietest hour."""

import numpy as np
import pandas as pd
import pytest

from perds_core import Study

ZONE = "America/Los_Angeles"


def write_calls(path, count, shift_hours, swing=0.6):
    """On the local clock, the quietest hour is 04:00."""
    random = np.random.default_rng(0)
    rate = 1 - swing * np.cos((np.arange(24) - 4) * np.pi / 12)
    seconds = 3600 * (24 * random.integers(0, 50, count) + random.choice(24, count, p=rate / rate.sum()) + shift_hours)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds + random.integers(0, 3600, count), "s")
    pd.DataFrame({"time": time, "lat": random.uniform(37.7, 37.8, count), "lon": -122.4}).to_csv(path, index=False)
    return path


def test_the_command_imports_and_names_a_cure_that_works(tmp_path, perds):
    calls = write_calls(tmp_path / "calls.csv", 5000, 8)
    first = perds("import", "incidents", tmp_path / "a.perds", calls, "--timezone", ZONE, "--json")
    assert first.json["rows_used"] == 5000
    assert "probably in UTC" in first.err
    assert "--timezone UTC" in first.err

    Study.create(tmp_path / "b.perds").change_settings(timezone=ZONE)
    assert "UTC" not in perds("import", "incidents", tmp_path / "b.perds", calls, "--timezone", "UTC").err
    assert Study.open(tmp_path / "b.perds").incidents()["time"].dt.hour.value_counts().idxmin() in (3, 4, 5)


@pytest.mark.parametrize(("count", "shift_hours", "swing"), [(5000, 0, 0.6), (5000, 8, 0), (40, 8, 0.6)])
def test_local_flat_or_short_histories_are_not_doubted(tmp_path, perds, count, shift_hours, swing):
    calls = write_calls(tmp_path / "calls.csv", count, shift_hours, swing)
    assert "quietest" not in perds("import", "incidents", tmp_path / "a.perds", calls, "--timezone", ZONE).err
