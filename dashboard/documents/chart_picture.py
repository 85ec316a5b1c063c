"""A Plotly figure as a PNG, drawn with no browser. It knows the kinds of trace that the pages use."""

import io
from html import unescape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dashboard.documents.printed_map import drawing


def _text(value: Any) -> str:
    return unescape(str(value or ""))


def _values(values: Any) -> Any:
    array = np.asarray(values)
    return (
        [_text(each) for each in array]
        if array.dtype.kind in "UO" and len(array) and isinstance(array[0], str)
        else array
    )


def _draw_box(axes: Axes, values: Any, position: int, label: str, colour: str) -> None:
    """With Plotly's quartiles and whiskers, so that it is the box that was on the page."""
    low, middle, high = np.percentile(values, [25, 50, 75], method="hazen")
    usual = values[np.abs(values - (low + high) / 2) <= 2 * (high - low)]
    box = {"label": label, "q1": low, "med": middle, "q3": high, "whislo": usual.min(), "whishi": usual.max()}
    axes.bxp([box], [position], widths=0.5, showfliers=False, medianprops={"color": colour})
    axes.plot(np.full(len(values), position), values, ".", color=colour, markersize=3)


def _draw(axes: Axes, trace: Any, position: int, stacked: Any) -> Any:
    """Returns the top of the stack so far."""
    label = _text(trace.name)
    if trace.type == "box":
        _draw_box(axes, np.array(trace.y)[~np.isnan(trace.y)], position, label, trace.marker.color)
    elif trace.type == "heatmap":
        mesh = axes.pcolormesh(_values(trace.x), _values(trace.y), np.asarray(trace.z), cmap="Purples")
        axes.figure.colorbar(mesh)
    elif trace.type == "bar":
        colour = (
            trace.marker.color
            if trace.marker.color is None or isinstance(trace.marker.color, str)
            else list(trace.marker.color)
        )
        if trace.orientation == "h":
            axes.barh(_values(trace.y), _values(trace.x), color=colour, label=label)
        else:
            axes.bar(_values(trace.x), _values(trace.y), trace.width or 0.8, color=colour, label=label)
    elif trace.stackgroup:
        axes.fill_between(_values(trace.x), stacked, stacked + np.asarray(trace.y), color=trace.line.color, label=label)
        return stacked + np.asarray(trace.y)
    else:
        mode, colour = trace.mode or "lines", trace.line.color or trace.marker.color
        style = (
            {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}[trace.line.dash or "solid"]
            if "lines" in mode
            else ""
        )
        axes.plot(
            _values(trace.x),
            _values(trace.y),
            linestyle=style,
            linewidth=trace.line.width or 1.6,
            solid_capstyle="butt",
            marker="o" * ("markers" in mode),
            markersize=3.5,
            color=colour,
            label=label,
        )
    return stacked


def render_chart(figure: go.Figure) -> bytes:
    layout, output, stacked = figure.layout, io.BytesIO(), 0
    with drawing():
        page = Figure(figsize=(10, 5), layout="constrained")
        axes = page.add_subplot(xlabel=_text(layout.xaxis.title.text), ylabel=_text(layout.yaxis.title.text))
        if layout.xaxis.categoryorder == "total descending":
            bars = [bar for trace in figure.data for bar in zip(_values(trace.x), trace.y, strict=True)]
            axes.xaxis.update_units([name for name, _ in sorted(bars, key=lambda bar: -bar[1])])  # type: ignore[no-untyped-call]
        for position, trace in enumerate(figure.data):
            stacked = _draw(axes, trace, position, stacked)
        for shape in layout.shapes:
            (axes.axvline(shape.x0) if shape.x0 == shape.x1 else axes.axhline(shape.y0)).set(
                color="#7a8594", linestyle=":", label="Target"
            )
        if layout.yaxis.autorange == "reversed":
            axes.invert_yaxis()
        if layout.yaxis.rangemode == "tozero":
            axes.set_ylim(bottom=0)
        widths = [len(label.get_text()) for label in axes.get_xticklabels()]
        if len(widths) * max(widths, default=0) > 105:
            page.autofmt_xdate(rotation=45)
        if layout.showlegend is not False and axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
        page.savefig(output, format="png", dpi=150)
    return output.getvalue()
