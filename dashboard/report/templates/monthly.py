"""The monthly report: performance, trend, causes and hotspots, against last year."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import plotly.graph_objects as go

from dashboard.documents.items import chart_item
from dashboard.documents.report import Section
from dashboard.features.hotspots.sentences import ABOUT_ACTIONS, action_heading, follow_up_sentence, hotspot_sentence
from dashboard.features.performance.charts import distribution
from dashboard.features.performance.sentences import INTERVAL_NAMES, group_table, interval_table
from dashboard.maps import palette
from dashboard.report.brief import Body, Brief, paragraph, table
from dashboard.report.templates.common import against_the_standard, hotspot_items
from dashboard.ui.chart_style import chart
from dashboard.wording import causes, verdicts
from dashboard.wording.quantities import clock, percent
from perds_core import CallFilter, InputError, MissingDataError, Performance
from perds_core.domain import local
from perds_core.history import summarise_times
from perds_core.parts import ReportItem
from perds_core.support import count_of

_LEAST_ON_RECORD = 0.9
"""The share of a month's days that makes it whole."""
_FEWEST_FOR_A_POINT = 20
_OWN_TARGETS = (
    "These targets, and the summary's, are the study's own. The standard's may differ, and count other units."
)
_MOST_TIMES_BUSIER = 3
"""Years that differ by more than this in their calls a day are not records of the same kinds of call."""


@dataclass(frozen=True)
class _Month:
    """A month's calls, and the same dates' a year before if they are on record."""

    period: pd.Period
    now: CallFilter
    last_year: CallFilter | None
    days: int

    @property
    def name(self) -> str:
        return self.period.strftime("%B %Y")


def _month_of(brief: Brief) -> _Month:
    log = brief.study.call_log()
    on_record = log.days.to_period("M").value_counts().sort_index()
    latest = on_record.tail(2)
    whole = [month for month, days in latest.items() if days >= _LEAST_ON_RECORD * pd.Period(str(month)).days_in_month]
    period = pd.Period(brief.month or str(whole[-1] if whole else latest.idxmax()), "M")
    days = log.days[log.days.to_period("M") == period]
    if not len(days):
        span = f"{local().day(log.days[0])} to {local().day(log.days[-1])}"
        raise InputError(f"No call is on record in {period.strftime('%B %Y')}. The calls run from {span}.")
    now = CallFilter(days[0].date(), days[-1].date())
    first, last = ((day - pd.DateOffset(years=1)).date() for day in (days[0], days[-1]))
    then = CallFilter(first, last)
    if days[-1].is_month_end:
        then = replace(then, last_day=(period - 12).end_time.date())
    days_then = len(log.days_of(then))
    is_comparable = days_then >= len(days) / 2
    if is_comparable:
        times_busier = (log.matching(now).sum() / len(days)) / max(log.matching(then).sum() / days_then, 1e-9)
        is_comparable = 1 / _MOST_TIMES_BUSIER <= times_busier <= _MOST_TIMES_BUSIER
    return _Month(period, now, then if is_comparable else None, len(days))


def monthly_report(brief: Brief) -> Body:
    """Return the report on one month.

    Args:
        brief: What it is about. By default, the month is the latest whole one on record.

    Raises:
        InputError: If the month that was asked for has no calls.
    """
    body = Body("Monthly report", f"Against {brief.standard}.")
    parts = {"Performance": _performance, "Trend": _trend, "Why calls were late": _causes, "Hotspots": _hotspots}
    if not len(brief.study.history()):
        body.findings.append("The study has no past calls, so there is no month to report on.")
        body.sections += [Section(heading, lacking=["The study has no past calls."]) for heading in parts]
        return body
    month = _month_of(brief)
    in_part = f", {count_of(month.days, 'day')} of it" if month.days < month.period.days_in_month else ""
    body.subtitle = f"{month.name}{in_part}. {body.subtitle}"
    for number, (heading, part) in enumerate(parts.items()):
        brief.progress(number / 6, heading)
        body.add_section(heading, partial(part, brief, body, month))
    return body


def _judged(brief: Brief, dates: CallFilter) -> tuple[CallFilter, str]:
    calls, which = verdicts.calls_judged(brief.study.standards()[brief.standard])
    return replace(calls, first_day=dates.first_day, last_day=dates.last_day), which


def _figures(everything: Performance, judged: Performance, which: str) -> dict[str, str]:
    interval = judged.main_interval
    times = summarise_times(judged.seconds(interval), judged.targets[interval])
    return {
        "Calls": f"{len(everything.calls):,}",
        "Calls a day": f"{len(everything.calls) / (everything.days_on_record or 1):,.1f}",
        f"{which.capitalize()} timed": f"{times['count']:,}",
        f"Reached within {clock(judged.targets[interval])}": percent(times["share_within"]),
        f"{INTERVAL_NAMES[interval]}, mean": clock(times["mean_seconds"]),
        f"{INTERVAL_NAMES[interval]}, 90th percentile": clock(times["p90_seconds"]),
    }


