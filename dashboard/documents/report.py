"""What a document holds, before it is written in any format."""

import base64
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal

from perds_core.parts import ReportItem

SUMMARY = "Findings"
CLOSING = "Assumptions: data, exclusions, method and validation"
_A_FIGURE = re.compile(r"[\s<>≥+−±%:.,/()\d–-]*(s|to[\s\d%:.,+−-]*)?")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Section:
    """A numbered part of a report.

    Attributes:
        heading: Its heading.
        items: Its paragraphs, figures and tables, in order.
        lacking: What the study lacks for any part that is not there.
    """

    heading: str
    items: Sequence[ReportItem] = ()
    lacking: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    """A document: a page of findings, its contents and sections, and a closing note.

    Attributes:
        title: Its title.
        subtitle: What it covers.
        sections: Its body.
        findings: The summary. A sheet that has none gets no summary page and no contents.
        key_figures: A few labels and values for the top of the summary.
        warnings: What every page must be read with, such as that the calls are generated.
        closing: The closing note's lines, under their headings.
        agency: Whose it is.
        logo: A PNG, or empty.
        paper: `a4` or `letter`.
    """

    title: str
    subtitle: str
    sections: Sequence[Section]
    findings: Sequence[str] = ()
    key_figures: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    closing: dict[str, list[str]] = field(default_factory=dict)
    agency: str = ""
    logo: bytes = b""
    paper: str = "a4"


@dataclass(frozen=True)
class Block:
    """One thing to set on the page. Every format is written from the same blocks.

    Attributes:
        kind: What it is. A `note` is the user's own, and `lacking` marks a part with no data.
        text: Its words; for a figure or a table, its numbered caption.
        lines: A list's items.
        rows: A table's cells, or a chart's numbers, with the header first.
        picture: A figure's PNG.
    """

    kind: Literal["heading", "subheading", "paragraph", "note", "lacking", "list", "small", "figure", "table"]
    text: str = ""
    lines: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    picture: bytes = b""

    @property
    def holds_figures(self) -> list[bool]:
        """Whether each column of a table is of numbers, and so is set flush right."""
        columns = list(zip(*self.rows[1:], strict=True)) or [() for _ in self.rows[0]]
        return [position > 0 and all(map(_A_FIGURE.fullmatch, cells)) for position, cells in enumerate(columns)]


def printable(text: str) -> str:
    """Return text without the control characters that Word refuses.

    Args:
        text: Anyone's text.
    """
    return _UNPRINTABLE.sub(" ", text)


def blocks_of(report: Report) -> list[Block]:
    """Return a report's sections and closing note, with their headings and captions numbered.

    Args:
        report: The report.
    """
    figures, tables = count(1), count(1)
    blocks = []
    for number, section in enumerate(report.sections, 1):
        if section.heading:
            blocks.append(Block("heading", f"{number}. {section.heading}"))
        for item in section.items:
            blocks += _item_blocks(item, figures, tables)
        blocks += [Block("lacking", f"Not shown. {line}") for line in section.lacking]
    if report.closing:
        blocks.append(Block("heading", CLOSING))
    for heading, lines in report.closing.items():
        blocks += [Block("subheading", heading), Block("small", lines=lines)]
    return blocks


def _item_blocks(item: ReportItem, figures: Iterator[int], tables: Iterator[int]) -> Iterator[Block]:
    is_a_paragraph = not (item.picture or item.table)
    if is_a_paragraph and item.title:
        yield Block("subheading", item.title)
    if item.finding:
        yield Block("paragraph", item.finding)
    if item.note:
        yield Block("paragraph" if is_a_paragraph else "note", item.note)
    if item.picture:
        caption = f"Figure {next(figures)}. {item.title}"
        yield Block("figure", caption, rows=item.numbers, picture=base64.b64decode(item.picture))
    elif item.table:
        yield Block("table", f"Table {next(tables)}. {item.title}", rows=item.table)
    if item.details:
        yield Block("list" if is_a_paragraph else "small", lines=item.details)
