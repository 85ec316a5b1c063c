"""A report as a Word file, with real headings, captions and tables."""

import io
from collections.abc import Sequence
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Emu, Mm, Pt
from docx.text.paragraph import Paragraph

from dashboard.documents.report import SUMMARY, Block, Report, blocks_of, printable

_PAPER_MM = {"a4": (210, 297), "letter": (215.9, 279.4)}
_MARGIN_MM = 20
_LETTER = Pt(5.2)
_CELL_MARGINS = Mm(4)
_CELL_STYLE = "Table Text"
_STYLES = {"paragraph": "Normal", "note": "Intense Quote", "lacking": "Quote"}


def render_report_word(report: Report) -> bytes:
    """Return a report as a Word file.

    Args:
        report: The report.
    """
    document = docx.Document()
    width = _set_up_pages(document, report)
    blocks = blocks_of(report)
    if report.logo:
        logo = document.add_picture(io.BytesIO(report.logo))
        scale = min(Cm(4.5) / logo.width, Cm(1.7) / logo.height)
        logo.width, logo.height = Emu(round(scale * logo.width)), Emu(round(scale * logo.height))
    document.add_paragraph(printable(report.title), "Title")
    document.add_paragraph(printable(report.subtitle), "Subtitle")
    if report.findings:
        _add_summary(document, report, [block.text for block in blocks if block.kind == "heading"])
    for block in blocks:
        _add_block(document, block, width)
    output = io.BytesIO()
    document.save(output)
    return output.getvalue()


def _set_up_pages(document: Document, report: Report) -> Mm:
    """Returns the width between the margins."""
    properties = document.core_properties
    properties.title = printable(report.title)[:255]
    properties.author = printable(report.agency)[:255]
    properties.comments = ""
    width, height = _PAPER_MM[report.paper]
    section = document.sections[0]
    section.page_width, section.page_height = Mm(width), Mm(height)
    section.left_margin = section.right_margin = Mm(_MARGIN_MM)
    section.header.paragraphs[0].text = printable(report.agency)
    footer = section.footer.paragraphs[0]
    footer.text = f"{printable(' '.join(report.warnings))} Page ".lstrip()
    _add_field(footer, "PAGE", "1")
    styles: Any = document.styles
    styles["Footer"].font.size = Pt(8)
    cell = styles.add_style(_CELL_STYLE, WD_STYLE_TYPE.PARAGRAPH)
    cell.font.size = Pt(8.5)
    cell.paragraph_format.space_before = cell.paragraph_format.space_after = Pt(1)
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.space_before = Pt(8)
    return Mm(width - 2 * _MARGIN_MM)


def _mark(paragraph: Paragraph, kind: str) -> None:
    paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def _add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """Word works a field out again when it is updated. Until then it shows what is given."""
    _mark(paragraph, "begin")
    code = OxmlElement("w:instrText")
    code.text = instruction
    paragraph.add_run().element.append(code)
    _mark(paragraph, "separate")
    paragraph.add_run(printable(shown))
    _mark(paragraph, "end")


def _add_summary(document: Document, report: Report, headings: Sequence[str]) -> None:
    if report.key_figures:
        table = document.add_table(1, len(report.key_figures))
        for cell, (label, value) in zip(table.rows[0].cells, report.key_figures, strict=True):
            cell.paragraphs[0].add_run(value).font.size = Pt(19)
            cell.add_paragraph(printable(label), _CELL_STYLE)
    document.add_heading(SUMMARY)
    for line in report.findings:
        document.add_paragraph(printable(line), "List Bullet")
    if report.warnings:
        document.add_paragraph(printable(" ".join(report.warnings)), "Quote")
    document.add_paragraph("Contents", "TOC Heading")
    _add_field(document.add_paragraph(), r'TOC \o "1-1" \h', "\n".join(headings))
    document.add_page_break()  # type: ignore[no-untyped-call]


def _add_block(document: Document, block: Block, width: Mm) -> None:
    text = printable(block.text)
    match block.kind:
        case "heading" | "subheading":
            document.add_heading(text, 1 if block.kind == "heading" else 2)
        case "list" | "small":
            for line in block.lines:
                document.add_paragraph(printable(line), "List Bullet")
        case "figure":
            document.add_paragraph(text, "Caption")
            picture: Any = document.add_picture(io.BytesIO(block.picture), width)
            picture._inline.docPr.set("descr", text)
        case "table":
            document.add_paragraph(text, "Caption")
            _add_table(document, block, width)
        case _:
            document.add_paragraph(text, _STYLES[block.kind])


def _column_widths(rows: Sequence[Sequence[str]], width: Mm) -> list[Emu]:
    """Each column has room for its longest word, and shares what is left by the length of its cells."""
    columns = list(zip(*rows, strict=True))
    words = [max(map(len, " ".join(column).split()), default=1) for column in columns]
    least = [_LETTER * min(word, 16) + _CELL_MARGINS for word in words]
    wanted = [min(max(map(len, column[1:]), default=0), 36) for column in columns]
    more = [max(letters - word, 0) + 1 for letters, word in zip(wanted, words, strict=True)]
    spare = max(width - sum(least), 0)
    widths = [own + spare * share // sum(more) for own, share in zip(least, more, strict=True)]
    return [Emu(width * own // sum(widths)) for own in widths]


def _add_table(document: Document, block: Block, width: Mm) -> None:
    table: Any = document.add_table(0, len(block.rows[0]), "Light List Accent 1")
    for column, own in zip(table.columns, _column_widths(block.rows, width), strict=True):
        column.width = own
    flush_right = block.holds_figures
    style = document.styles[_CELL_STYLE].style_id
    for number, words in enumerate(block.rows):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if number else "w:tblHeader"))
        for cell, text, is_a_number in zip(row.cells, words, flush_right, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # the public setter searches all the styles for each cell
            paragraph.add_run(printable(text))
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_a_number else None
    document.add_paragraph(style=_CELL_STYLE)
