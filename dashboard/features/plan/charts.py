"""Charts of a plan, and of the years ahead."""

import numpy as np
import plotly.graph_objects as go

from dashboard.features.plan.sentences import cost_heading
from dashboard.maps import palette
from dashboard.ui.chart_style import chart, mark_target
from perds_core import Outlook, Plan

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def cost_chart(plan: Plan) -> go.Figure:
    """Return the curve of cost against share on time, with today and the plan on it.

    Args:
        plan: The plan.
    """
    curve = go.Scatter(
        x=plan.curve["cost"],
        y=100 * plan.curve["share_within"],
        name="Other budgets (estimated)",
        mode="lines",
        line_color=palette.CHART_BLUE,
    )
    points = [("Today", plan.before, palette.LATE), ("The plan", plan.after, palette.NEW_ROAD)][
        : 1 + (not plan.steps.empty)
    ]
    dots = [
        go.Scatter(
            x=[each.cost], y=[100 * each.share_within], name=name, mode="markers", marker={"color": colour, "size": 12}
        )
        for name, each, colour in points
    ]
    heading = f"{cost_heading(plan)} ({plan.currency})" if plan.currency else cost_heading(plan)
    return chart("What each budget buys", heading, "On time (%)", curve, *dots)


def week_chart(plan: Plan) -> go.Figure:
    """Return the units on duty through the week, against those that calls keep busy.

    Args:
        plan: The plan.
    """
    lines = {"units_busy": ("Busy on calls", palette.CALLS), "today": ("On duty today", palette.LATE)}
    if not plan.steps.empty:
        lines["plan"] = ("In the plan", palette.NEW_ROAD)
    traces = [
        go.Scatter(
            x=plan.by_hour.index / 24,
            y=plan.by_hour[column],
            name=name,
            mode="lines",
            line={"color": colour, "shape": "hv"},
        )
        for column, (name, colour) in lines.items()
    ]
    days = {"tickvals": np.arange(7) + 0.5, "ticktext": _DAYS}
    return chart(
        "Demand and units through the week", "Days from Monday", "Units", *traces, xaxis=days, yaxis_rangemode="tozero"
    )


def outlook_chart(outlook: Outlook, row: int) -> go.Figure:
    """Return one line of a standard, year by year.

    Args:
        outlook: The years ahead.
        row: The line's position.
    """
    line = outlook.lines.iloc[row]
    years = outlook.years.iloc[row :: len(outlook.lines)]
    scale, unit = (1 / 60, "Mean (min)") if line["statistic"] == "mean" else (100, "On time (%)")
    traces = [
        go.Scatter(x=years["year"], y=scale * years["figure"], name="With today's fleet", line_color=palette.LATE)
    ]
    if outlook.changes_the_fleet:
        built = scale * years["figure_if_built"]
        traces.append(
            go.Scatter(x=years["year"], y=built, name="With the changes, as needed", line_color=palette.NEW_ROAD)
        )
    figure = chart(line["label"], "", unit, *traces, xaxis_dtick=len(years) // 12 + 1)
    return mark_target(figure, scale * line["goal"], "y")
