"""What a document holds, before it is written in any format."""

from collections.abc import Sequence
from dataclasses import dataclass

from perds_core.parts import ReportItem


@dataclass(frozen=True)
class Report:
    """A report, ready to be written: its findings first, then its items, then all that they assume."""

    title: str
    subtitle: str
    findings: list[str]
    items: Sequence[ReportItem]
    assumptions: list[str]
