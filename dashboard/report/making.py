"""Making a report from its recipe."""

import base64
import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from dashboard.documents.letterhead import paper_of
from dashboard.documents.report import Report, Section
from dashboard.features.calibration.trust_sentences import trust_paragraphs
from dashboard.features.performance.sentences import targets_sentence
from dashboard.report.brief import Body, Brief
from dashboard.report.templates.cover import add_cover
from dashboard.report.templates.monthly import monthly_report
from dashboard.report.templates.option import option_paper
from dashboard.report.templates.standards_of_cover import standards_of_cover
from dashboard.wording.quantities import NOT_CERTIFIED
from perds_core import MissingDataError, Study
from perds_core.domain import Progress, local, no_progress, service_type
from perds_core.parts import Letterhead, ReportItem, ReportRecipe, Template
from perds_core.support import count_of, in_words

USUAL_STANDARD = "NFPA 1710"
_ON_EVERY_PAGE = ("calls-generated", "fleet-invented", "uncalibrated", "calibration-outdated")
_MOST_FINDINGS = 10
_MOST_OPTIONS = 6


class Kind(NamedTuple):
    """A kind of report: its name, what it holds, and what makes it."""

    label: str
    about: str
    make: Callable[[Brief], Body]


def _pinned_alone(brief: Brief) -> Body:
    items = brief.study.report_items()
    if not items:
        raise MissingDataError("There is nothing to report. Pin a map, chart or table, or choose another template.")
    findings = [
        " ".join(filter(None, [item.finding or f"{item.title}:", item.note, f"(section {number})"]))
        for number, item in enumerate(items, 1)
        if item.finding or item.note
    ]
    sections = [Section(item.title, [item]) for item in items]
    return Body("Meeting report", findings=findings[:_MOST_FINDINGS], sections=sections)


TEMPLATES: dict[Template, Kind] = {
    "monthly": Kind("Monthly report", "Performance, trend, causes and hotspots, against last year.", monthly_report),
    "standards-of-cover": Kind(
        "Standards of Cover",
        "The community and its risks, the fleet, maps of cover, reliability and the accreditation tables.",
        standards_of_cover,
    ),
    "option": Kind(
        "Decision paper", "Saved scenarios or plans: their cost and gain, who loses, and how sure we are.", option_paper
    ),
    "pinned": Kind("Pinned views only", "What you have pinned, in your order, with your notes.", _pinned_alone),
}


def page_warnings(study: Study) -> list[str]:
    """Return what every page and slide must say: that data is made up, or that times are not calibrated.

    Args:
        study: The open study.
    """
    return [
        note for note in study.caveats(travel=bool(study.road_report()), history=True) if note.code in _ON_EVERY_PAGE
    ]


def make_report(
    study: Study,
    recipe: ReportRecipe,
    *,
    month: date | None = None,
    letterhead: Letterhead | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Return a report on the study as it is now.

    Args:
        study: The open study.
        recipe: What to put in it. A decision paper with no scenario named takes the study's first few.
        month: Any day of the month for a monthly report. By default, the latest whole one.
        letterhead: One to use in place of the study's own.
        progress: Called with the share done and what is being done.

    Raises:
        InputError: If the recipe names a standard, scenario or service that the study lacks.
        MissingDataError: If it is of pinned items alone, and there are none.
    """
    letterhead = letterhead or study.parts.saved_reports.letterhead()
    own_standard = study.settings().standard if study.settings().standard in study.standards() else ""
    standard = study.standard_named(recipe.standard or own_standard or USUAL_STANDARD)
    names = recipe.scenarios or (study.scenario_names()[:_MOST_OPTIONS] if recipe.template == "option" else ())
    scenarios = [study.scenario(name) for name in names]
    service = service_type(recipe.service) if recipe.service else None
    brief = Brief(study, standard, service, scenarios, month, progress)
    body = TEMPLATES[recipe.template].make(brief)
    if recipe.template == "monthly" and (recipe.with_coverage or any(each.changes for each in scenarios)):
        add_cover(brief, body)
    if recipe.with_pinned and recipe.template != "pinned" and study.report_items():
        body.sections.append(Section("Further maps, charts and tables", study.report_items()))
    sections = [*_own_sections(recipe.paragraphs), *body.sections]
    progress(0.95, "Checking the model against the calls")
    trust = trust_paragraphs(study)
    return Report(
        title=recipe.title.strip() or body.title,
        subtitle=f"{body.subtitle} Made on {local().day(date.today())}.".strip(),
        sections=sections,
        findings=[*body.findings, f"Can I trust it? {trust[0]} See the closing note."],
        key_figures=body.key_figures[:4],
        warnings=page_warnings(study),
        closing=_closing(study, body, sections, trust),
        agency=letterhead.agency.strip() or study.name,
        logo=base64.b64decode(letterhead.logo),
        paper=paper_of(study, letterhead),
    )


def _own_sections(text: str) -> list[Section]:
    opening, *rest = re.split(r"^# +(.+)$", text.replace("\r\n", "\n"), flags=re.MULTILINE)
    headed = [("Introduction", opening)] * bool(opening.strip()) + list(zip(rest[::2], rest[1::2], strict=True))
    return [
        Section(
            heading.strip(),
            [ReportItem(title="", note=each.strip()) for each in re.split(r"\n\s*\n", words) if each.strip()],
        )
        for heading, words in headed
    ]


def _closing(study: Study, body: Body, sections: Sequence[Section], trust: list[str]) -> dict[str, list[str]]:
    info = study.info()
    roads = study.road_report()
    data = ["The study has no past calls."]
    if info.incidents:
        days = study.call_log().days
        data = [f"The study's {info.incidents:,} calls run from {local().day(days[0])} to {local().day(days[-1])}."]
        data += study.call_log().record_notes()
    data.append(
        f"It has {in_words(map(count_of, (info.stations, info.units, info.zones), ('station', 'unit', 'zone')))}."
    )
    if roads:
        data.append(" ".join(filter(None, [f"The roads are from {roads.source}.", study.city().network.credit])))
    caveats = study.caveats(travel=bool(roads), history=True)
    left_out: list[str] = [note for note in caveats if note.code in ("calls-excluded", "not-on-the-map")]
    data += [note for note in caveats if note not in left_out]
    exclusions = [
        *(left_out or ["No rule leaves any call out."]),
        "A time that is missing or implausible is not counted as late or on time.",
    ]
    method = [
        targets_sentence(study.settings()),
        *body.method,
        *_assumptions(sections, {*caveats, *data}),
        NOT_CERTIFIED,
    ]
    return {"Data": data, "Exclusions": exclusions, "Method": list(dict.fromkeys(method)), "Validation": trust}


def _assumptions(sections: Sequence[Section], said: set[str]) -> list[str]:
    """What the items rest on, gathered under the sections that it holds for."""
    numbers: dict[str, dict[str, None]] = {}
    for number, section in enumerate(sections, 1):
        for line in (line for item in section.items for line in item.assumptions if line not in said):
            numbers.setdefault(line, {})[str(number)] = None
    gathered: dict[str, list[str]] = {}
    for line, own in numbers.items():
        gathered.setdefault(f"{'Sections' if len(own) > 1 else 'Section'} {', '.join(own)}", []).append(line)
    return [f"{where}: {' '.join(lines)}" for where, lines in gathered.items()]
