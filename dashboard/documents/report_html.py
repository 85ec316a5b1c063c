"""A report as one HTML file."""

import base64
from collections.abc import Sequence
from html import escape

from dashboard.documents.report import SUMMARY, Block, Report, blocks_of

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body { max-width: 900px; margin: 2em auto; padding: 0 1em; color: #1c2530; font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0.2em 0; } h2, a { color: #1b5fa8; } header { border-bottom: 2px solid #1b5fa8; color: #55606d; }
header h1 { color: #1c2530; } header img { float: right; max-width: 180px; max-height: 70px; }
p, li { white-space: pre-line; overflow-wrap: anywhere; } figure { margin: 1em 0; overflow-x: auto; }
figure img { max-width: 100%; } figcaption, caption { font-weight: 600; text-align: left; }
table { width: 100%; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; border-bottom: 1px solid #d5dae1; text-align: left; } .number { text-align: right; }
dl { display: flex; flex-wrap: wrap; gap: 8px; } dl div { flex: 1; padding: 10px; background: #edf2f8; }
dd { margin: 0; font-size: 1.7em; font-weight: 700; } .small { font-size: 13.5px; }
.note, .lacking, .warning { padding: 0.5em 0.8em; border-left: 3px solid #1b5fa8; background: #edf2f8; }
.lacking { border-color: #55606d; font-style: italic; } .warning { border-color: #ef8f2b; background: #fdf4ea; }
"""


def render_report_html(report: Report) -> bytes:
    """Return a report as one HTML file, with its pictures inside it.

    Args:
        report: The report.
    """
    head = [
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(report.title)}</title><style>{_STYLE}@page {{ size: {report.paper}; }}</style>",
    ]
    logo = _image(report.logo, report.agency) if report.logo else ""
    blocks = blocks_of(report)
    body = [
        f"<header>{logo}<p>{escape(report.agency)}</p><h1>{escape(report.title)}</h1>",
        f"<p>{escape(report.subtitle)}</p></header><main>",
        _summary(report, blocks) if report.findings else "",
        *(_block(block, position) for position, block in enumerate(blocks)),
        "</main>",
    ]
    return f'<!doctype html><html lang="en"><head>{"".join(head)}</head><body>{"".join(body)}</body></html>'.encode()


def _summary(report: Report, blocks: Sequence[Block]) -> str:
    figures = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>" for label, value in report.key_figures
    )
    warning = f'<p class="warning">{escape(" ".join(report.warnings))}</p>' if report.warnings else ""
    links = "".join(
        f'<p><a href="#part-{position}">{escape(block.text)}</a></p>'
        for position, block in enumerate(blocks)
        if block.kind == "heading"
    )
    return f"<dl>{figures}</dl><h2>{SUMMARY}</h2>{_list(report.findings)}{warning}<nav><h2>Contents</h2>{links}</nav>"


def _image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _list(lines: Sequence[str], style: str = "list") -> str:
    return f'<ul class="{style}">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>'


def _block(block: Block, position: int) -> str:
    text = escape(block.text)
    match block.kind:
        case "heading":
            return f'<h2 id="part-{position}">{text}</h2>'
        case "subheading":
            return f"<h3>{text}</h3>"
        case "list" | "small":
            return _list(block.lines, block.kind)
        case "figure":
            return f"<figure><figcaption>{text}</figcaption>{_image(block.picture, block.text)}</figure>"
        case "table":
            flush_right = block.holds_figures
            rows = "".join(_row(cells, "td" if row else "th", flush_right) for row, cells in enumerate(block.rows))
            return f"<figure><table><caption>{text}</caption>{rows}</table></figure>"
    return f'<p class="{block.kind}">{text}</p>'


def _row(cells: Sequence[str], tag: str, flush_right: Sequence[bool]) -> str:
    starts = [f'<{tag} class="number">' if is_a_number else f"<{tag}>" for is_a_number in flush_right]
    return f"<tr>{''.join(f'{start}{escape(cell)}</{tag}>' for start, cell in zip(starts, cells, strict=True))}</tr>"
