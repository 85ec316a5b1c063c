"""The desk's clock, which also redraws the page when something has happened."""

import time
from datetime import datetime
from functools import partial

import streamlit as st

from dashboard.ui import text
from perds_core import Study
from perds_core.dispatch import Engine
from perds_core.store import Part

_SPEEDS = {0: "Pause", 1: "1×", 10: "10×", 60: "60×"}
_REST_SECONDS = 1.5
"""Drawing holds the desk, so a few browsers that drew every change would starve a busy feed."""
_FLOOD_CALLS = 8
_FLOOD_SECONDS = 4
_REST_IN_A_FLOOD_SECONDS = 15
"""Nobody can read two new calls a second, so the desk then catches up only now and then."""


def _state_of(study: Study, engine: Engine) -> tuple[object, ...]:
    """A value that changes when anyone acts, or a unit moves on to its next stage."""
    return study.revision(Part.DESK), len(engine.commands), len(engine.roads.changes)


def mark_drawn(study: Study, engine: Engine) -> None:
    """Note what the page is about to show, so that the clock can tell when it is out of date.

    Args:
        study: The open study.
        engine: The dispatch engine.
    """
    st.session_state["desk_drawn"] = _state_of(study, engine), len(engine.calls), time.monotonic()


def _is_flooded(engine: Engine) -> bool:
    """Whether many calls have come in the last few real seconds."""
    now = time.monotonic()
    seen: list[tuple[float, int]] = [*st.session_state.get("desk_seen", []), (now, len(engine.calls))]
    while len(seen) > 1 and now - seen[1][0] > _FLOOD_SECONDS:
        del seen[0]
    st.session_state["desk_seen"] = seen
    return len(engine.calls) - seen[0][1] > _FLOOD_CALLS * max((now - seen[0][0]) / _FLOOD_SECONDS, 1)


def _is_due(study: Study, engine: Engine) -> bool:
    """Whether to redraw the page. A new call waits for the rest between drawings only in a flood."""
    state, calls, drawn = st.session_state["desk_drawn"]
    since = time.monotonic() - drawn
    if _is_flooded(engine):
        return bool(since > _REST_IN_A_FLOOD_SECONDS)
    return bool(len(engine.calls) != calls or (since > _REST_SECONDS and _state_of(study, engine) != state))


@st.fragment(run_every=0.5)
def ticking_clock(study: Study) -> None:
    """Show the desk's time, twice a second, and redraw the page when the desk has changed.

    Args:
        study: The open study.
    """
    with study.desk() as view:
        now = datetime.fromtimestamp(view.engine.now, view.engine.zone)
        is_due = _is_due(study, view.engine)
    if is_due:
        st.rerun()
    text.say("headline", f"{now:%a %H:%M:%S}")


def clock_controls(study: Study, speed: float) -> None:
    """Show the buttons that pause, run and step the clock.

    Args:
        study: The open study.
        speed: Its speed now, in times real time.
    """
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