def _performance(brief: Brief, body: Body, month: _Month) -> Iterator[ReportItem]:
    study = brief.study
    calls, which = _judged(brief, month.now)
    found = study.performance(calls)
    columns = {
        name: _figures(study.performance(dates), study.performance(_judged(brief, dates)[0]), which)
        for name, dates in ((month.name, month.now), ((month.period - 12).strftime("%B %Y"), month.last_year))
        if dates
    }
    now, *then = (list(each.values()) for each in columns.values())
    count, a_day, timed, on_time, _, p90 = now
    interval = found.main_interval
    start = "the call" if interval == "total" else "dispatch"
    within = f"within {clock(found.targets[interval])} of {start}"
    said = f"There were {count} calls, or {a_day} a day" + (f", against {then[0][1]} a year before." if then else ".")
    body.key_figures.append((f"calls in {count_of(month.days, 'day')}", count))
    if timed != "0":
        said += f" {on_time} of {which} were reached {within}" + (f", against {then[0][3]}." if then else ".")
        body.key_figures += [(f"of {which} reached {within}", on_time), (f"90th percentile, for {which}", p90)]
    if not then:
        said += " The records have no like period a year before to compare with."
    body.findings.append(said)
    yield table("The month in figures", pd.DataFrame(columns).rename_axis("Measure").reset_index(), said)
    yield from against_the_standard(brief, body, month.now, month.last_year)
    if timed == "0":
        raise MissingDataError(f"None of the month's {which} has an arrival time.")
    yield table(f"Each stage, for {which}", interval_table(found), notes=[_OWN_TARGETS])
    yield chart_item(distribution(found, interval))
    stations = found.by("station", interval)
    if len(stations) > 1:
        rows = group_table(found, stations.sort_values("share_within"), interval).drop(columns="Calls a year")
        yield table(f"{which.capitalize()} by station, the fewest on time first", rows)


def _trend(brief: Brief, body: Body, month: _Month) -> Iterator[ReportItem]:
    calls, which = _judged(brief, CallFilter((month.period - 23).start_time.date(), month.now.last_day))
    found = brief.study.performance(calls)
    interval = found.main_interval
    seconds = pd.Series(found.seconds(interval), pd.DatetimeIndex(found.calls["local"])).dropna()
    is_on_time = seconds <= found.targets[interval]
    if is_on_time.empty:
        raise MissingDataError("The calls have no arrival times.")
    step = next((each for each in ("M", "W") if found.days.to_period(each).nunique() >= 6), "D")
    points = is_on_time.groupby(pd.DatetimeIndex(is_on_time.index).to_period(step)).agg(["mean", "size"])
    points = points[points["size"] >= _FEWEST_FOR_A_POINT]
    sentence = verdicts.trend_sentence(found.trend())
    body.findings.append(sentence)
    yield paragraph(sentence)
    if len(points) < 2:
        raise MissingDataError(f"A chart of the trend takes {_FEWEST_FOR_A_POINT} timed calls for each point.")
    shares = (100 * points["mean"]).round(1)
    lines = {"": shares}
    if step == "M":
        lines = {"Last 12 months": shares[shares.index > month.period - 12], "A year before": shares.shift(12, "M")}
        lines["A year before"] = lines["A year before"].reindex(lines["Last 12 months"].index)
    traces = [
        go.Scatter(x=[_label(each, step) for each in own.index], y=own, name=name, mode="lines+markers", line=style)
        for (name, own), style in zip(lines.items(), _LINE_STYLES, strict=False)
        if own.notna().any()
    ]
    unit = {"M": "month", "W": "week", "D": "day"}[step]
    title = f"{which.capitalize()} reached within {clock(found.targets[interval])}, by {unit}"
    yield chart_item(chart(title, "", "% on time", *traces, showlegend=len(traces) > 1))


_LINE_STYLES = ({"color": palette.CHART_BLUE}, {"color": "#7a8594", "dash": "dash"})


def _label(period: pd.Period, step: str) -> str:
    return period.strftime("%b %Y") if step == "M" else local().day(period.start_time)


def _causes(brief: Brief, body: Body, month: _Month) -> Iterator[ReportItem]:
    study = brief.study
    found = study.diagnose(_judged(brief, month.now)[0])
    body.findings += filter(None, [verdicts.main_cause_sentence(found)])
    body.method += found.notes
    if verdicts.main_cause(found) is None:
        yield paragraph(causes.cause_sentence(found))
        return
    rows = causes.cause_table(found)
    if month.last_year:
        with suppress(MissingDataError):
            before = causes.cause_table(study.diagnose(_judged(brief, month.last_year)[0])).set_index("Main cause")
            rows = rows.join(before.add_suffix(" last year"), on="Main cause")
    yield table("Late calls, by their main cause", rows, causes.cause_sentence(found))
    cures = study.cures(found)
    yield table("What each cure would win back", causes.gain_table(cures), notes=[causes.GAINS_OVERLAP])
    if cures and cures[0].calls_a_year:
        best = f"{causes.cure_name(cures[0])} would bring about {causes.cure_gain(cures[0])} in on time"
        body.findings[-1] += f" {best}, at this month's rate."


def _hotspots(brief: Brief, body: Body, month: _Month) -> Iterator[ReportItem]:
    study = brief.study
    then = month.last_year
    against = (then.first_day, then.last_day) if then and then.first_day and then.last_day else None
    calls, which = _judged(brief, month.now)
    found = study.hotspots(calls, against=against)
    body.findings.append(hotspot_sentence(found))
    yield from hotspot_items(study, found, which)
    actions = [f"{action_heading(each.action)}. {follow_up_sentence(each)}" for each in study.hotspot_actions()]
    if actions:
        yield paragraph(heading="Actions", points=actions)
        body.method.append(ABOUT_ACTIONS)
