"""The desk's clock, the incident in hand, and the status board."""

import time
from datetime import datetime
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.documents.items import table_item
from dashboard.documents.tables import render_csv
from dashboard.features.desk.controls import look_at_incident, tell
from dashboard.features.desk.sentences import fleet_table, queue_table
from dashboard.ui import text
from dashboard.ui.pinning import pin_button
from dashboard.wording import quantities as wording
from perds_core import Study
from perds_core.dispatch import deciding, events, logs
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Call, LiveUnit
from perds_core.domain.incidents import CALLER_COLUMNS
from perds_core.domain.services import PRIORITIES

_SPEEDS = {0: "Pause", 1: "1×", 10: "10×", 60: "60×"}
_CANDIDATES_SHOWN = 4
_REST_SECONDS = 1.5
"""Drawing holds the desk, so a few browsers that drew every change would starve a busy feed."""


def _state_of(study: Study, engine: Engine) -> tuple[object, ...]:
    """It changes when anyone acts, or a unit moves on to its next stage."""
    return study.revision("desk"), len(engine.commands), len(engine.roads.changes)


def mark_drawn(study: Study, engine: Engine) -> None:
    st.session_state["desk_drawn"] = _state_of(study, engine), len(engine.calls), time.monotonic()


def _is_due(study: Study, engine: Engine) -> bool:
    """A new call never waits."""
    state, calls, drawn = st.session_state["desk_drawn"]
    rested = time.monotonic() - drawn > _REST_SECONDS
    return bool(len(engine.calls) != calls or (rested and _state_of(study, engine) != state))


@st.fragment(run_every=0.5)
def ticking_clock(study: Study) -> None:
    with study.desk() as view:
        now, is_due = datetime.fromtimestamp(view.engine.now, view.engine.zone), _is_due(study, view.engine)
    if is_due:
        st.rerun()
    text.say("headline", f"{now:%a %H:%M:%S}")


def clock_controls(study: Study, speed: float) -> None:
    key = f"desk_speed_{speed}"
    st.segmented_control(
        "Clock",
        list(_SPEEDS),
        default=int(speed) if speed in _SPEEDS else None,
        required=True,
        format_func=_SPEEDS.__getitem__,
        key=key,
        label_visibility="collapsed",
        # The ticking clock can deliver one change twice.
        on_change=text.guarded(lambda: study.set_desk_clock(speed=st.session_state.pop(key, None))),
        disabled=study.is_for_viewer,
    )
    for label, seconds in (("+10 s", 10), ("+1 min", 60), ("+10 min", 600)):
        st.button(
            label,
            on_click=text.guarded(partial(study.set_desk_clock, step_seconds=seconds)),
            disabled=study.is_for_viewer,
        )


def incident(study: Study, engine: Engine) -> list[tuple[LiveUnit, Call]]:
    """Returns the recommended units, for the map."""
    calls = {
        call.id: call
        for call in sorted((call for call in engine.calls.values() if not call.outcome), key=lambda call: call.urgency)
    }
    if not calls:
        text.say(
            "info",
            "No incident is open." + " Click the map, or type a place, to report one." * (not study.is_for_viewer),
        )
        return []
    if st.session_state.get("desk_incident") not in calls:
        st.session_state["desk_incident"] = next(iter(engine.queue.waiting() or calls.values())).id
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        call = calls[
            st.selectbox(
                "Incident",
                list(calls),
                key="desk_incident",
                on_change=look_at_incident,
                args=(study,),
                label_visibility="collapsed",
                width=110,
            )
        ]
        if not study.is_for_viewer:
            st.button("Attend all", disabled=not engine.queue.waiting(), on_click=tell, args=(study, events.Attend()))
            st.button("Clear all", on_click=tell, args=(study, events.Resolve()))
    street = engine.roads.layout.network.label_of(call.location.place.segment)
    text.say("headline", f"{call.type.capitalize()}, {call.priority} priority · {street}")
    if not study.is_for_viewer:
        for details in study.parts.feed.find_calls(call_id=call.id)[1][list(CALLER_COLUMNS)].to_numpy().tolist():
            text.say("body", " · ".join(filter(None, details))[:400])
    for job in call.jobs:
        if job.cleared is None:
            due = (
                f", due at {datetime.fromtimestamp(job.unit.trip.arrives, engine.zone):%H:%M:%S}"
                if job.unit.trip
                else ""
            )
            text.say("body", f"{job.unit.id} is {job.unit.status.value}{due}.")
    advice = deciding.advise(engine, call)
    offers = [(choice.unit, call) for each in advice for choice in each.choices]
    for each in advice:
        if each.wanted:
            _show_advice(each, any_units=bool(engine.fleet.get(each.service)))
    if study.is_for_viewer:
        return offers
    with st.container(horizontal=True, gap="xsmall"):
        if offers:
            st.button(
                "Accept",
                type="primary",
                key=f"accept_{call.id}_{[unit.id for unit, _ in offers]}",
                on_click=_send,
                args=(study, call.id, [unit.id for unit, _ in offers]),
            )
        st.button("Clear", on_click=tell, args=(study, events.Resolve(call.id)))
        st.button("Cancel", on_click=tell, args=(study, events.Cancel(call.id)))
        with st.popover("Override"):
            _more(study, call, advice)
    return offers


