"""A meeting report as one HTML file."""

from collections.abc import Sequence
from html import escape

from dashboard.documents.report import Report
from perds_core.parts import ReportItem

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


_STYLE = """
body { max-width: 1050px; margin: 2em auto; padding: 0 1em; color: #1c2530; font: 15px/1.5 system-ui, sans-serif; }
img { max-width: 100%; } p, li { white-space: pre-line; overflow-wrap: anywhere; } section { break-inside: avoid; }
table { border-collapse: collapse; } th, td { padding: 3px 12px; border-bottom: 1px solid #d5dae1; text-align: left; }
"""


def render_report_html(report: Report) -> bytes:
    """Return a report as one HTML file, with its pictures inside it.

    Args:
        report: The report.
    """
    head = [
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(report.title)}</title><style>{_STYLE}</style>",
    ]
    body = [
        f"<h1>{escape(report.title)}</h1><p>{escape(report.subtitle)}</p>",
        _list("Findings", report.findings),
        *(_section(number, item) for number, item in enumerate(report.items, 1)),
        _list("Assumptions", report.assumptions),
    ]
    return f'<!doctype html><html lang="en"><head>{"".join(head)}</head><body>{"".join(body)}</body></html>'.encode()


def _list(heading: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<h2>{heading}</h2><ul>{items}</ul>" if lines else ""


def _section(number: int, item: ReportItem) -> str:
    if item.picture:
        shown = f'<img alt="{escape(item.title)}" src="data:image/png;base64,{escape(item.picture)}">'
    else:
        rows = "".join(_row(cells, "td" if position else "th") for position, cells in enumerate(item.table))
        shown = f"<table>{rows}</table>"
    words = f"<h2>{number}. {escape(item.title)}</h2><p>{escape(item.finding)}</p><p><b>{escape(item.note)}</b></p>"
    return f"<section>{words}{shown}</section>"


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
