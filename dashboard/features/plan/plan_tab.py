"""The tab that finds a costed and tested plan."""

from functools import partial
from typing import Any

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.plan import charts, form, sentences
from dashboard.maps import palette
from dashboard.maps.coverage_map import coverage_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.maps.view import Pin, Swatch
from dashboard.ui import background, map_panel, pinning, text
from dashboard.ui.by_group import show_by_group
from dashboard.ui.charts import show_chart
from dashboard.ui.result_tables import show_table
from dashboard.ui.small_print import show_caveats
from perds_core import Plan, Study
from perds_core.domain import Progress
from perds_core.store import SIMULATION_PARTS

_METHOD = (
    "A queueing model of busy units and an integer program propose plans. The best few are simulated beside today's, "
    "on the same calls, and the winner's gain is measured again on calls that the search never saw."
)


def _find(study: Study, options: dict[str, Any], progress: Progress) -> tuple[Plan, dict[str, Any], str]:
    revision = study.revision(*SIMULATION_PARTS)
    return study.plan(**options, progress=progress), options, revision


def show(study: Study, service: str, scenario: str | None) -> None:
    """Show the form, and the latest plan.

    Args:
        study: The open study.
        service: The service.
        scenario: The name of the scenario to start from, if any.
    """
    with st.sidebar:
        options, pressed = form.show(study, service, scenario)
    if pressed:
        background.start("plan", partial(_find, study, options))
    text.show_message("plan")
    plan, asked, revision = background.result("plan") or (None, {}, None)
    if plan and revision != study.revision(*SIMULATION_PARTS):
        text.say("info", "The study has changed since the last plan. Press Find a plan again.")
    elif plan:
        _show_plan(study, plan, asked)
    elif background.is_idle("plan"):
        text.say(
            "info",
            "Choose a goal, and press Find a plan. It chooses posts, units and weekly shifts, and then tests them in "
            "simulation. That takes a minute or so, and you can leave this page meanwhile.",
        )


def _save(study: Study, plan: Plan) -> None:
    with text.errors_shown("plan"):
        name = study.free_scenario_name(f"{plan.type.capitalize()} plan, {plan.after.unit_hours:,.0f} hours")
        study.save_scenario(plan.scenario.named(name))
        text.leave_message("plan", "success", f"Saved as '{name}'. Open it in What-if, or compare it.")


def _show_plan(study: Study, plan: Plan, asked: dict[str, Any]) -> None:
    headline = sentences.plan_sentence(plan)
    warnings = sentences.warnings_of(plan)
    small_print = [*sentences.small_print(plan), *study.caveats(history=True)]
    pinning.rests_on(sentences.asked_sentence(asked), *warnings, *small_print)
    text.say("headline", headline)
    text.say("body", f"{sentences.asked_sentence(asked)} {sentences.gain_sentence(plan)}")
    text.say("warning", *warnings)
    if not plan.steps.empty:
        _show_changes(study, plan, headline, small_print)
    for column, figure in zip(st.columns(2, gap="medium"), (charts.cost_chart, charts.week_chart), strict=True):
        with column:
            show_chart(figure(plan))
    if not plan.steps.empty:
        show_table(sentences.figure_table(plan), "plan-figures.csv", finding=headline, title="Today and the plan")
        show_by_group(study, "plan", type=plan.type, comparison=plan.check.comparison)
    show_caveats(small_print, _METHOD)


def _show_changes(study: Study, plan: Plan, headline: str, small_print: list[str]) -> None:
    city = study.city()
    impact = study.impact(plan.scenario, type=plan.type)
    view = coverage_map(city, city.under(plan.scenario), impact, "bands", {})
    view.pins += [Pin(post.point, "+", palette.NEW_ROAD, f"New: {post.name}", named=True) for post in plan.new_posts]
    view.legend += [Swatch("New post", palette.NEW_ROAD, "pin", "+")] * bool(plan.new_posts)
    left, right = st.columns([5, 4], gap="medium")
    with left:
        show_map(view, study, key="plan")
    with right:
        for change, effect in sentences.step_lines(plan):
            with st.container(gap=None):
                text.say("body", change)
                text.say("small", effect)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Save as a scenario", type="primary", on_click=_save, args=(study, plan), disabled=study.is_for_viewer
            )
            bounds = bounds_in_view("plan", view)
            snapshot = snapshot_of(study, view, bounds, plan.scenario.named("The plan"), headline, [], small_print)
            map_panel.export_menu(snapshot, None, "plan")
        with st.expander("The changes as a table"):
            show_table(sentences.step_table(plan), "plan.csv", finding=headline, title="The plan's changes")
