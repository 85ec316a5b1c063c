"""Times, shares and amounts in a planner's words. Pages, commands and exports all use these, so that they agree."""

import math
from typing import TYPE_CHECKING, Any

from perds_core.domain import DAYS_A_YEAR, local
from perds_core.support import count_of

if TYPE_CHECKING:
    import pandas as pd

    from perds_core.city import Demand
_STREETS = "km of street"
IN_MINUTES = " (min)"
NOT_CERTIFIED = "PERDS is for planning and exercises. It is not a certified live dispatch system."


def target(seconds: float) -> str:
    """Return a target exactly, such as `4 minutes` or `1:20`.

    Args:
        seconds: A time, in seconds.
    """
    if seconds < 60:
        return f"{seconds:g} seconds"
    seconds = round(seconds, 1)
    if seconds % 60:
        return f"{seconds // 60:.0f}:{'0' * (seconds % 60 < 10)}{round(seconds % 60, 1):g}"
    return "1 minute" if seconds == 60 else f"{seconds / 60:g} minutes"


def percent(share: float) -> str:
    """Return a share such as `87.5%`. Rounding never turns some into none, or nearly all into all.

    Args:
        share: From 0 to 1; or NaN, which gives a dash.
    """
    if math.isnan(share):
        return "–"
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{share:.1%}"


def give_or_take(change: float, margin: float) -> str:
    """Return a change such as `+1.2 ± 0.4`, with a second decimal where one would show the margin as none.

    Args:
        change: The change.
        margin: Half the width of its interval; or NaN if there is none.
    """
    digits = 2 if 0 < margin < 0.05 else 1
    return f"{change:+.{digits}f}" + ("" if math.isnan(margin) else f" ± {margin:.{digits}f}")


def rounded(weight: float, unit: str) -> str:
    """Return an amount of demand as a number. Head counts and yearly calls are estimates, so large ones are rounded.

    Args:
        weight: An amount of demand, in its own unit.
        unit: Such as `people` or `calls`.
    """
    if unit in ("people", "calls") and weight >= 100:
        return f"{round(weight, -2 if weight >= 1000 else -1):,.0f}"
    if unit in ("people", "calls") or weight >= 100 or weight == 0:
        return "<1" if 0 < weight < 0.5 else f"{weight:,.0f}"
    return "<0.1" if weight < 0.05 else f"{weight:,.1f}"


def a_year(calls: Any, days: float) -> Any:
    """Return a count of calls as a rate a year.

    Args:
        calls: A number, or a column of them.
        days: The days over which they were counted.
    """
    return calls * DAYS_A_YEAR / (days or 1)


def calls_a_year(rate: float) -> str:
    """Return a rate such as `1,200 calls a year`.

    Args:
        rate: Calls a year.
    """
    number = rounded(rate, "calls")
    return f"{number} {'call' if number in ('1', '<1') else 'calls'} a year"


def shown_weight(weight: Any, demand: "Demand") -> Any:
    """Return an amount of demand in the unit that `shown_unit` names.

    Args:
        weight: A number, or a column of them, in the demand's own unit.
        demand: What the places are weighted by.
    """
    if demand.unit == _STREETS:
        return weight / local().unit_kmh
    return weight if demand.days is None else a_year(weight, demand.days)


def shown_unit(demand: "Demand") -> str:
    """Return the unit in which demand is shown, such as `people` or `calls a year`.

    Args:
        demand: What the places are weighted by.
    """
    if demand.unit == _STREETS:
        return f"{local().unit} of street"
    return demand.unit if demand.days is None else f"{demand.unit} a year"


def amount(weight: float, demand: "Demand", more: bool = False) -> str:
    """Return an amount of demand such as `120 more people` or `40 calls a year`.

    Args:
        weight: An amount of demand, in its own unit.
        demand: What the places are weighted by.
        more: Whether it is an increase.
    """
    number = rounded(shown_weight(weight, demand), demand.unit)
    nouns = {"demand": "of demand weight", _STREETS: shown_unit(demand)}
    if number in ("1", "<1"):
        nouns |= {"calls": "call", "people": "person"}
    period = "" if demand.days is None else " a year"
    return f"{number} {'more ' if more else ''}{nouns.get(demand.unit, demand.unit)}{period}"


def history_note(days: float) -> str:
    """Return a sentence on how much history a rate a year rests on.

    Args:
        days: The days of records.
    """
    span = count_of(round(days), "day") if days >= 0.75 else "less than a day"
    caution = ", which may not be typical of a year" if days < DAYS_A_YEAR / 2 else ""
    return f"Calls a year are scaled from {span} of records{caution}."


def seconds_change(seconds: float) -> str:
    """Return the size of a change in time, without its sign. Rounding never turns a change into none.

    Args:
        seconds: The change.
    """
    size = abs(seconds)
    if 0 < size < 0.05:
        return "under 0.1 s"
    return f"{size:.1f} s" if size < 120 else clock(size)


def clock(seconds: float) -> str:
    """Return a time as minutes and seconds, such as `4:05`.

    Args:
        seconds: The time; or NaN, which gives a dash.
    """
    return f"{round(seconds) // 60}:{round(seconds) % 60:02}" if math.isfinite(seconds) else "–"


def with_clock_times(table: "pd.DataFrame") -> "pd.DataFrame":
    """Return a table whose columns of minutes are written as `4:05`.

    Args:
        table: A result table. The header of a column of minutes ends with `IN_MINUTES`.
    """
    times = {name: name.removesuffix(IN_MINUTES) for name in map(str, table) if name.endswith(IN_MINUTES)}
    return table.assign(**{name: (60 * table[name]).map(clock) for name in times}).rename(columns=times)


def money(amount: float, currency: str) -> str:
    """Return an amount to four figures, such as `£1,315,000`.

    Args:
        amount: The amount, which may be below zero.
        currency: A symbol, which goes before it, or a code, which goes after.
    """
    figures = f"{float(f'{abs(amount):.4g}'):,.0f}"
    written = f"{figures} {currency}" if currency.isalpha() else f"{currency}{figures}"
    return f"−{written}" if amount <= -0.5 else written
