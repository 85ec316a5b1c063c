"""The desk's sidebar: reporting incidents, changing roads and units, and starting again."""

from datetime import datetime
from typing import Any

import streamlit as st

from dashboard.maps.live import look_at
from dashboard.ui import text
from dashboard.ui.choices import choose_impassable, choose_scenario
from perds_core import InputError, Study
from perds_core.dispatch import POLICIES, Engine, events
from perds_core.domain import PRIORITIES, Point, local
from perds_core.scenario import RoadChange, roads_at

TOOLS = {
    "Report": "Click where the incident is",
    "Close road": "Click a road to close it",
    "Slow road": "Click a road to slow it",
    "Reposition": "Click where the chosen unit should wait",
    "Move unit": "Click where the chosen unit really is",
}
_STATUSES: dict[str, Any] = {"Available": "available", "Out of service": "out_of_service", "Off shift": "off_shift"}


def tell(study: Study, event: events.Event) -> None:
    """Tell the desk of an event, and show any refusal on the page.

    Args:
        study: The open study.
        event: What happened.
    """
    with text.errors_shown("desk"):
        study.tell_desk(event)


def use_tool(study: Study, where: events.Where) -> None:
    """Use the chosen tool at a place.

    Args:
        study: The open study.
        where: A click on the map, or what was typed.
    """
    state = st.session_state
    tool = state["desk_tool"]
    with text.errors_shown("desk"):
        if not where:
            raise InputError("Type the place, or click the map.")
        if tool == "Report":
            _report(study, where)
        elif tool == "Reposition":
            study.tell_desk(events.Reposition(state["desk_unit"], where))
        elif tool == "Move unit":
            study.tell_desk(events.MoveUnit(state["desk_unit"], where))
        elif tool == "Close road":
            _change_roads(study, where, "closure", impassable=state["desk_impassable"])
        else:
            _change_roads(study, where, "traffic", factor=state["desk_factor"])


def _report(study: Study, where: events.Where) -> None:
    state = st.session_state
    weights = {}
    if state["desk_weighted"]:
        keys = [key for key in map(str, state) if key.startswith("desk_weight_")]
        weights = {key.removeprefix("desk_weight_"): state[key] for key in keys}
    state["desk_incident"] = study.report_at_desk(
        where, type=state["desk_type"], priority=state["desk_priority"], weights=weights
    )
    look_at_incident(study)


def _change_roads(study: Study, where: events.Where, kind: str, **fields: Any) -> None:
    study.tell_desk(events.Change(kind, _roads(study, where) | fields))


def look_at_incident(study: Study) -> None:
    """Bring the incident in hand into view.

    Args:
        study: The open study.
    """
    with study.desk() as view:
        call = view.engine.calls.get(st.session_state["desk_incident"])
        if call:
            look_at(call.location.point)


def _roads(study: Study, where: events.Where) -> dict[str, Any]:
    with study.desk() as view:
        finder = view.engine.city.roads.finder
    if isinstance(where, str) and not finder.network.is_schematic:
        named = finder.roads_named(where, study.parts.contents.address_book())
        if "street" in named:
            return named
        where = named["at"]
    point: Point = finder.point_named(where) if isinstance(where, str) else where
    return roads_at(finder, point, "both")


def choose_tool(study: Study, engine: Engine) -> str:
    """Ask what a click on the map should do, and return the tool's name.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    tool = st.pills("A click on the map will", list(TOOLS), default="Report", required=True, key="desk_tool")
    services = engine.services or ["ambulance"]
    services += sorted({kind for line in engine.rules.plan for kind in line.call_types} - {*services})
    if tool == "Report":
        types = dict.fromkeys([*services, *(line.call_type for line in engine.rules.plan)])
        left, right = st.columns([6, 5], gap="xsmall")
        left.selectbox("Type", types, format_func=str.capitalize, key="desk_type", persist_state="session")
        right.selectbox("Priority", PRIORITIES, 1, str.capitalize, key="desk_priority", persist_state="session")
        if st.toggle("Set weights", key="desk_weighted", help="One unit goes from each service with a weight above 0."):
            for number, service in enumerate(services):
                st.slider(_label(service), 0.0, 1.0, float(not number), 0.1, key=f"desk_weight_{service}")
    elif tool == "Close road":
        choose_impassable("desk_impassable")
    elif tool == "Slow road":
        st.number_input("Travel takes this many times as long", 1.0, 50.0, 3.0, 0.5, key="desk_factor")
    with (
        st.form("desk_place_form", border=False, clear_on_submit=True),
        st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False),
    ):
        hint = "A node id" if engine.city.network.is_schematic else "A street, or lat, lon"
        st.text_input("Or type the place", placeholder=hint, key="desk_place", width=165)
        st.form_submit_button("Go", on_click=lambda: use_tool(study, st.session_state["desk_place"].strip()))
    return tool


def _label(words: str) -> str:
    """A widget's label is Markdown, so only letters and digits are kept."""
    return "".join(letter if letter.isalnum() else " " for letter in words.capitalize())


def show_unit_controls(study: Study, engine: Engine) -> None:
    """Show the choice of a unit, and the buttons that set its status.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    st.divider()
    unit = st.selectbox("Unit", sorted(engine.units, key=lambda key: engine.units[key].order), key="desk_unit")
    if unit:
        with st.container(horizontal=True, gap="xsmall"):
            for label, status in _STATUSES.items():
                st.button(label, on_click=tell, args=(study, events.SetStatus(unit, status)))
            if engine.units[unit].status == "on scene":
                st.button("Take to hospital", on_click=tell, args=(study, events.Transport(unit)))


def show_road_changes(study: Study, engine: Engine) -> None:
    """List the latest closures and traffic, each with a button that ends it.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    for key, (_, change, _) in list(engine.roads.changes.items())[-30:]:
        if isinstance(change, RoadChange):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.say("small", change.describe())
                st.button("End", key=f"end_{key}", type="tertiary", on_click=tell, args=(study, events.EndChange(key)))


def show_mode(study: Study, engine: Engine) -> None:
    """Show the dispatch policy, whether units go automatically, and the way to start a new desk.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    st.divider()
    # The keys follow the desk, so that a change made in another browser shows here.
    policy_key = f"desk_policy_{engine.policy.name}"
    automatic_key = f"desk_automatic_{engine.automatic}"

    def change() -> None:
        if automatic_key in st.session_state and policy_key in st.session_state:  # else it has been delivered twice
            tell(study, events.SetMode(st.session_state.pop(automatic_key), st.session_state.pop(policy_key)))

    labels = POLICIES.labels()
    in_use = list(labels).index(engine.policy.name)
    st.selectbox("Policy", list(labels), in_use, labels.__getitem__, key=policy_key, on_change=change)
    st.toggle("Send units automatically", engine.automatic, key=automatic_key, on_change=change)
    with st.popover("New desk", icon=":material/restart_alt:"):
        st.caption(
            "This clears the incidents and the log, for everyone. Open calls that came through the API wait "
            "again. Download the log first if you want it."
        )
        scenario = choose_scenario(study, "desk_scenario")
        time = st.datetime_input(
            "Start at",
            datetime.fromtimestamp(engine.now, engine.zone).replace(tzinfo=None),
            key="desk_start",
            format=local().date_format,
        )

        def start() -> None:
            with text.errors_shown("desk"):
                study.start_desk(scenario=scenario, time=time)

        st.button("Clear and start again", type="primary", on_click=start)
