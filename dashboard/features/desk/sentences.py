"""The desk's queue and fleet."""

import pandas as pd

from dashboard.wording.quantities import clock
from perds_core.dispatch.engine import Engine


def queue_table(engine: Engine) -> pd.DataFrame:
    """The open calls, most urgent first."""
    rows = []
    for call in sorted((call for call in engine.calls.values() if not call.outcome), key=lambda call: call.urgency):
        needs = ", ".join(f"{count} {kind}" for kind, count in call.wanted.items() if count)
        units = ", ".join(f"{job.unit.id} {job.unit.status.value}" for job in call.jobs if job.cleared is None)
        rows.append((call.id, call.priority, call.type, clock(engine.now - call.reported), needs, units))
    return pd.DataFrame(rows, columns=["Incident", "Priority", "Type", "Age (min:s)", "Waiting for", "Units"])


def fleet_table(engine: Engine) -> pd.DataFrame:
    rows = [
        (
            unit.id,
            unit.type,
            unit.status.value,
            unit.job.call.id if unit.job else "",
            unit.post.name,
            unit.driven_m(engine.now) / 1000,
        )
        for unit in sorted(engine.units.values(), key=lambda unit: (unit.status == "available", unit.type, unit.order))
    ]
    return pd.DataFrame(rows, columns=["Unit", "Type", "Status", "Incident", "Post", "Driven (km)"])
