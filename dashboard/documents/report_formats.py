"""The kinds of file that a report can be written as."""

from collections.abc import Callable
from typing import NamedTuple

from dashboard.documents.fonts import letters_with_no_font
from dashboard.documents.report import Report, blocks_of
from dashboard.documents.report_excel import render_report_excel
from dashboard.documents.report_html import render_report_html
from dashboard.documents.report_pdf import render_report_pdf
from dashboard.documents.report_word import render_report_word

_OFFICE = "application/vnd.openxmlformats-officedocument"


class ReportFormat(NamedTuple):
    """A kind of file: what to call it, its media type, and what writes it."""

    label: str
    mime: str
    render: Callable[[Report], bytes]


REPORT_FORMATS = {
    "pdf": ReportFormat("PDF", "application/pdf", render_report_pdf),
    "docx": ReportFormat("Word", f"{_OFFICE}.wordprocessingml.document", render_report_word),
    "xlsx": ReportFormat("Excel", f"{_OFFICE}.spreadsheetml.sheet", render_report_excel),
    "html": ReportFormat("HTML", "text/html", render_report_html),
}


def font_warnings(report: Report) -> list[str]:
    """Return a warning if a report's PDF would show boxes for some of its letters, or else nothing.

    Args:
        report: The report.
    """
    texts = [report.title, report.subtitle, report.agency, *report.findings]
    for block in blocks_of(report):
        texts += [block.text, *block.lines, *(cell for row in block.rows for cell in row)]
    letters = letters_with_no_font(texts)
    if not letters:
        return []
    return [f"No font on this machine has {letters[:8]}, so a PDF shows boxes. Install one, such as Noto, or use Word."]
