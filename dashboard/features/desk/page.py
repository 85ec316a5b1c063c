"""The dispatch desk."""

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.desk import controls as desk_controls
from dashboard.features.desk import moves as desk_moves
from dashboard.features.desk import panel as desk_panel
from dashboard.features.desk.map import desk_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, session, text
from dashboard.wording import quantities as wording
from perds_core import PerdsError, Scenario

study = session.study_with_roads()
try:
    outdated = study.desk_is_outdated()
except PerdsError as error:
    text.say("error", str(error))
    st.button("Start a new desk", on_click=text.guarded(study.start_desk))
    st.stop()

with study.desk() as desk:
    engine = desk.engine
    desk_panel.mark_drawn(study, engine)
    tool = None
    if not study.is_for_viewer:
        with st.sidebar:
            tool = desk_controls.tools(study, engine)
            desk_controls.road_changes(study, engine)
            desk_controls.unit_controls(study, engine)
            desk_controls.mode(study, engine)
    left, right = st.columns([5, 3], gap="medium")
    with right:
        clock = st.container()
        text.show_message("desk")
        with st.container():
            recommended = desk_panel.incident(study, engine)
        with st.container():
            moves = desk_moves.show(study, engine)
        text.say(
            "warning",
            "" if engine.units else "There are no units. Add some on the Data page.",
            "The roads, fleet, rules or settings have changed since this desk started. A new desk will use them."
            if outdated
            else "",
            *(f"A stored action no longer fits: {reason}" for reason in desk.skipped[:3]),
        )
        text.say("small", " ".join([*study.caveats(), wording.NOT_CERTIFIED]))
    with left:
        view = desk_map(engine, desk.clock.speed, [*recommended, *moves])
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            desk_panel.clock_controls(study, desk.clock.speed)
            scenario = Scenario.from_toml(desk.session.scenario_toml)
            snapshot = snapshot_of(study, view, bounds_in_view("desk", view), scenario, "", [], study.caveats())
            map_panel.export_menu(snapshot, None, "desk")
        show_map(
            view,
            study.settings(),
            key="desk",
            gesture="click" if tool else "none",
            hint=desk_controls.TOOLS[tool] if tool else "",
            on_points=lambda points: desk_controls.use_tool(study, points[0]),
        )
    desk_panel.status_board(engine)
with clock:
    desk_panel.ticking_clock(study)