def _send(study: Study, call_id: str, units: list[str]) -> None:
    """The units that were on the screen, so that nobody accepts a recommendation that they have not seen."""
    with text.errors_shown("desk"):
        study.tell_desk(*(events.Send(call_id, unit) for unit in units))


def _show_advice(advice: deciding.Advice, *, any_units: bool) -> None:
    times = {found.unit: found for found in advice.candidates}
    for _, unit, reason in advice.choices:
        text.say(
            "success",
            f"Send {unit.id}: {wording.minutes(times[unit].seconds)} of travel, {times[unit].metres / 1000:.1f} km. "
            f"{reason[0].upper()}{reason[1:]}.",
        )
    if short := advice.wanted - len(advice.choices):
        text.say(
            "warning",
            f"Waiting for {short} {advice.service}: "
            f"{'no free unit can reach it' if any_units else 'there is no such unit'}.",
        )
    rows = [
        (each.unit.id, each.unit.status.value, round(each.seconds / 60, 1), round(each.metres / 1000, 1))
        for each in advice.candidates
    ]
    if len(rows) > len(advice.choices):
        st.dataframe(
            pd.DataFrame(rows[:_CANDIDATES_SHOWN], columns=["Unit", "Status", "Minutes", "km"]),
            hide_index=True,
            row_height=28,
        )


def _more(study: Study, call: Call, advice: list[deciding.Advice]) -> None:
    others = {
        each.unit.id: f"{each.unit.id} · {wording.minutes(each.seconds)}" for own in advice for each in own.candidates
    }
    if unit := st.selectbox("Another unit", list(others), format_func=others.__getitem__):
        st.button(
            "Send this unit" if any(call.wanted.values()) else "Send this unit too",
            on_click=_send,
            args=(study, call.id, [unit]),
        )
    for job in (job for job in call.jobs if job.cleared is None and job.arrived is None):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.say("body", job.unit.id)
            st.button(
                "Recall",
                key=f"recall_{job.unit.id}",
                on_click=tell,
                args=(study, events.SetStatus(job.unit.id, "available")),
            )
    priority = st.selectbox("New priority", PRIORITIES, format_func=str.capitalize)
    st.button("Change priority", on_click=tell, args=(study, events.Upgrade(call.id, priority)))


def status_board(engine: Engine) -> None:
    left, right = st.columns(2, gap="medium")
    for column, title, table in (
        (left, "Queue", queue_table(engine)),
        (right, "Fleet", fleet_table(engine)),
    ):
        with column:
            st.caption(title)
            st.dataframe(table.round(1), hide_index=True, height=280)
            pin_button(title, partial(table_item, f"{title} at the desk", table.round(1), ""))
    with st.container(horizontal=True):
        for name, make in (("decisions", logs.decision_table), ("commands", logs.command_table)):
            st.download_button(
                f"Download {name}",
                partial(lambda table: render_csv(table(engine)), make),
                f"desk-{name}.csv",
                "text/csv",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
