"""Assigning a batch of calls to stations."""

from datetime import timedelta
from typing import Any

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.allocation.map import allocation_map
from dashboard.features.allocation.sentences import allocation_lines, assignment_table
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, session, text
from dashboard.ui.choices import choose_scenario
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from perds_core import Study
from perds_core.domain import local
from perds_core.store import Part

OBJECTIVES = {"time": "Total time", "distance": "Total distance", "worst": "Worst time"}


def _choices(study: Study) -> dict[str, Any]:
    options: dict[str, Any] = {
        "objective": st.radio(
            local().words("Minimise"), list(OBJECTIVES), format_func=OBJECTIVES.__getitem__, key="allocate_by", **KEPT
        )
    }
    if (
        len(study.history())
        and st.radio("Calls", ["Open calls", "Past calls"], key="allocate_calls", **KEPT) == "Past calls"
    ):
        last = study.call_log().table["local"].max().floor("h").to_pydatetime()
        options["since"] = st.datetime_input(
            "From", last - timedelta(hours=2), format=local().date_format, key="allocate_from", **KEPT
        )
        options["until"] = options["since"] + timedelta(
            hours=st.number_input("Hours", 1, 100_000, 3, key="allocate_hours", **KEPT)
        )
    if study.road_report():
        options["straight_line"] = st.toggle("Go by straight lines", key="allocate_straight", **KEPT)
        options["scenario"] = choose_scenario(study, "allocation_scenario")
    st.caption(
        "A station takes as many calls as its capacity, which is set on the Data page. With none, it has no limit."
    )
    return options


study = session.current_study()
with st.sidebar:
    options = _choices(study)
found = remembered("allocation", study, (options, study.revision(Part.DESK)), lambda: study.allocate(**options))
headline, *details = allocation_lines(found)
caveats = [*found.notes, *study.caveats(travel=found.by_road, history=True)]
view = allocation_map(study, found)
left, right = st.columns([2, 3], gap="medium")
with left:
    with st.container(horizontal=True, vertical_alignment="center"):
        text.say("headline", headline)
        scenario = study.scenario(options.get("scenario"))
        snapshot = snapshot_of(study, view, bounds_in_view("allocation", view), scenario, headline, details, caveats)
        map_panel.export_menu(snapshot, None, "allocation")
    show_map(view, study, key="allocation")
with right:
    text.say("body", *details)
    if len(found.queued):
        st.caption("Left waiting, most urgent first")
        waiting = found.queued[["id", "priority", "type", "reason"]]
        show_table(waiting.set_axis(["Call", "Priority", "Type", "Why"], axis=1), "waiting.csv")
    show_table(assignment_table(found), "assignments.csv")
    show_caveats(caveats)
