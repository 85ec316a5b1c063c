"""A report as an Excel workbook: its words, and a sheet of numbers for each table and chart."""

import io
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter

from dashboard.documents.report import SUMMARY, Block, Report, blocks_of

_NUMBER = re.compile(r"([+−-]?(?:0|[1-9]\d{0,2}(?:,\d{3})*|[1-9]\d{0,8})(?:\.(\d+))?)(%?)")
_CLOCK = re.compile(r"(\d+):([0-5]\d)")
_BLANK = ("", "–")


def _as_number(cell: str) -> tuple[float, str] | None:
    """A figure's value, with the format that shows it as the other documents do."""
    if time := _CLOCK.fullmatch(cell):
        return (60 * int(time[1]) + int(time[2])) / 86_400, "[m]:ss"
    number = _NUMBER.fullmatch(cell)
    if not number:
        return None
    value = float(number[1].replace(",", "").replace("−", "-"))
    pattern = ("#,##0" if "," in cell else "0") + (f".{'0' * len(number[2])}" if number[2] else "")
    return (value / 100, f"{pattern}%") if number[3] else (value, pattern)


def render_report_excel(report: Report) -> bytes:
    """Return a report as an Excel workbook. Times, shares and counts are numbers, and nothing is a formula.

    Args:
        report: The report.
    """
    output = io.BytesIO()
    blocks = blocks_of(report)
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": report.title, "author": report.agency})

        @cache
        def style(**properties: Any) -> Any:
            return book.add_format({"valign": "top", **properties})

        _write_words(book.add_worksheet(SUMMARY), report, blocks, style)
        for block in blocks:
            if block.rows:
                _write_table(book.add_worksheet(_sheet_name(block)), block, report.warnings, style)
        for sheet in book.worksheets():
            sheet.set_paper(1 if report.paper == "letter" else 9)
            sheet.fit_to_pages(1, 0)
    return output.getvalue()


def _sheet_name(block: Block) -> str:
    return block.text.partition(".")[0]


def _write_words(sheet: Any, report: Report, blocks: Sequence[Block], style: Any) -> None:
    sheet.set_column(0, 0, 130)
    figures = [f"{label}: {value}" for label, value in report.key_figures]
    opening = [report.agency, report.subtitle, *report.warnings, *figures, *report.findings]
    row = 0
    for block in (Block("heading", report.title), Block("list", lines=opening), *blocks):
        look = {"bold": block.kind in ("heading", "subheading"), "font_size": 14 if block.kind == "heading" else 11}
        row += block.kind == "heading" and row > 0
        if block.kind == "figure" and not block.rows:
            continue
        for line in filter(None, [block.text, *block.lines]):
            if block.rows:
                sheet.write_url(row, 0, f"internal:'{_sheet_name(block)}'!A1", string=line)
            else:
                sheet.write_string(row, 0, line, style(text_wrap=True, **look))
            row += 1


def _write_table(sheet: Any, block: Block, warnings: Sequence[str], style: Any) -> None:
    sheet.write_string(0, 0, block.text, style(bold=True, font_size=13))
    sheet.write_string(1, 0, " ".join(warnings))
    sheet.freeze_panes(3, 1)
    flush_right = block.holds_figures
    for column, (header, *cells) in enumerate(zip(*block.rows, strict=True)):
        # A column of names stays text, even where one of them looks like a number.
        is_of_numbers = flush_right[column] or (column == 0 and block.kind == "figure")
        side = "right" if is_of_numbers else "left"
        sheet.write_string(2, column, header, style(bold=True, bottom=1, text_wrap=True, align=side))
        sheet.set_column(column, column, min(max(12, *map(len, [*cells, ""])) + 2, 60))
        for row, cell in enumerate(cells, 3):
            if is_of_numbers and (number := _as_number(cell)):
                sheet.write_number(row, column, number[0], style(num_format=number[1]))
            elif cell not in _BLANK:
                sheet.write_string(row, column, cell, style(align=side))
