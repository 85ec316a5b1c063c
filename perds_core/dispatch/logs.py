"""What the engine did, as tables. Times are on the study's clock."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Command
from perds_core.domain.incidents import moments


def on_the_clock(engine: Engine, seconds: Iterable[float | None]) -> pd.DatetimeIndex:
    """Return times on the study's clock.

    Args:
        engine: The dispatch engine.
        seconds: Seconds since 1970. None becomes NaT.
    """
    return moments(np.array(list(seconds), np.float64)).tz_convert(engine.zone)


def dispatch_table(engine: Engine) -> pd.DataFrame:
    """Return a row for each unit sent. `travel_seconds` and `metres` are as driven, and NaN if it never arrived.

    Args:
        engine: The dispatch engine.
    """
    jobs = engine.jobs
    rolling, arrived = (np.array([getattr(job, stage) for job in jobs], np.float64) for stage in ("rolling", "arrived"))
    return pd.DataFrame(
        {
            "incident": pd.array([job.call.id for job in jobs], dtype="str"),
            "unit": pd.array([job.unit.id for job in jobs], dtype="str"),
            "dispatched": on_the_clock(engine, (job.sent for job in jobs)),
            "travel_seconds": (arrived - rolling).round(3),
            "metres": np.where(np.isnan(arrived), np.nan, [job.metres for job in jobs]).round(2),
        }
    )


def decision_table(engine: Engine) -> pd.DataFrame:
    """Return a row for each candidate of each decision, with whether it was `chosen`.

    Args:
        engine: The dispatch engine.
    """
    fields = ["time", "incident", "priority", "policy", "unit", "reason", "overrode"]
    rows = []
    for number, decision in enumerate(engine.decisions, 1):
        own = number, *(getattr(decision, field) for field in fields), round(1000 * decision.compute_seconds, 3)
        rows += [(*own, *decision.candidates[first : first + 3]) for first in range(0, len(decision.candidates), 3)]
    columns = ["decision", *fields, "compute_ms", "candidate", "candidate_seconds", "candidate_metres"]
    table = pd.DataFrame(rows, columns=columns).round({"candidate_metres": 1})
    return table.assign(time=on_the_clock(engine, table["time"]), chosen=table["unit"] == table["candidate"])


def command_table(engine: Engine) -> pd.DataFrame:
    """Return a row for each thing that a unit was told to do, or began to do.

    Args:
        engine: The dispatch engine.
    """
    table = pd.DataFrame(list(engine.commands), columns=Command._fields)
    return table.assign(time=on_the_clock(engine, table["time"]))
