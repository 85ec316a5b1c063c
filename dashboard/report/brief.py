"""What a template is asked for, and what it hands back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from dashboard.documents.items import table_item
from dashboard.documents.report import Section
from dashboard.wording.quantities import IN_MINUTES
from perds_core import MissingDataError, Scenario, Study
from perds_core.domain import Progress
from perds_core.parts import ReportItem

_MOST_ROWS = 250


@dataclass(frozen=True)
class Brief:
    """What a report is to be about.

    Attributes:
        study: The open study.
        standard: The full name of the standard to judge by.
        service: Whose stations and units, or None for the template to choose.
        scenarios: The scenarios to set out.
        month: Any day of the month to report on, or None for the latest.
        progress: Called with the share done and what is being done.
    """

    study: Study
    standard: str
    service: str | None
    scenarios: Sequence[Scenario]
    month: date | None
    progress: Progress

    @property
    def first_scenario(self) -> Scenario:
        """What a report's maps are drawn under: the base, if it has no scenario."""
        return next(iter(self.scenarios), Scenario())


@dataclass
class Body:
    """A report's content, as a template builds it up.

    Attributes:
        title: Its title, unless the user gives one.
        subtitle: What it covers.
        findings: The summary's sentences.
        key_figures: The labels and values for the top of the summary.
        method: The closing note's lines on how it was worked out.
        sections: Its sections so far.
    """

    title: str
    subtitle: str = ""
    findings: list[str] = field(default_factory=list)
    key_figures: list[tuple[str, str]] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)

    def add_section(self, heading: str, *parts: Callable[[], Iterable[ReportItem]]) -> None:
        """Add a section. A part that the study lacks the data for is marked, and the rest go on.

        Args:
            heading: Its heading.
            *parts: Each makes some of its items, or raises `MissingDataError`.
        """
        items: list[ReportItem] = []
        lacking = []
        for part in parts:
            try:
                for item in part():
                    items.append(item)
            except MissingDataError as error:
                lacking.append(str(error))
        self.sections.append(Section(heading, items, list(dict.fromkeys(lacking))))


def paragraph(*sentences: str, heading: str = "", points: Sequence[str] = ()) -> ReportItem:
    """Return an item of words alone.

    Args:
        *sentences: Its sentences. Blank ones are left out.
        heading: A heading above it.
        points: A list below it.
    """
    return ReportItem(title=heading, finding=" ".join(filter(None, sentences)), details=list(points))


def table(title: str, rows: pd.DataFrame, finding: str = "", notes: Sequence[str] = ()) -> ReportItem:
    """Return an item with a table, to a tenth.

    Args:
        title: Its caption.
        rows: The table.
        finding: What it shows, to go above it.
        notes: What a reader should know, to go below it.
    """
    tenths = rows.round({name: 1 for name in rows.select_dtypes("float") if not str(name).endswith(IN_MINUTES)})
    return table_item(title, tenths, finding, most_rows=_MOST_ROWS).model_copy(update={"details": list(notes)})
