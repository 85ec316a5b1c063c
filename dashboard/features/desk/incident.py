"""The incident in hand at the desk: its units, the recommendation, and the dispatcher's answer to it."""

from datetime import datetime

import pandas as pd
import streamlit as st

from dashboard.features.desk.controls import look_at_incident, tell
from dashboard.ui import text
from dashboard.wording.quantities import clock
from perds_core import Call, LiveUnit, Study
from perds_core.dispatch import Advice, Engine, advise, events
from perds_core.domain import CALLER_COLUMNS, PRIORITIES, local

_CANDIDATES_SHOWN = 4


def show_incident(study: Study, engine: Engine) -> list[tuple[LiveUnit, Call]]:
    """Show the incident in hand, with the units to send. Return each of those with its call, for the map.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    if not engine.open_calls():
        how = "" if study.is_for_viewer else " Click the map, or type a place, to report one."
        text.say("info", f"No incident is open.{how}")
        return []
    call = _choose_call(study, engine)
    _describe(study, engine, call)
    advice = advise(engine, call)
    for each in advice:
        if each.wanted:
            _show_advice(each, any_units=bool(engine.fleet.get(each.service)))
    units = [choice.unit for each in advice for choice in each.choices]
    if not study.is_for_viewer:
        _show_actions(study, call, [unit.id for unit in units], advice)
    return [(unit, call) for unit in units]


def _choose_call(study: Study, engine: Engine) -> Call:
    calls = {call.id: call for call in engine.open_calls()}
    if st.session_state.get("desk_incident") not in calls:
        st.session_state["desk_incident"] = next(iter(engine.queue.waiting() or calls.values())).id
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        call_id = st.selectbox(
            "Incident",
            list(calls),
            key="desk_incident",
            on_change=look_at_incident,
            args=(study,),
            label_visibility="collapsed",
            width=110,
        )
        if not study.is_for_viewer:
            st.button("Attend all", disabled=not engine.queue.waiting(), on_click=tell, args=(study, events.Attend()))
            st.button("Clear all", on_click=tell, args=(study, events.Resolve()))
    return calls[call_id]


def _describe(study: Study, engine: Engine, call: Call) -> None:
    street = engine.roads.layout.network.label_of(call.location.place.segment)
    text.say("headline", f"{call.type.capitalize()}, {call.priority} priority · {street}")
    if not study.is_for_viewer:
        _, recorded = study.parts.feed.find_calls(call_id=call.id)
        for details in recorded[list(CALLER_COLUMNS)].to_numpy().tolist():
            text.say("body", " · ".join(filter(None, details))[:400])
    for unit in (job.unit for job in call.jobs if job.cleared is None):
        due = f", due at {datetime.fromtimestamp(unit.trip.arrives, engine.zone):%H:%M:%S}" if unit.trip else ""
        text.say("body", f"{unit.id} is {unit.status.value}{due}.")


def _show_actions(study: Study, call: Call, unit_ids: list[str], advice: list[Advice]) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        if unit_ids:
            key = f"accept_{call.id}_{unit_ids}"
            st.button("Accept", type="primary", key=key, on_click=_send, args=(study, call.id, unit_ids))
        st.button("Clear", on_click=tell, args=(study, events.Resolve(call.id)))
        st.button("Cancel", on_click=tell, args=(study, events.Cancel(call.id)))
        with st.popover("Override"):
            _show_overrides(study, call, advice)


def _send(study: Study, call_id: str, units: list[str]) -> None:
    """The units that were on the screen, so that nobody accepts a recommendation that they have not seen."""
    with text.errors_shown("desk"):
        study.tell_desk(*(events.Send(call_id, unit) for unit in units))


def _show_advice(advice: Advice, *, any_units: bool) -> None:
    times = {found.unit: found for found in advice.candidates}
    for _, unit, reason in advice.choices:
        text.say(
            "success",
            f"Send {unit.id}: {clock(times[unit].seconds)} of travel, {local().far(times[unit].metres)}. "
            f"{reason[0].upper()}{reason[1:]}.",
        )
    short = advice.wanted - len(advice.choices)
    if short:
        why = "no free unit can reach it" if any_units else "there is no such unit"
        text.say("warning", f"Waiting for {short} {advice.service}: {why}.")
    rows = [
        (each.unit.id, each.unit.status.value, clock(each.seconds), round(each.metres / local().unit_m, 1))
        for each in advice.candidates
    ]
    if len(rows) > len(advice.choices):
        st.dataframe(
            pd.DataFrame(rows[:_CANDIDATES_SHOWN], columns=["Unit", "Status", "Travel", local().unit]),
            hide_index=True,
            row_height=28,
        )


def _show_overrides(study: Study, call: Call, advice: list[Advice]) -> None:
    others = {each.unit.id: f"{each.unit.id} · {clock(each.seconds)}" for own in advice for each in own.candidates}
    unit = st.selectbox("Another unit", list(others), format_func=others.__getitem__)
    if unit:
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
