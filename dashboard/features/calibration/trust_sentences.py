"""Can I trust it? The model beside the service's own history."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from dashboard.wording.quantities import clock, percent, target
from perds_core import MissingDataError, Study, Validation
from perds_core.domain import local
from perds_core.history import CLOCK_WORDS
from perds_core.support import count_of, in_words
from perds_core.validation import BY_FORCE, BY_PERIOD, BY_STATION, BY_UNIT, IN_QUARTERS, OVERALL

ABOUT_CHECKS = (
    "The interval is where the observed figure could lie by chance (95%). A prediction differs only if it is "
    "outside that, and off by more than 3 points or, for times and workloads, a tenth. Among many stations or "
    "units, about one in twenty will differ by chance, which the summary allows for."
)
_TIMES = ("share_within", "p90_seconds")
_ENOUGH_CALLS = 100
_MOST_AGREE = 0.8
_MOST_NAMED = 3


def _rows(found: Validation, by: str, figures: tuple[str, ...]) -> pd.DataFrame:
    return found.checks[(found.checks["by"] == by) & found.checks["figure"].isin(figures)]


def _how_far_off(rows: pd.DataFrame) -> str:
    """Of a share on time and a 90th percentile, those that differ."""
    parts = []
    for row in rows[~rows["agrees"]].to_dict("records"):
        gap = row["predicted"] - row["observed"]
        if row["figure"] == "share_within":
            parts.append(f"the share on time {100 * abs(gap):.0f} points too {'high' if gap > 0 else 'low'}")
        else:
            parts.append(f"the 90th percentile {abs(gap):.0f} s too {'slow' if gap > 0 else 'quick'}")
    return in_words(parts)


def _differing(rows: pd.DataFrame, noun: str) -> tuple[bool, str]:
    """Whether there are several groups and most agree; and those that clearly do not, the furthest off first.

    Among many checks some differ by chance. Unless more do than that explains, only those far enough off are named.
    """
    low, high = np.array(rows["interval"].tolist()).T
    off = rows["predicted"] - rows["observed"]
    margin = np.where(off > 0, high - rows["observed"], rows["observed"] - low)
    margins_off = (off.abs() / np.maximum(margin, 1e-9)).where(~rows["agrees"], 0)
    furthest = margins_off.groupby(rows["group"]).max().sort_values(ascending=False, kind="stable")
    too_many = bdtrc((furthest > 0).sum() - 1, len(furthest), 0.05 * len(rows) / len(furthest)) < 0.05
    least_margins = 0 if too_many else ndtri(0.025 / len(rows)) / ndtri(0.025)
    names = furthest.index[furthest > least_margins].tolist()
    listed = ", ".join(names[:_MOST_NAMED]) + (" and others" if names[_MOST_NAMED:] else "")
    most_agree = len(furthest) > 1 and (furthest == 0).mean() >= _MOST_AGREE
    return most_agree, f"{len(names)} of {len(furthest)} {noun} ({listed})" if names else ""


def _uses_and_weaknesses(found: Validation) -> tuple[list[str], list[str]]:
    uses = []
    weak = []
    times_are_off = _how_far_off(_rows(found, OVERALL, _TIMES))
    if times_are_off:
        weak.append(f"it puts {times_are_off}")
    else:
        uses.append("travel times")
    if not times_are_off:
        _check_coverage(found, uses, weak)
        _check_groups(_rows(found, BY_STATION, _TIMES), "stations", "comparing stations' times", uses, weak)
        _check_groups(_rows(found, BY_PERIOD, _TIMES), "times of day", "comparing times of day", uses, weak)
    _check_who_comes_first(found, weak)
    for row in _rows(found, BY_FORCE, ("share_within",)).to_dict("records"):
        predicted, observed = percent(row["predicted"]), percent(row["observed"])
        if not row["agrees"]:
            weak.append(f"for the {row['group']}, {predicted} on time is predicted, and {observed} were")
    workloads = _rows(found, BY_UNIT, ("jobs", "share_busy"))
    _check_groups(workloads, "units", "units' workloads", uses, weak, "a replay's workload differs")
    return uses, weak


def _check_coverage(found: Validation, uses: list[str], weak: list[str]) -> None:
    rows = _rows(found, IN_QUARTERS, _TIMES)
    if rows.empty:
        return
    off = _how_far_off(rows)
    if off:
        hopeful = percent(rows["predicted"].iloc[0])
        weak.append(f"taking the nearest unit to be always free, as coverage does, gives {hopeful} and puts {off}")
    uses.append("comparing options on the map" if off else "coverage figures")


def _check_groups(
    rows: pd.DataFrame, noun: str, use: str, uses: list[str], weak: list[str], fault: str = "its times differ"
) -> None:
    if rows.empty:
        return
    most_agree, differing = _differing(rows, noun)
    if most_agree:
        uses.append(use)
    if differing:
        weak.append(f"{fault} for {differing}")


def _check_who_comes_first(found: Validation, weak: list[str]) -> None:
    for row in _rows(found, OVERALL, ("share_first",)).to_dict("records"):
        if not row["agrees"]:
            expects = "always" if row["predicted"] == 1 else f"on {row['predicted']:.0%}"
            what = row["name"][0].lower() + row["name"][1:]
            weak.append(f"{what} on {row['observed']:.0%} of calls, not {expects} as predicted")
    rows = _rows(found, BY_STATION, ("share_first",))
    if len(rows):
        _, differing = _differing(rows, "stations")
        if differing:
            weak.append(f"how often they come first differs for {differing}")


def trust_lines(found: Validation) -> list[str]:
    """Return three sentences: what the model can be used for, the evidence, and where it is weak.

    Args:
        found: The validation.
    """
    share = _rows(found, OVERALL, ("share_within",)).iloc[0]
    uses, weak = _uses_and_weaknesses(found)
    if "travel times" in uses:
        verdict = f"Here the model can be used for {in_words(uses)}."
    else:
        though = f", though it can be used for {in_words(uses)}" if uses else ""
        cure = "" if found.calibrated else " It is not calibrated."
        verdict = f"Here the model's times should not be quoted{though}.{cure}"
    if found.calls < _ENOUGH_CALLS:
        verdict += " So few calls cannot show a small error, though."
    calls = count_of(found.calls, "urgent call" if found.urgent_only else "call")
    by_whom = ", by the first unit whose station is known" if found.known_starts_only else ""
    unseen = ", which the fit had not seen" if found.calibrated else ""
    evidence = (
        f"Of {calls} from {local().day(found.first_day)} to "
        f"{local().day(found.last_day)}{unseen}, "
        f"{percent(share['observed'])} were reached within {target(found.within_seconds)} from "
        f"{CLOCK_WORDS[found.clock]}{by_whom}. It predicts {percent(share['predicted'])}."
    )
    weakness = f"Where it is weak: {'; '.join(weak)}." if weak else "No check shows a weakness beyond chance."
    return [verdict, evidence, weakness]


def trust_paragraphs(study: Study) -> list[str]:
    """Return `trust_lines` for a report, or why there is no check.

    Args:
        study: The open study.
    """
    try:
        lines = trust_lines(study.validate())
    except MissingDataError as error:
        return ["The model has not been checked against the service's own history.", str(error)]
    changed = study.parts.travel_times.outdated_by()
    if changed:
        lines.append(f"The calibration is out of date: the {' and the '.join(changed)} have changed since.")
    return lines


def _formatted(figure: str, value: float) -> str:
    if figure == "p90_seconds":
        return clock(value)
    return f"{value:,.0f}" if figure == "jobs" else percent(value)


def _shown(row: dict[Any, Any]) -> dict[str, object]:
    low, high = (_formatted(row["figure"], end) for end in row["interval"])
    return {
        "Check": row["name"],
        "Observed": _formatted(row["figure"], row["observed"]),
        "Predicted": _formatted(row["figure"], row["predicted"]),
        "Interval": f"{low} to {high}",
        "Calls checked": row["count"],
        "Verdict": "✓ Agrees" if row["agrees"] else "✗ Differs",
    }


def check_tables(found: Validation) -> dict[str, pd.DataFrame]:
    """Return the checks as a table for each topic. A topic with none is left out.

    Args:
        found: The validation.
    """
    checks = found.checks
    is_a_time = checks["figure"].isin(_TIMES)
    topics = {
        "Overall": checks["by"].isin([OVERALL, IN_QUARTERS]),
        "By station": (checks["by"] == BY_STATION) & is_a_time,
        "By time of day": checks["by"] == BY_PERIOD,
        "Busy units and the force": checks["by"] == BY_FORCE,
        "Who came first": (checks["by"] == BY_STATION) & ~is_a_time,
        "Workload in a replay": checks["by"] == BY_UNIT,
    }
    return {
        title: pd.DataFrame(map(_shown, checks[rows].to_dict("records")))
        for title, rows in topics.items()
        if rows.any()
    }
