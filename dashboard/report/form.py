"""Choosing what goes in a report, and whose it is."""

from datetime import date
from typing import Any

import streamlit as st

from dashboard.documents.letterhead import logo_from
from dashboard.report.making import TEMPLATES, USUAL_STANDARD
from dashboard.ui import session, text
from perds_core import Study
from perds_core.domain import services_of
from perds_core.parts import Letterhead, ReportRecipe

_PAPERS = {"local": "As the time zone", "a4": "A4", "letter": "Letter"}


def _key(field: str) -> str:
    return f"report_{field}"


def _fill(study: Study, recipe: ReportRecipe) -> None:
    """A standard, service or scenario that has gone since the recipe was saved falls back to the usual."""
    fields = recipe.model_dump()
    fields["scenarios"] = [name for name in recipe.scenarios if name in study.scenario_names()]
    fields["standard"] = study.standard_named(recipe.standard) if recipe.standard in study.standards() else ""
    fields["service"] = recipe.service if recipe.service in services_of(*study.fleet()) else ""
    st.session_state.update({_key(field): value for field, value in fields.items()})


def choose_recipe(study: Study) -> tuple[ReportRecipe, date | None]:
    """Ask what the report should hold. Return that, and the month if one was chosen. A refresh keeps the choices.

    Args:
        study: The open study.
    """
    store = session.browser_store()
    if _key("template") not in st.session_state:
        _fill(study, store.get("recipe") or ReportRecipe(template="pinned" if study.report_items() else "monthly"))
    if asked := st.query_params.pop("option", None):  # from a link on another page
        _fill(study, ReportRecipe(template="option", scenarios=(asked,)))
    if saved := study.parts.saved_reports.recipes():

        def load() -> None:
            _fill(study, saved.get(st.session_state[_key("saved")], ReportRecipe()))

        st.selectbox("Saved reports", list(saved), None, key=_key("saved"), on_change=load, placeholder="Open one")
    kept: dict[str, Any] = {"persist_state": "session"}
    template = st.selectbox(
        "Kind", list(TEMPLATES), format_func=lambda each: TEMPLATES[each].label, key=_key("template"), **kept
    )
    fields: dict[str, Any] = {"template": template}
    fields["title"] = st.text_input("Title", placeholder=TEMPLATES[template].label, key=_key("title"), **kept)
    month = _choose_month(study) if template == "monthly" else None
    if template in ("monthly", "standards-of-cover"):
        usual = study.settings().standard or USUAL_STANDARD
        fields["standard"] = st.selectbox(
            "Standard",
            ["", *study.standards()],
            format_func=lambda name: name or f"Usual ({usual})",
            key=_key("standard"),
            **kept,
        )
    if template == "option":
        fields["scenarios"] = st.multiselect(
            "Options", study.scenario_names(), placeholder="The first six", key=_key("scenarios"), **kept
        )
    if template in ("option", "standards-of-cover"):
        fields["service"] = st.selectbox(
            "Service",
            ["", *services_of(*study.fleet())],
            format_func=lambda name: name.capitalize() or "As needed",
            key=_key("service"),
            **kept,
        )
    if template == "monthly":
        fields["with_coverage"] = st.checkbox("Add coverage and critical roads", key=_key("with_coverage"), **kept)
    if template != "pinned":
        fields["with_pinned"] = st.checkbox("Add the pinned views", key=_key("with_pinned"), **kept)
    about = "A blank line starts a paragraph, and '# ' a heading. They go after the summary."
    fields["paragraphs"] = st.text_area("Your own paragraphs", key=_key("paragraphs"), help=about, **kept)
    store["recipe"] = recipe = ReportRecipe(**fields)
    return recipe, month


def _choose_month(study: Study) -> date | None:
    if not study.info().incidents:
        return None
    months = sorted({day.replace(day=1) for day in study.call_log().days.date}, reverse=True)
    chosen: date | None = st.selectbox(
        "Month", months, None, "{:%B %Y}".format, placeholder="The latest whole one", key=_key("month"), **session.KEPT
    )
    return chosen


def show_keeping(study: Study, recipe: ReportRecipe) -> None:
    """Show an editor the forms that save a recipe, and set the letterhead.

    Args:
        study: The open study.
        recipe: What is chosen now.
    """
    kept = study.parts.saved_reports

    def save(*, deleting: bool) -> None:
        name = st.session_state[_key("name")]
        with text.errors_shown("page"):
            kept.save(name, None if deleting else recipe)
            st.toast("Deleted." if deleting else "Saved. Open it here, or make it with export report --saved.")

    with st.expander("Save for next time"):
        name = st.text_input("Report name", st.session_state.get(_key("saved")) or "", key=_key("name"))
        with st.container(horizontal=True):
            st.button("Save", on_click=save, kwargs={"deleting": False})
            st.button("Delete", on_click=save, kwargs={"deleting": True}, disabled=name not in kept.recipes())
    with st.expander("Name, logo and paper"), st.form("letterhead", border=False, clear_on_submit=True):
        old = kept.letterhead()
        agency = st.text_input("Agency", old.agency, placeholder=study.name)
        upload = st.file_uploader("Logo (PNG or JPEG)")
        logo = "" if old.logo and st.checkbox("Remove the logo") else old.logo
        paper: Any = st.selectbox("Paper", list(_PAPERS), list(_PAPERS).index(old.paper), _PAPERS.__getitem__)
        if st.form_submit_button("Keep these"):
            with text.errors_shown("page"):
                kept.set_letterhead(
                    Letterhead(agency=agency, logo=logo_from(upload.getvalue()) if upload else logo, paper=paper)
                )
            st.rerun()
