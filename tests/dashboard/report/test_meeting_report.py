"""Every format of a report, with users' awkward text in it."""

import io
import zipfile

import docx
import pandas as pd
import pytest
from PIL import Image
from python_calamine import CalamineWorkbook

from dashboard.documents.fonts import letters_with_no_font
from dashboard.documents.items import table_item
from dashboard.documents.report import Report, Section
from dashboard.documents.report_formats import REPORT_FORMATS
from tests.pictures import text_of
from tests.towns import AWKWARD_NAMES

MARKUP = ['#read("report.json") *bold* @label <a> \\ // `x`', "=1+1", "bell\a"]
SCRIPTS = ["東京消防庁", "서울소방", "Москва", "Αθήνα"]


def written(tmp_path, ending, table, **more):
    report = Report("Title", "Subtitle", [Section("Part", [table_item("Figures", table, most_rows=500)])], **more)
    (path := tmp_path / f"report.{ending}").write_bytes(REPORT_FORMATS[ending].render(report))
    return path


def test_pinned_items_keep_their_order_and_their_text(town, perds, tmp_path):
    names = [*AWKWARD_NAMES, *MARKUP]
    items = [table_item(name, pd.DataFrame({name: [name] * 70})).model_copy(update={"note": name}) for name in names]
    for item in items:
        town.parts.report.save(item)
    town.parts.report.reorder([items[2].id, items[0].id])
    assert [item.note for item in town.report_items()] == [names[2], *names[:2], *names[3:]]
    for ending in REPORT_FORMATS:
        perds("export", "report", town.path, tmp_path / f"report.{ending}", "--pinned")
    page = (tmp_path / "report.html").read_text()
    assert "<img" not in page
    assert "</script>" not in page
    printed = "".join(text_of(tmp_path / "report.pdf"))
    assert printed.count("$a^$") >= 62
    assert MARKUP[0] in printed
    word = docx.Document(tmp_path / "report.docx")
    assert MARKUP[0] in [table.cell(1, 0).text for table in word.tables]
    assert f"6. {MARKUP[0]} (the first 60 of 70 rows)" in [
        each.text for each in word.paragraphs if each.style.name == "Heading 1"
    ]
    with zipfile.ZipFile(tmp_path / "report.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_a_pdf_cuts_no_cell_and_numbers_its_pages(tmp_path):
    long = " ".join(f"word{number}" for number in range(120))
    table = pd.DataFrame({"Name": [long, "X" * 150, *SCRIPTS, *(f"Row{row}" for row in range(90))]})
    table = table.assign(**{f"Column {number}": 1234567 + number for number in range(11)})
    pages = text_of(written(tmp_path, "pdf", table, findings=["Found."], paper="letter"))
    printed = "".join(pages)
    assert [word for word in (*long.split(), *SCRIPTS, "Row89") if word not in printed] == []
    assert printed.count("X") == 150
    assert printed.count("1,234,577") == len(table)
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))
    assert all("Name" in page for page in pages[1:])


def test_letters_that_no_font_has_are_named():
    assert letters_with_no_font([*SCRIPTS, "الدفاع", "שלום"]) == ""
    assert letters_with_no_font(["\U00031340"]) == "\U00031340"  # among the rarest of Chinese characters


def test_a_workbook_has_numbers_where_the_page_has_figures(tmp_path):
    table = pd.DataFrame(
        {"Unit": ["007", "12:30"], "Mean": ["4:05", "–"], "On time": ["87.5%", ">99.9%"], "Calls": [1234, 5]}
    )
    rows = CalamineWorkbook.from_path(written(tmp_path, "xlsx", table)).get_sheet_by_name("Table 1").to_python()
    assert [rows[3][0], *rows[3][2:]] == ["007", 0.875, 1234]
    assert str(rows[3][1]).endswith("0:04:05")
    assert rows[4] == ["12:30", "", ">99.9%", 5]


@pytest.mark.parametrize(("paper", "width_mm"), [("a4", 210), ("letter", 216)])
def test_a_saved_report_keeps_its_letterhead_and_words(town, perds, tmp_path, paper, width_mm):
    Image.new("RGB", (40, 20), "red").save(tmp_path / "logo.jpg")
    (tmp_path / "own.txt").write_text("Dear chair,\r\n\r\n# Décision\r\nFund it.", "utf-16")
    choices = ["--template", "standards-of-cover", "--title", "Cover", "--text", tmp_path / "own.txt", "--paper", paper]
    letterhead = ["--agency", "River Rescue", "--logo", tmp_path / "logo.jpg"]
    perds("export", "report", town.path, tmp_path / "first.html", *choices, *letterhead, "--save", "Board")
    perds("export", "report", town.path, tmp_path / "again.docx", "--saved", "Board")
    word = docx.Document(tmp_path / "again.docx")
    said = [(each.style.name, each.text) for each in word.paragraphs]
    assert {("Title", "Cover"), ("Heading 1", "2. Décision"), ("Normal", "Fund it.")} <= set(said)
    assert word.sections[0].header.paragraphs[0].text == "River Rescue"
    assert round(word.sections[0].page_width.mm) == width_mm
    logo = word.part.related_parts[word.inline_shapes[0]._inline.graphic.graphicData.pic.blipFill.blip.embed]
    assert Image.open(io.BytesIO(logo.blob)).size == (40, 20)


def test_what_cannot_be_used_is_refused_by_name(town, perds, tmp_path):
    (tmp_path / "logo.png").write_text("not a picture")
    for flags, cause in [
        (["--logo", tmp_path / "logo.png"], "not a picture"),
        (["--saved", "Bored"], "no saved report 'Bored'"),
        (["--month", "March"], "not a month"),
        (["--standard", "NFPA 9"], "NFPA 9"),
        (["--pinned"], "nothing to report"),
    ]:
        assert cause in perds("export", "report", town.path, tmp_path / "r.pdf", *flags, "--save", "X", code=2).err
    assert town.parts.saved_reports.recipes() == {}
