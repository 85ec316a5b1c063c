"""The figures of a simulation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from perds_core.dispatch import logs
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.simulation.options import Simulation
from perds_core.dispatch.simulation.run import Run
from perds_core.domain.notes import Note
from perds_core.domain.services import PRIORITIES
from perds_core.domain.settings import Settings
from perds_core.history.calibration.trips import LONG_SECONDS, SHORTEST_SECONDS
from perds_core.support.arrays import Floats
from perds_core.support.intervals import half_width

HEADLINES = ("mean_seconds", "p90_seconds", "share_within")


def _figures_of(calls: pd.DataFrame) -> dict[str, Any]:
    seconds = calls["capped_seconds"].to_numpy()
    sent = calls["wait_seconds"][np.isfinite(calls["wait_seconds"])]
    return {
        "calls": len(calls),
        "mean_seconds": float(seconds.mean()) if len(calls) else np.nan,
        "p90_seconds": float(np.quantile(seconds, 0.9, method="inverted_cdf")) if len(calls) else np.nan,
        "share_within": float(calls["on_time"].mean()),
        "never_reached": int(np.isinf(calls["response_seconds"]).sum()),
        "share_queued": float(((calls["wait_seconds"] > 1e-6) | np.isinf(calls["response_seconds"])).mean()),
        "mean_wait_seconds": float(sent.mean()),
    }


def _force_figures(seconds: Floats) -> dict[str, float]:
    arrived = seconds[np.isfinite(seconds)]
    p90 = float(np.quantile(arrived, 0.9, method="inverted_cdf")) if len(arrived) else np.nan
    return {"calls": len(seconds), "never_arrived": len(seconds) - len(arrived), "p90_seconds": p90}


@dataclass(frozen=True, eq=False)
class Results:
    """What a simulation found.

    Response time runs from call to arrival. A call never reached is late, and counts at the ceiling.

    Attributes:
        runs: Each run.
        within_seconds: The target for response time.
        priority_targets: Other targets, for some priorities.
        ceiling_seconds: The most that any time counts as.
        description: What was simulated, in words.
        notes: What was assumed or left out.
    """

    runs: tuple[Run, ...]
    within_seconds: float
    priority_targets: Mapping[str, float]
    ceiling_seconds: float
    description: str
    notes: tuple[Note, ...] = ()
    base: "Results | None" = None
    """The same calls with no positioning, where they were run."""

    @cached_property
    def calls(self) -> pd.DataFrame:
        """Every call of every run, with its `run`, its times in seconds, and whether it was `on_time`."""
        table = pd.concat([run.calls.assign(run=number) for number, run in enumerate(self.runs, 1)], ignore_index=True)
        targets = table["priority"].map(dict(self.priority_targets)).to_numpy(np.float64, na_value=self.within_seconds)
        seconds = table["response_seconds"].round(3)
        return table.assign(on_time=seconds <= targets, capped_seconds=seconds.clip(upper=self.ceiling_seconds))

    def by_run(self) -> pd.DataFrame:
        """Return a row for each run, with the figures of `summary`."""
        rows = [
            {
                "run": number,
                **_figures_of(self.calls[self.calls["run"] == number]),
                "utilisation": run.units["share_busy"].mean(),
                "km_driven": run.units["km"].sum(),
                **asdict(run.tally),
            }
            for number, run in enumerate(self.runs, 1)
        ]
        return pd.DataFrame(rows).drop(columns="routes_examined")

    def summary(self) -> dict[str, Any]:
        """Return the figures of all the runs' calls together.

        Returns:
            `calls`, `mean_seconds`, `p90_seconds`, `share_within`, `never_reached`, `share_queued`, `utilisation` and
            more. Counts are totals. `intervals` has the headline figures' 95% half-widths between runs.
            `full_force` is of the calls that need several units: their `calls`, how many `never_arrived` in full,
            and the `p90_seconds` from the call for the rest.
        """
        runs = self.by_run()
        totals = runs[["km_driven", "reroutes", "diversions", "requeues", "repositions", "metres_saved"]]
        return {
            **_figures_of(self.calls),
            "runs": len(runs),
            "within_seconds": self.within_seconds,
            "utilisation": float(runs["utilisation"].mean()),
            "full_force": _force_figures(self.calls["force_seconds"].dropna().to_numpy()),
            **{str(name): column.sum().item() for name, column in totals.items()},
            "intervals": {name: half_width(runs[name]) for name in HEADLINES},
        }

    def waits(self) -> "pd.Series[float]":
        """Return the seconds in the queue of the calls that had to wait for a unit, and got one. Internal."""
        return self.calls["wait_seconds"][self.calls["wait_seconds"].between(1e-6, np.inf, "neither")]

    def by(self, column: str) -> pd.DataFrame:
        """Return the figures of each group of calls.

        Args:
            column: `priority`, `type` or `zone`.
        """
        rows = [{column: key or "(outside every zone)", **_figures_of(own)} for key, own in self.calls.groupby(column)]
        rows.sort(key=lambda row: PRIORITIES.index(row[column]) if column == "priority" else 0)
        return pd.DataFrame(rows, columns=[column, *_figures_of(self.calls.head(0))])

    def units(self) -> pd.DataFrame:
        """Return each unit's `jobs`, `share_busy` and `km`, as means over the runs."""
        return pd.concat([run.units for run in self.runs]).groupby(["unit", "type"], as_index=False, sort=False).mean()

    def against(self, base: "Results") -> tuple[pd.DataFrame, pd.DataFrame]:
        """Compare these runs with others of the same calls.

        Args:
            base: The other runs.

        Returns:
            Each headline figure's `change` with its 95% `margin`; and each zone's figures in both.
        """
        own, other = (each.by_run()[list(HEADLINES)] for each in (self, base))
        changes = pd.DataFrame(
            {"base": other.mean(), "change": (own - other).mean(), "margin": (own - other).apply(half_width)}
        )
        columns = ["zone", "calls", "mean_seconds", "share_within"]
        base_zones = base.by("zone")[columns].drop(columns="calls")
        return changes, self.by("zone")[columns].merge(base_zones, on="zone", suffixes=("", "_base"))

    def against_history(self) -> pd.DataFrame | None:
        """Return the first unit's `observed` and `simulated` travel time in a replay, or None in any other run.

        It covers the calls whose real time is known and plausible.
        """
        if "observed_travel_seconds" not in self.calls:
            return None
        calls = self.calls[self.calls["observed_travel_seconds"].between(SHORTEST_SECONDS, 2 * LONG_SECONDS)]
        sides = {
            "observed": calls["observed_travel_seconds"],
            "simulated": calls["travel_seconds"].clip(upper=self.ceiling_seconds),
        }
        rows = {
            name: {
                "calls": len(calls) // len(self.runs),
                "median_seconds": own.median(),
                "p90_seconds": own.quantile(0.9),
            }
            for name, own in sides.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index") if len(calls) else None

    @property
    def engine(self) -> Engine:
        """The first run's. Internal."""
        assert self.runs[0].engine
        return self.runs[0].engine

    def logs(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """Return a function that makes each table that can be exported. Internal."""

        def calls() -> pd.DataFrame:
            table = self.calls.drop(columns="capped_seconds").replace(np.inf, np.nan)
            table = table.round({name: 3 for name in table.columns if name.endswith("_seconds")})
            return table.assign(time=logs.on_the_clock(self.engine, table["time"]))

        return {"calls": calls, "dispatches": self.dispatches, "decisions": self.decisions, "commands": self.commands}

    def dispatches(self) -> pd.DataFrame:
        """Return a row for each unit sent in the first run."""
        return logs.dispatch_table(self.engine)

    def counted_dispatches(self) -> pd.DataFrame:
        """Return `dispatches`, less those of the warm-up. Internal."""
        sent = self.dispatches()
        run = self.runs[0]
        return sent[sent["incident"].isin(run.calls["id"])] if self.engine.started < run.start else sent

    def decisions(self) -> pd.DataFrame:
        """Return a row for each candidate of each decision in the first run."""
        return logs.decision_table(self.engine)

    def commands(self) -> pd.DataFrame:
        """Return a row for each thing that a unit was told to do in the first run."""
        return logs.command_table(self.engine)


def gather_results(
    runs: Sequence[Run], spec: Simulation, settings: Settings, description: str = "", notes: Sequence[Note] = ()
) -> Results:
    """Return some runs as one result.

    Args:
        runs: The runs.
        spec: What to simulate.
        settings: The study's settings.
        description: What was simulated, in words.
        notes: What was assumed or left out.
    """
    within = spec.within_seconds or settings.call_to_arrival_seconds
    all_notes = (*notes, *runs[0].notes)
    return Results(tuple(runs), within, spec.priority_targets, settings.ceiling_seconds, description, all_notes)
