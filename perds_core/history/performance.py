"""How the service really did, over some of its past calls."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.settings import Settings
from perds_core.history import workload
from perds_core.history.calibration.clocks import study_target
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import INTERVALS, CallLog, plausible
from perds_core.history.trend import Trend, trend_of
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import listing, natural_order

Grouping = Literal["priority", "type", "station", "zone", "hour", "weekday", "month"]
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_NOT_KNOWN = "(none)"


def summarise_times(seconds: Floats, target_seconds: float) -> dict[str, Any]:
    """Return the `count`, `mean_seconds`, `median_seconds`, `p90_seconds` and `share_within` of some calls' times.

    The percentile is a time that some call took, so it is within the target exactly when 90% of calls are.

    Args:
        seconds: Each call's time; NaN where it is not known.
        target_seconds: The time allowed.
    """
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


@dataclass(frozen=True, eq=False)
class Performance:
    """Response times and workload over some past calls.

    Attributes:
        log: All the study's calls.
        chosen: Which of them these are.
        targets: The seconds allowed for each interval.
    """

    log: CallLog
    chosen: Bools
    targets: Mapping[str, float]
    days: pd.DatetimeIndex
    """The days that the records cover, within the dates chosen."""

    @cached_property
    def calls(self) -> pd.DataFrame:
        """A row for each of the calls."""
        return self.log.table[self.chosen]

    def seconds(self, interval: str) -> Floats:
        """Return each call's seconds for an interval; NaN where it is missing or implausible.

        Args:
            interval: `processing`, `turnout`, `travel`, `total` or `attendance`.

        Raises:
            InputError: If there is no such interval.
        """
        if interval not in INTERVALS:
            raise InputError(f"'{interval}' is not one of {listing(INTERVALS)}.")
        return plausible(self.calls[f"{interval}_seconds"].to_numpy())

    @cached_property
    def intervals(self) -> list[str]:
        """The intervals worth showing. Attendance is among them only where it times calls that travel cannot."""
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
        """Return the figures of each of `intervals`.

        Returns:
            A row for each: `mean_seconds`, `median_seconds`, `p90_seconds`, `share_within` and `target_seconds`. Its
            `count`, `missing` and `implausible` calls add up to all the calls.
        """
        rows = {}
        for interval in self.intervals:
            figures = summarise_times(self.seconds(interval), self.targets[interval])
            missing = int(self.calls[f"{interval}_seconds"].isna().sum())
            rest = {"missing": missing, "implausible": len(self.calls) - missing - figures["count"]}
            rows[interval] = figures | {"target_seconds": self.targets[interval]} | rest
        return pd.DataFrame.from_dict(rows, orient="index")

    def by(self, grouping: Grouping, interval: str = "total") -> pd.DataFrame:
        """Return an interval's figures for each group of calls.

        Args:
            grouping: `priority`, `type`, `station`, `zone`, `hour`, `weekday` or `month`.
            interval: `processing`, `turnout`, `travel`, `total` or `attendance`.

        Returns:
            A row for each group: its `calls`, the `count` that were timed, and their figures as in `summary`.

        Raises:
            InputError: If there is no such grouping.
        """
        if grouping not in get_args(Grouping):
            raise InputError(f"'{grouping}' is not one of {listing(get_args(Grouping))}.")
        local = self.calls["local"].dt
        if grouping == "hour":
            return self._grouped(local.hour, interval, grouping, "{:02}:00".format)
        if grouping == "weekday":
            return self._grouped(local.day_of_week, interval, grouping, WEEKDAYS.__getitem__)
        keys = local.to_period("M") if grouping == "month" else self.calls[grouping]
        groups = self._grouped(keys, interval, grouping, lambda key: str(key) or _NOT_KNOWN)
        if grouping in ("station", "zone"):
            by_name = sorted(groups.index, key=lambda row: natural_order(groups[grouping][row]))
            return groups.loc[by_name].reset_index(drop=True)
        return groups

    def _grouped(self, keys: Any, interval: str, name: str, label: Any) -> pd.DataFrame:
        groups = pd.Series(self.seconds(interval), self.calls.index).groupby(keys, observed=True)
        rows = [
            {
                name: label(key),
                "calls": len(own),
                **summarise_times(np.asarray(own, np.float64), self.targets[interval]),
            }
            for key, own in groups
        ]
        return pd.DataFrame(rows, columns=[name, "calls", *summarise_times(np.empty(0), 0)])

    def histogram(self, interval: str) -> pd.DataFrame:
        """Return the bars of an interval's histogram: `from_seconds`, `to_seconds` and `calls`.

        The last bar holds the slowest, and has no upper end.

        Args:
            interval: `processing`, `turnout`, `travel`, `total` or `attendance`.
        """
        seconds = self.seconds(interval)
        seconds = seconds[~np.isnan(seconds)]
        top = max(np.quantile(seconds, 0.99) if len(seconds) else 0, min(self.targets[interval] * 1.2, 3600))
        step: float = next(width for width in (5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600) if top / width <= 50)
        if self.targets[interval] > step:  # so that no bar straddles the target
            step = self.targets[interval] / round(self.targets[interval] / step)
        starts = np.arange(0, top + step, step)
        bar = np.clip(np.ceil(seconds / step - 1e-9) - 1, 0, len(starts) - 1).astype(int)
        counts = np.bincount(bar, minlength=len(starts))
        return pd.DataFrame({"from_seconds": starts, "to_seconds": np.append(starts[1:], np.inf), "calls": counts})

    def against_distance(self, interval: str = "total") -> pd.DataFrame:
        """Return an interval's figures in bands of straight-line distance. `distance_m` is each band's middle.

        Args:
            interval: `processing`, `turnout`, `travel`, `total` or `attendance`.
        """
        distance = self.calls["distance_m"]
        step = next((width for width in (100, 250, 500, 1000, 2000) if distance.quantile(0.98) / width <= 20), 5000)
        return self._grouped(distance // step, interval, "distance_m", lambda band: (band + 0.5) * step)

    def over_time(self) -> pd.DataFrame:
        """Return calls a day, with a column for each service: by day, or as means by week or month over long spans."""
        day = self.calls["local"].dt.normalize()
        daily = self.calls.groupby([day, "type"], observed=True).size().unstack(fill_value=0)
        daily = daily.reindex(self.days, fill_value=0).asfreq("D")
        if len(daily) <= 120:
            return daily
        step = "W-MON" if len(daily) <= 1100 else "MS"
        return daily.resample(step, closed="left", label="left").mean()

    def trend(self) -> Trend | None:
        """Return the share on time lately against before, or None if the records are too short or too uneven."""
        interval = self.main_interval
        return trend_of(self.log.local[self.chosen], self.seconds(interval), self.targets[interval])

    def week_grid(self) -> pd.DataFrame:
        """Return the mean calls in each hour (columns) of each weekday (rows). NaN marks a day with no records."""
        local = self.calls["local"].dt
        counts = np.bincount(local.day_of_week * 24 + local.hour, minlength=168).reshape(7, 24)
        days = np.bincount(self.days.day_of_week, minlength=7)
        return pd.DataFrame(counts / np.where(days > 0, days, np.nan)[:, None], index=list(WEEKDAYS))

    @cached_property
    def _jobs(self) -> pd.DataFrame:
        """Responses to these calls with a believable time from dispatch to being available again."""
        jobs = workload.jobs_of(self.log)
        return jobs[self.chosen[jobs["call"]]]

    def utilisation(self) -> pd.DataFrame:
        """Return each unit's time on these calls, the busiest first.

        Returns:
            `unit`, `type`, `responses`, `busy_hours`, and `share_busy` of its `staffed_hours`. Those are its roster's,
            with any overrun; or all hours, for a unit with no roster.
        """
        return workload.utilisation(self.log, self._jobs, self.days)

    def reliability(self) -> pd.DataFrame:
        """Return how often each station answered the calls in its own area.

        The area is the one that the calls name, or else the nearest station in a straight line. Only calls that a unit
        with a known home reached count, and only such units.

        Returns:
            `station`, `calls`, the `share_answered` to which it sent a unit, and the `share_first` at which that came
            first.
        """
        return workload.reliability(self.log, self.chosen)

    def level_zero(self) -> pd.DataFrame | None:
        """Return each spell on these days with none of the fleet's ambulances free, whatever calls they were on.

        Returns:
            Each spell's `start` and `seconds`; or None if the calls name none of the fleet's ambulances.
        """
        return workload.level_zero(self.log, self.days)

    def handovers(self, target_seconds: float = workload.HANDOVER_TARGET_SECONDS) -> pd.DataFrame:
        """Return the time from arriving at hospital to being available again, by hospital.

        Args:
            target_seconds: The time allowed.

        Returns:
            A row for each `hospital`, with figures as in `summary`.
        """
        rows = [
            {"hospital": name or _NOT_KNOWN, **summarise_times(seconds, target_seconds)}
            for name, seconds in workload.handovers(self.log, self.chosen).items()
        ]
        return pd.DataFrame(rows, columns=["hospital", *summarise_times(np.empty(0), 0)])

    def overlaps(self) -> pd.DataFrame:
        """Return how many `calls` came in while that many `others_open` of these calls were not yet cleared."""
        cleared = self._jobs.groupby("call")["stop"].max()
        start = self.log.history.received[cleared.index.to_numpy(np.int64)]
        stop = np.maximum(cleared.to_numpy(), start + 1e-3)
        others = np.arange(len(start)) - np.searchsorted(np.sort(stop), np.sort(start), "right")
        counts = np.bincount(others)
        return pd.DataFrame({"others_open": np.arange(len(counts)), "calls": counts})

    @property
    def share_overlapping(self) -> float:
        """The share of the calls that came in while another was open."""
        counts = self.overlaps()["calls"]
        return float(1 - counts.iloc[0] / counts.sum()) if len(counts) else np.nan


def measure_performance(
    log: CallLog, settings: Settings, wanted: CallFilter, targets: Mapping[str, float]
) -> Performance:
    """Return the performance on some calls, against the study's targets.

    Args:
        log: The study's past calls.
        settings: The study's settings.
        wanted: Which calls.
        targets: Other seconds to allow, for some of the intervals.

    Raises:
        InputError: If one of those is not above zero, or is for an unknown interval.
    """
    for interval, seconds in targets.items():
        if interval not in INTERVALS or not seconds > 0:
            raise InputError(f"A target must be above zero, and for one of {listing(INTERVALS)}.")
    usual = {
        "processing": settings.processing_target_seconds,
        "turnout": settings.turnout_target_seconds,
        "travel": settings.target_seconds,
        "total": settings.call_to_arrival_seconds,
        "attendance": study_target("attendance", settings),
    }
    return Performance(log, log.matching(wanted), usual | dict(targets), log.days_of(wanted))
