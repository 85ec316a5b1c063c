"""Making a document for the meeting."""

import time
from collections.abc import Callable
from datetime import date
from functools import partial

import streamlit as st

from dashboard import studies
from dashboard.documents.report import Report
from dashboard.documents.report_formats import REPORT_FORMATS, font_warnings
from dashboard.report import form, pinned_tab, presenting
from dashboard.report.making import TEMPLATES, make_report, page_warnings
from dashboard.ui import background, session, text
from perds_core import Study
from perds_core.domain import Progress, keeping_conventions
from perds_core.parts import ReportRecipe

_JOB = "report"


def _show_downloads(study: Study, title: str, make: Callable[[], Report]) -> None:
    def render(ending: str) -> bytes:
        return REPORT_FORMATS[ending].render(make())

    with st.container(horizontal=True):
        for ending, kind in REPORT_FORMATS.items():
            name = f"{studies.file_stem(f'{study.name} {title}') or 'report'}.{ending}"
            contents = keeping_conventions(partial(render, ending))
            st.download_button(f"Download {kind.label}", contents, name, kind.mime, on_click="ignore", type="primary")


def _make(study: Study, recipe: ReportRecipe, month: date | None, progress: Progress) -> tuple[Report, object]:
    inputs = recipe, month, study.revision()
    return make_report(study, recipe, month=month, progress=progress), inputs


def _pinned_report(study: Study, recipe: ReportRecipe) -> Report:
    time.sleep(1)  # the click that asks for the file also saves a note that is still being typed
    return make_report(study, recipe)


def _show_made(study: Study, report: Report) -> None:
    _show_downloads(study, report.title, lambda: report)
    text.say("warning", *font_warnings(report))
    text.say("headline", f"{report.title}. {report.subtitle}")
    for line in (*report.findings, " ".join(report.warnings)):
        text.say("body", line)
    for number, section in enumerate(report.sections, 1):
        text.say("headline", f"{number}. {section.heading}")
        for item in section.items:
            text.say("body", item.finding, item.note)
            text.say("small", item.title)
            pinned_tab.show_item(item)
            text.say("small", *item.details)
        text.say("info", *section.lacking)


study = session.current_study()
if presenting.SLIDE in st.query_params and study.report_items():
    presenting.present(study.report_items(), page_warnings(study))
    st.stop()
with st.sidebar:
    recipe, month = form.choose_recipe(study)
    if not study.is_for_viewer:
        form.show_keeping(study, recipe)
kind = TEMPLATES[recipe.template]
text.say("title", kind.label)
text.say("body", kind.about)
if recipe.template == "pinned":
    if study.report_items():
        _show_downloads(study, recipe.title or "report", partial(_pinned_report, study, recipe))
    pinned_tab.show(study)
    st.stop()
if st.button("Make the report", icon=":material/description:"):
    background.start(_JOB, partial(_make, study, recipe, month))
made, made_for = background.result(_JOB) or (None, None)
if made:
    if made_for != (recipe, month, study.revision()):
        text.say("warning", "The choices or the study have changed since this was made. Make it again.")
    _show_made(study, made)
