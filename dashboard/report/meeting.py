"""The meeting report: its findings, its items and its assumptions."""

from collections.abc import Sequence
from datetime import date

from dashboard.documents.report import Report
from dashboard.features.calibration.trust_sentences import trust_summary
from dashboard.features.performance.sentences import (
    targets_sentence,
)
from dashboard.wording.quantities import NOT_CERTIFIED
from perds_core import MissingDataError, Study
from perds_core.domain import local
from perds_core.parts import ReportItem


def report_of(study: Study, items: Sequence[ReportItem]) -> Report:
    """Return a report of some items.

    Args:
        study: The open study.
        items: Maps, charts and tables, in order.

    Raises:
        MissingDataError: If there are none.
    """
    if not items:
        raise MissingDataError("There is nothing to report. Pin a map, chart or table, or import calls or stations.")
    subtitle = " ".join([f"Meeting report, {local().day(date.today())}.", *study.caveats(travel=False, history=True)])
    findings = [*_findings(items), f"Can I trust it? {trust_summary(study)}"]
    return Report(study.name, subtitle, findings, items, _assumptions(study, items))


def _findings(items: Sequence[ReportItem]) -> list[str]:
    findings = []
    for number, item in enumerate(items, 1):
        if item.finding or item.note:
            parts = [item.finding or f"{item.title}:", item.note, f"(item {number})"]
            findings.append(" ".join(filter(None, parts)))
    return findings or ["No finding or note was pinned."]


def _assumptions(study: Study, items: Sequence[ReportItem]) -> list[str]:
    lines = ["The study has no past calls."]
    if len(study.history()):
        days = study.call_log().days
        lines = [
            f"The study's {len(study.call_log()):,} calls run from {local().day(days[0])} to {local().day(days[-1])}."
        ]
    lines.append(targets_sentence(study.settings()))
    lines += study.caveats(travel=bool(study.road_report()), history=True)
    for line in dict.fromkeys(line for item in items for line in item.assumptions):
        numbers = [str(number) for number, item in enumerate(items, 1) if line in item.assumptions]
        lines.append(f"{'Items' if len(numbers) > 1 else 'Item'} {', '.join(numbers)}: {line}")
    return [*lines, NOT_CERTIFIED]
