"""How the service really did, over some of its past calls."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.history.call_log import INTERVALS, CallFilter, CallLog, plausible
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import listing, natural_order

Grouping = Literal["priority", "type", "station", "zone", "hour", "weekday", "month"]
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_NOT_KNOWN = "(none)"


def summarise(seconds: Floats, target_seconds: float) -> dict[str, Any]:
    """The percentile is a time that some call took, so it is within the target exactly when 90% of calls are."""
    known = seconds[~np.isnan(seconds)]
    if not len(known):
        return {"count": 0, **dict.fromkeys(["mean_seconds", "median_seconds", "p90_seconds", "share_within"], np.nan)}
    return {
        "count": len(known),
        "mean_seconds": float(known.mean()),
        "median_seconds": float(np.median(known)),
        "p90_seconds": float(np.quantile(known, 0.9, method="inverted_cdf")),
        "share_within": float((known <= target_seconds).mean()),
    }


def _busy_seconds(start: Floats, stop: Floats) -> float:
    """The length of the union of some intervals."""
    order = np.argsort(start)
    reached = np.maximum.accumulate(stop[order])
    return float((reached - np.maximum(start[order], np.concatenate([[-np.inf], reached[:-1]]))).clip(0).sum())


@dataclass(frozen=True, eq=False)
class Performance:
    """An `interval` is one of `INTERVALS`, and `targets` has the seconds allowed for each."""

    log: CallLog
    chosen: Bools
    targets: Mapping[str, float]
    days: pd.DatetimeIndex
    """The days that the records cover, within the dates chosen."""

    @cached_property
    def calls(self) -> pd.DataFrame:
        return self.log.table[self.chosen]

    def seconds(self, interval: str) -> Floats:
        if interval not in INTERVALS:
            raise InputError(f"'{interval}' is not one of {listing(INTERVALS)}.")
        return plausible(self.calls[f"{interval}_seconds"].to_numpy())

    @cached_property
    def intervals(self) -> list[str]:
        """Those worth showing. Attendance is among them only where it times calls that travel cannot."""
        timed = self.log.table[["attendance_seconds", "travel_seconds"]].count()
        needed = timed["attendance_seconds"] > 2 * timed["travel_seconds"]
        return [name for name in INTERVALS if name != "attendance" or needed]

    @property
    def main_interval(self) -> str:
        """Call to arrival; or, where the calls lack that, dispatch to arrival. Internal."""
        timed = self.log.table[["attendance_seconds", "total_seconds"]].count()
        return "attendance" if timed["attendance_seconds"] > 2 * timed["total_seconds"] else "total"

    @cached_property
    def days_on_record(self) -> float:
        """`days`, with any that the records join or leave midway counted in part. Internal."""
        return float(self.log.exposure(CallFilter()).reindex(self.days).sum())

    def summary(self) -> pd.DataFrame:
        """A row for each of `intervals`. Its `count`, `missing` and `implausible` calls add up to all the calls."""
        rows = {}
        for interval in self.intervals:
            figures = summarise(self.seconds(interval), self.targets[interval])
            missing = int(self.calls[f"{interval}_seconds"].isna().sum())
            rest = {"missing": missing, "implausible": len(self.calls) - missing - figures["count"]}
            rows[interval] = figures | {"target_seconds": self.targets[interval]} | rest
        return pd.DataFrame.from_dict(rows, orient="index")

    def by(self, grouping: Grouping, interval: str = "total") -> pd.DataFrame:
        if grouping not in get_args(Grouping):
            raise InputError(f"'{grouping}' is not one of {listing(get_args(Grouping))}.")
        local = self.calls["local"].dt
        keys: Any = (
            local.hour
            if grouping == "hour"
            else local.day_of_week
            if grouping == "weekday"
            else local.to_period("M")
            if grouping == "month"
            else self.calls[grouping]
        )
        label = {"hour": "{:02}:00".format, "weekday": WEEKDAYS.__getitem__}.get(
            grouping, lambda key: str(key) or _NOT_KNOWN
        )
        groups = self._grouped(keys, interval, grouping, label)
        by_name = sorted(groups.index, key=lambda row: natural_order(groups[grouping][row]))
        return groups.loc[by_name].reset_index(drop=True) if grouping in ("station", "zone") else groups

    def _grouped(self, keys: Any, interval: str, name: str, label: Any) -> pd.DataFrame:
        groups = pd.Series(self.seconds(interval), self.calls.index).groupby(keys, observed=True)
        rows = [
            {name: label(key), "calls": len(own), **summarise(np.asarray(own, np.float64), self.targets[interval])}
            for key, own in groups
        ]
        return pd.DataFrame(rows, columns=[name, "calls", *summarise(np.empty(0), 0)])

    def histogram(self, interval: str) -> pd.DataFrame:
        """`from_seconds`, `to_seconds` and `calls`. The last bar holds the slowest, and has no upper end."""
        seconds = self.seconds(interval)
        seconds = seconds[~np.isnan(seconds)]
        top = max(np.quantile(seconds, 0.99) if len(seconds) else 0, min(self.targets[interval] * 1.2, 3600))
        step: float = next(width for width in (5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600) if top / width <= 50)
        if self.targets[interval] > step:  # so that no bar straddles the target
            step = self.targets[interval] / round(self.targets[interval] / step)
        starts = np.arange(0, top + step, step)
        counts = np.bincount(
            np.clip(np.ceil(seconds / step - 1e-9) - 1, 0, len(starts) - 1).astype(int), minlength=len(starts)
        )
        return pd.DataFrame({"from_seconds": starts, "to_seconds": np.append(starts[1:], np.inf), "calls": counts})

    def against_distance(self, interval: str = "total") -> pd.DataFrame:
        """In bands of straight-line distance; `distance_m` is each band's middle."""
        distance = self.calls["distance_m"]
        step = next((width for width in (100, 250, 500, 1000, 2000) if distance.quantile(0.98) / width <= 20), 5000)
        return self._grouped(distance // step, interval, "distance_m", lambda band: (band + 0.5) * step)

    def over_time(self) -> pd.DataFrame:
        """Calls a day, with a column for each service: by day, or as means by week or month over long spans."""
        daily = (
            self.calls.groupby([self.calls["local"].dt.normalize(), "type"], observed=True).size().unstack(fill_value=0)
        )
        daily = daily.reindex(self.days, fill_value=0).asfreq("D")
        return (
            daily
            if len(daily) <= 120
            else daily.resample("W-MON" if len(daily) <= 1100 else "MS", closed="left", label="left").mean()
        )

    def week_grid(self) -> pd.DataFrame:
        """Mean calls in each hour (columns) of each weekday (rows); NaN for a weekday that the records lack."""
        local = self.calls["local"].dt
        counts = np.bincount(local.day_of_week * 24 + local.hour, minlength=168).reshape(7, 24)
        days = np.bincount(self.days.day_of_week, minlength=7)
        return pd.DataFrame(counts / np.where(days > 0, days, np.nan)[:, None], index=list(WEEKDAYS))

    @cached_property
    def _jobs(self) -> pd.DataFrame:
        """Responses to these calls with a believable time from dispatch to being available again."""
        history, stages = self.log.history, self.log.history.stage_seconds
        timed = self.chosen[history.incident_row] & ~np.isnan(plausible(stages["available"] - stages["dispatched"]))
        jobs = {"call": history.incident_row, "unit": history.responses["unit"], "type": self.log.service}
        return pd.DataFrame(jobs | {"start": stages["dispatched"], "stop": stages["available"]})[timed]

    def utilisation(self) -> pd.DataFrame:
        """Each unit's time on these calls, as a share of all the hours of the days covered. Busiest first."""
        rows = [
            (
                unit,
                jobs["type"].mode().iloc[0],
                len(jobs),
                _busy_seconds(jobs["start"].to_numpy(), jobs["stop"].to_numpy()) / 3600,
            )
            for unit, jobs in self._jobs[self._jobs["unit"] != ""].groupby("unit")
        ]
        table = pd.DataFrame(rows, columns=["unit", "type", "responses", "busy_hours"])
        table["share_busy"] = table["busy_hours"] / (24 * max(len(self.days), 1))
        return table.sort_values("share_busy", ascending=False, ignore_index=True)

    def overlaps(self) -> pd.DataFrame:
        """How many `calls` came in while that many `others_open` of these calls were not yet cleared."""
        cleared = self._jobs.groupby("call")["stop"].max()
        start = self.log.history.received[cleared.index.to_numpy(np.int64)]
        stop = np.maximum(cleared.to_numpy(), start + 1e-3)
        others = np.arange(len(start)) - np.searchsorted(np.sort(stop), np.sort(start), "right")
        counts = np.bincount(others)
        return pd.DataFrame({"others_open": np.arange(len(counts)), "calls": counts})

    @property
    def share_overlapping(self) -> float:
        counts = self.overlaps()["calls"]
        return float(1 - counts.iloc[0] / counts.sum()) if len(counts) else np.nan
