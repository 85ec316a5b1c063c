"""Charts of past calls."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.features.performance.sentences import INTERVAL_NAMES
from dashboard.maps import palette
from dashboard.ui.chart_style import chart, mark_target, plain
from dashboard.wording.quantities import a_year
from perds_core import Performance
from perds_core.domain import local

_MOST_BARS = 30


def distribution(found: Performance, interval: str) -> go.Figure:
    """Return a histogram of an interval, in calls a year, with the bars beyond the target in another colour.

    Args:
        found: The performance of the chosen calls.
        interval: `processing`, `turnout`, `travel`, `total` or `attendance`.
    """
    bars = found.histogram(interval)
    target = found.targets[interval]
    start = bars["from_seconds"] / 60
    width = bars["to_seconds"].iloc[0] / 60
    labels = [f"{low:.3g} to {low + width:.3g} min" for low in start[:-1]] + [f"{start.iloc[-1]:.3g} min or more"]
    colours = np.where(bars["from_seconds"] + 30 * width <= target, palette.CHART_BLUE, palette.LATE)
    trace = go.Bar(
        x=start + width / 2,
        y=a_year(bars["calls"], found.days_on_record).round(),
        width=width * 0.92,
        marker_color=colours,
        customdata=labels,
        hovertemplate="%{customdata}: %{y:,} calls a year<extra></extra>",
    )
    return mark_target(
        chart(INTERVAL_NAMES[interval], "Minutes (the last bar holds all slower calls)", "Calls a year", trace),
        target / 60,
        "x",
    )


def _mean_and_p90(groups: pd.DataFrame, x: list[str] | pd.Series, *, joined: bool) -> list[go.Scatter]:
    return [
        go.Scatter(
            x=x,
            y=groups[column] / 60,
            name=name,
            mode="lines+markers" if joined else "markers",
            marker={"color": colour, "symbol": symbol, "size": 8},
            customdata=groups["count"],
            hovertemplate="%{x}: %{y:.1f} min, from %{customdata:,} calls<extra></extra>",
        )
        for column, name, colour, symbol in (
            ("mean_seconds", "Mean", palette.CHART_BLUE, "circle"),
            ("p90_seconds", "90th percentile", "#8a6fb5", "diamond"),
        )
    ]


def by_group(found: Performance, groups: pd.DataFrame, interval: str) -> go.Figure:
    """Return a chart of each group's mean and 90th percentile.

    Args:
        found: The performance of the chosen calls.
        groups: The result of `Performance.by`.
        interval: `processing`, `turnout`, `travel`, `total` or `attendance`.
    """
    name = str(groups.columns[0])
    title = f"{INTERVAL_NAMES[interval]} by {name}"
    if name in ("station", "zone"):
        title += f": the {_MOST_BARS} busiest" if len(groups) > _MOST_BARS else ""
        groups = groups.nlargest(_MOST_BARS, "calls").sort_values("p90_seconds", ascending=False)
    traces = _mean_and_p90(groups, [plain(each) for each in groups[name]], joined=name in ("hour", "month"))
    figure = chart(
        title,
        "",
        "Minutes",
        *traces,
        xaxis={"type": "category", "dtick": 1, "tickfont": {"size": 10}},
        yaxis_rangemode="tozero",
    )
    return mark_target(figure, found.targets[interval] / 60, "y")


def against_distance(found: Performance, interval: str) -> go.Figure | None:
    """Return a chart of an interval against distance from the station; or None with too few calls.

    Args:
        found: The performance of the chosen calls.
        interval: `processing`, `turnout`, `travel`, `total` or `attendance`.
    """
    bands = found.against_distance(interval)
    bands = bands[bands["count"] >= 10]
    if bands.empty:
        return None
    traces = _mean_and_p90(bands, bands["distance_m"] / local().unit_m, joined=True)
    title = f"{INTERVAL_NAMES[interval]} against distance"
    return chart(
        title,
        f"Straight-line {local().unit} from the station (bands with 10 calls or more)",
        "Minutes",
        *traces,
        yaxis_rangemode="tozero",
    )


def over_time(found: Performance) -> go.Figure:
    """Return a chart of each service's calls a day.

    Args:
        found: The performance of the chosen calls.
    """
    rates = found.over_time()
    dashes = ("solid", "dash", "dot", "dashdot")
    traces = [
        go.Scatter(
            x=rates.index,
            y=rates[service].round(1),
            name=plain(str(service).capitalize()),
            line={"color": palette.service_colour(str(service)), "dash": dashes[number % 4]},
        )
        for number, service in enumerate(rates.columns)
    ]
    return chart("Calls over time", "", "Calls a day", *traces, yaxis_rangemode="tozero", showlegend=True)


def week_grid(found: Performance) -> go.Figure:
    """Return a grid of the mean calls in each hour of the week.

    Args:
        found: The performance of the chosen calls.
    """
    grid = found.week_grid()
    trace = go.Heatmap(
        z=grid.to_numpy(),
        x=list(range(24)),
        y=[day[:3] for day in grid.index],
        colorscale=[(0, "rgba(134, 78, 190, 0.04)"), (1, "rgba(134, 78, 190, 1)")],  # quiet fades into either page
        zmin=0,
        xgap=1,
        ygap=1,
        colorbar={"title": "Calls<br>an hour", "thickness": 12},
        hovertemplate="%{y} %{x}:00: %{z:.2f} calls<extra></extra>",
    )
    return chart("Calls by hour and weekday", "Hour of the day", "", trace, yaxis_autorange="reversed", xaxis_dtick=3)


def utilisation(units: pd.DataFrame) -> go.Figure:
    """Return a chart of the busiest units' time on calls.

    Args:
        units: The result of `Performance.utilisation`.
    """
    busiest = units.head(_MOST_BARS)
    traces = [
        go.Bar(
            x=[plain(unit) for unit in own["unit"]],
            y=100 * own["share_busy"],
            name=plain(str(service).capitalize()),
            marker_color=palette.service_colour(str(service)),
        )
        for service, own in busiest.groupby("type")
    ]
    title = "Unit utilisation" + (f": the {_MOST_BARS} busiest" if len(units) > _MOST_BARS else "")
    axis = {"type": "category", "categoryorder": "total descending"}
    return chart(title, "", "% of all hours on calls", *traces, xaxis=axis, barmode="stack", showlegend=True)


def overlaps(counts: pd.DataFrame) -> go.Figure:
    """Return a chart of how many other calls were open when each came in.

    Args:
        counts: The result of `Performance.overlaps`.
    """
    trace = go.Bar(
        x=counts["others_open"],
        y=100 * counts["calls"] / counts["calls"].sum(),
        marker_color=palette.CHART_BLUE,
        hovertemplate="%{x} others open: %{y:.1f}% of calls<extra></extra>",
    )
    return chart("Overlapping calls", "Other calls open when one came in", "% of calls", trace, xaxis_tickformat="d")
