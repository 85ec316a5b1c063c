"""A Plotly figure as a PNG, drawn with no browser. It knows the kinds of trace that the pages use."""

import io
from html import unescape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dashboard.documents.printed_map import drawing

_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_LETTERS_ACROSS = 85


def _text(value: Any) -> str:
    return unescape(str(value or ""))


def _values(values: Any) -> Any:
    array = np.asarray(values)
    is_text = array.dtype.kind in "UO" and len(array) and isinstance(array[0], str)
    return [_text(each) for each in array] if is_text else array


def _draw_box(axes: Axes, values: Any, position: int, label: str, colour: str) -> None:
    """With Plotly's quartiles and whiskers, so that it is the box that was on the page."""
    low, middle, high = np.percentile(values, [25, 50, 75], method="hazen")
    usual = values[np.abs(values - (low + high) / 2) <= 2 * (high - low)]
    box = {"label": label, "q1": low, "med": middle, "q3": high, "whislo": usual.min(), "whishi": usual.max()}
    axes.bxp([box], [position], widths=0.5, showfliers=False, medianprops={"color": colour})
    axes.plot(np.full(len(values), position), values, ".", color=colour, markersize=3)


def _draw_bars(axes: Axes, trace: Any) -> None:
    colour = trace.marker.color
    if colour is not None and not isinstance(colour, str):
        colour = list(colour)
    if trace.orientation == "h":
        axes.barh(_values(trace.y), _values(trace.x), color=colour, label=_text(trace.name))
    else:
        axes.bar(_values(trace.x), _values(trace.y), trace.width or 0.8, color=colour, label=_text(trace.name))


def _draw_line(axes: Axes, trace: Any) -> None:
    mode = trace.mode or "lines"
    axes.plot(
        _values(trace.x),
        _values(trace.y),
        linestyle=_DASHES[trace.line.dash or "solid"] if "lines" in mode else "",
        linewidth=trace.line.width or 1.6,
        solid_capstyle="butt",
        marker="o" if "markers" in mode else "",
        markersize=3.5,
        color=trace.line.color or trace.marker.color,
        label=_text(trace.name),
    )


def _draw_traces(axes: Axes, traces: Any) -> None:
    stack_top: Any = 0
    for position, trace in enumerate(traces):
        if trace.type == "box":
            _draw_box(axes, np.array(trace.y)[~np.isnan(trace.y)], position, _text(trace.name), trace.marker.color)
        elif trace.type == "heatmap":
            mesh = axes.pcolormesh(_values(trace.x), _values(trace.y), np.asarray(trace.z), cmap="Purples")
            axes.figure.colorbar(mesh)
        elif trace.type == "bar":
            _draw_bars(axes, trace)
        elif trace.stackgroup:
            bottom = stack_top
            stack_top = bottom + np.asarray(trace.y)
            axes.fill_between(_values(trace.x), bottom, stack_top, color=trace.line.color, label=_text(trace.name))
        else:
            _draw_line(axes, trace)


def draw_chart(figure: go.Figure) -> Figure:
    """Return a Plotly chart redrawn in Matplotlib. Call it inside `drawing`.

    Args:
        figure: The chart.
    """
    layout = figure.layout
    page = Figure(figsize=(8.2, 3.1), layout="constrained")
    axes = page.add_subplot(xlabel=_text(layout.xaxis.title.text), ylabel=_text(layout.yaxis.title.text))
    if layout.xaxis.categoryorder == "total descending":
        bars = [bar for trace in figure.data for bar in zip(_values(trace.x), trace.y, strict=True)]
        tallest_first = [name for name, _ in sorted(bars, key=lambda bar: -bar[1])]
        axes.xaxis.update_units(tallest_first)  # type: ignore[no-untyped-call]
    _draw_traces(axes, figure.data)
    for shape in layout.shapes:
        target = axes.axvline(shape.x0) if shape.x0 == shape.x1 else axes.axhline(shape.y0)
        target.set(color="#7a8594", linestyle=":", label="Target")

    if layout.yaxis.autorange == "reversed":
        axes.invert_yaxis()
    if layout.yaxis.rangemode == "tozero":
        axes.set_ylim(bottom=0)
    widths = [len(label.get_text()) for label in axes.get_xticklabels()]
    if len(widths) * max(widths, default=0) > _LETTERS_ACROSS:
        page.autofmt_xdate(rotation=45)
    if layout.showlegend is not False and axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    return page


def render_chart(figure: go.Figure) -> bytes:
    """Return a chart as a PNG file.

    Args:
        figure: The chart.
    """
    output = io.BytesIO()
    with drawing():
        draw_chart(figure).savefig(output, format="png", dpi=190)
    return output.getvalue()
