"""A meeting report as a PDF file."""

import base64
import io
import textwrap
from collections.abc import Iterator

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.lines import Line2D

from dashboard.documents.map_drawing import write
from dashboard.documents.printed_map import drawing
from dashboard.documents.report import Report
from perds_core.parts import ReportItem

_LEFT = 0.05
_TOP = 0.94
_BOTTOM = 0.07
_LINE = 0.026
_TABLE_LETTERS = 165


class _Pages:
    """A4 pages, written from the top down."""

    def __init__(self) -> None:
        self.pages: list[Figure] = []
        self.y = 0.0

    def turn(self) -> None:
        self.pages.append(Figure(figsize=(11.69, 8.27)))
        write(self.pages[-1], 0.95, 0.025, str(len(self.pages)), size=8, ha="right")
        self.y = _TOP

    def room_for(self, height: float) -> Figure:
        if self.y - height < _BOTTOM:
            self.turn()
        return self.pages[-1]

    def say(self, text: str, size: float = 10.5, bullet: str = "", **style: str) -> None:
        letters_across = int((1150 if style else 1300) / size)
        lines = [line for part in text.splitlines() for line in textwrap.wrap(part, letters_across)]
        step = _LINE * size / 10.5
        indent = 0.015 if bullet else 0
        for number, line in enumerate(lines):
            page = self.room_for(step)
            write(page, _LEFT, self.y, "" if number else bullet, size=size, va="top")
            write(page, _LEFT + indent, self.y, line, size=size, va="top", **style)
            self.y -= step
        if lines:
            self.y -= 0.008

    def picture(self, png: bytes) -> None:
        page = self.room_for(0.5)
        axes = page.add_axes((_LEFT, 0.045, 1 - 2 * _LEFT, self.y - 0.045))
        axes.imshow(imread(io.BytesIO(png)), interpolation="none")
        axes.set_axis_off()
        axes.set_anchor("N")
        self.y = 0

    def table(self, rows: list[list[str]]) -> None:
        widths = _widths(rows)
        for row in _with_headers(self, rows, widths):
            cells = [textwrap.wrap(cell, width - 2) or [""] for cell, width in zip(row, widths, strict=True)]
            page = self.pages[-1]
            x = _LEFT
            for lines, width in zip(cells, widths, strict=True):
                write(
                    page,
                    x,
                    self.y,
                    "\n".join(lines[:6]),
                    size=8,
                    va="top",
                    color="#55606d" if row is rows[0] else "#1c2530",
                )
                x += width * (1 - 2 * _LEFT) / _TABLE_LETTERS
            self.y -= 0.0165 * min(max(map(len, cells)), 6) + 0.01
            page.add_artist(Line2D([_LEFT, x], [self.y + 0.005] * 2, color="#d5dae1", linewidth=0.6))


def _widths(rows: list[list[str]]) -> list[int]:
    """Each column's width in letters. The widest give way first."""
    widths = [max(map(len, column)) + 5 for column in zip(*rows, strict=True)]
    while sum(widths) > _TABLE_LETTERS and max(widths) > 4:
        widths[widths.index(max(widths))] -= 1
    return widths


def _with_headers(pages: _Pages, rows: list[list[str]], widths: list[int]) -> Iterator[list[str]]:
    for number, row in enumerate(rows):
        before = len(pages.pages)
        pages.room_for(
            0.0165 * min(max(len(cell) // (width - 2) + 1 for cell, width in zip(row, widths, strict=True)), 6)
        )
        yield from [rows[0], row] if number and len(pages.pages) > before else [row]


def _item(pages: _Pages, number: int, item: ReportItem) -> None:
    pages.y -= 0.03
    if item.picture:
        pages.room_for(0.8 if item.finding else 0.58)
    else:
        pages.room_for(0.12 + 0.027 * len(item.table[: 25 if number > 1 else 5]))
    pages.say(f"{number}. {item.title}", 13, weight="bold")
    pages.say(item.finding)
    pages.say(item.note, style="italic")
    if item.picture:
        pages.picture(base64.b64decode(item.picture))
    elif item.table:
        pages.table(item.table)


def render_report_pdf(report: Report) -> bytes:
    """Return a report as a PDF file, on A4 pages.

    Args:
        report: The report.
    """
    output = io.BytesIO()
    pages = _Pages()
    with drawing(), PdfPages(output, metadata={"Title": report.title}) as document:
        pages.turn()
        pages.say(report.title, 20, weight="bold")
        pages.say(report.subtitle, color="#55606d")
        pages.say("Findings" if report.findings else "", 13, weight="bold")
        for line in report.findings:
            pages.say(line, bullet="•")
        for number, item in enumerate(report.items, 1):
            _item(pages, number, item)
        if report.assumptions:
            pages.turn()
            pages.say("Assumptions", 13, weight="bold")
        for line in report.assumptions:
            pages.say(line, bullet="•")
        for page in pages.pages:
            document.savefig(page)
    return output.getvalue()
