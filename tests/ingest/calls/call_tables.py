"""A clean table of calls, and importing one from text."""

import pandas as pd

from perds_core import Study

CLEAN = pd.DataFrame(
    {
        "id": ["007", "8", "9"],
        "time": pd.to_datetime(["2024-03-14 00:00:00", "2024-03-05 13:07:09", "2024-12-01 23:59:58"]),
        "latitude": [48.8566, 48.861, 48.87],
        "longitude": [2.3522, 2.336, 2.3],
        "type": ["fire", "ambulance", "police"],
        "priority": ["high", "critical", "low"],
        "zone": ["Opéra", 'Le "Marais", est', "Cité;Île"],
    }
)


def imported(tmp_path, data, name="calls.csv", **options):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    with Study.open_or_create(tmp_path / "a.perds") as study:
        report = study.import_table("incidents", tmp_path / name, **options)
    assert report.rows_read == report.rows_used + sum(report.rows_skipped.values())
    return study, report


def check(study):
    found = study.incidents().sort_values("id", ignore_index=True)[list(CLEAN)]
    found["time"] = found["time"].dt.tz_localize(None)
    pd.testing.assert_frame_equal(found, CLEAN, check_dtype=False, atol=2e-6, rtol=0)
