"""The dispatch desk."""

from collections.abc import Iterator, Sequence

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.desk import controls
from dashboard.features.desk.board import status_board
from dashboard.features.desk.clock import clock_controls, mark_drawn, ticking_clock
from dashboard.features.desk.incident import show_incident
from dashboard.features.desk.map import desk_map
from dashboard.features.desk.moves import show_moves
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, session, text
from dashboard.ui.small_print import show_caveats
from dashboard.wording.quantities import NOT_CERTIFIED
from perds_core import PerdsError, Scenario
from perds_core.dispatch import Engine


def _warnings(engine: Engine, skipped: Sequence[str], *, outdated: bool) -> Iterator[str]:
    if not engine.units:
        yield "There are no units. Add some on the Data page."
    if outdated:
        yield "The roads, fleet, rules or settings have changed since this desk started. A new desk will use them."
    for reason in skipped[:3]:
        yield f"A stored action no longer fits: {reason}"


study = session.study_with_roads()
try:
    outdated = study.desk_is_outdated()
except PerdsError as error:
    text.say("error", str(error))
    st.button("Start a new desk", on_click=text.guarded(study.start_desk))
    st.stop()

with study.desk() as desk:
    engine = desk.engine
    mark_drawn(study, engine)
    tool = None
    if not study.is_for_viewer:
        with st.sidebar:
            tool = controls.choose_tool(study, engine)
            controls.show_road_changes(study, engine)
            controls.show_unit_controls(study, engine)
            controls.show_mode(study, engine)
    left, right = st.columns([5, 3], gap="medium")
    with right:
        clock_box = st.container()
        text.show_message("desk")
        with st.container():
            recommended = show_incident(study, engine)
        with st.container():
            moves = show_moves(study, engine)
        text.say("warning", *_warnings(engine, desk.skipped, outdated=outdated))
        text.say("small", NOT_CERTIFIED)
        show_caveats(study.caveats())
    with left:
        view = desk_map(engine, desk.clock.speed, [*recommended, *moves])
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            clock_controls(study, desk.clock.speed)
            scenario = Scenario.from_toml(desk.session.scenario_toml)
            snapshot = snapshot_of(study, view, bounds_in_view("desk", view), scenario, "", [], study.caveats())
            map_panel.export_menu(snapshot, None, "desk")
        show_map(
            view,
            study,
            key="desk",
            gesture="click" if tool else "none",
            hint=controls.TOOLS[tool] if tool else "",
            on_points=lambda points: controls.use_tool(study, points[0]),
        )
    status_board(engine)
with clock_box:
    ticking_clock(study)
