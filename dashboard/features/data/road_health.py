"""The map of what looks wrong in the roads, and the tools that correct it."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from dashboard.maps import palette
from dashboard.maps.coverage_map import road_map
from dashboard.maps.live import Gesture, look_at, show_map
from dashboard.maps.view import Dots, MapView, Pin, Strokes, Swatch
from dashboard.ui import text
from dashboard.ui.measures import speed_input
from dashboard.ui.typed_places import typed_places
from dashboard.wording.imports import road_health_line
from perds_core import RoadCorrection, RoadFault, RoadHealth, Study
from perds_core.domain import Point
from perds_core.network import CorrectionKind, lonlat_of

_MESSAGES = "road_health"
_MOST_LISTED = 200
_CUT_OFF = {
    "island": Swatch("Island", palette.UNREACHABLE),
    "one-way dead end": Swatch("One-way dead end", palette.LATE),
}
_NEAR_MISS = Swatch("Near miss", palette.WELL_WITHIN, "dot")
_STATION = Swatch("Station that cannot get out freely", palette.CLOSED, "pin", "!")
_CORRECTED = Swatch("Your correction", palette.NEW_ROAD, "pin", "✓")
_CURES = {"join": "Join them", "two-way": "Make it two-way", "open": "Open the nearest gate"}
_TOOLS: dict[CorrectionKind, tuple[str, Gesture, str]] = {
    "join": ("Join", "line", "Click one road, then the other"),
    "open": ("Open", "click", "Click a road to lift its barriers and limits"),
    "one-way": ("One-way", "line", "Click the road, then a point that traffic heads towards"),
    "two-way": ("Two-way", "click", "Click a road to make it two-way"),
    "speed": ("Speed", "click", "Click a road to give it that speed"),
}
"""Each one's label, gesture and hint."""


def show(study: Study) -> None:
    """Show the roads' faults on a map, beside the ways to correct them.

    Args:
        study: The open study, which has roads.
    """
    health = study.road_health()
    st.subheader("Health of the roads", anchor=False)
    text.say("body", road_health_line(health))
    left, right = st.columns([2, 1], gap="medium")
    with right:
        fault = _choose_fault(study, health)
        kind, act = (None, None) if study.is_for_viewer else _choose_tool(study)
        text.show_message(_MESSAGES)
        _list_corrections(study)
    _, gesture, hint = _TOOLS[kind] if kind else ("", "none", "")
    with left:
        show_map(_health_map(study, health, fault), study, key="road_health", gesture=gesture, hint=hint, on_points=act)


def _health_map(study: Study, health: RoadHealth, chosen: RoadFault | None) -> MapView:
    view = road_map(study.city())
    view.title = "What looks wrong in the roads"
    lines = study.city().network.lines
    for kind, swatch in _CUT_OFF.items():
        if segments := [segment for fault in health.faults if fault.kind == kind for segment in fault.segments]:
            view.strokes.append(Strokes(lines.take(np.array(segments)), swatch.colour, 4))
            view.legend.append(swatch)
    if misses := [fault.point for fault in health.faults if fault.kind == "near miss"]:
        view.dots = Dots(lonlat_of(misses), np.zeros(len(misses), np.int16), np.full(len(misses), 4.0), (_NEAR_MISS,))
        view.legend.append(_NEAR_MISS)
    marks = [(_STATION, fault.point, fault.text) for fault in health.faults if fault.kind == "station"]
    marks += [(_CORRECTED, each.at, str(each)) for each in study.road_corrections()]
    view.pins += [Pin(point, swatch.letter, swatch.colour, label) for swatch, point, label in marks]
    view.legend += dict.fromkeys(swatch for swatch, _, _ in marks)
    if chosen:
        view.pins.append(Pin(chosen.point, "?", palette.INK, chosen.text))
    return view


def _choose_fault(study: Study, health: RoadHealth) -> RoadFault | None:
    if not health.faults:
        return None
    kind = st.selectbox("Look at", list(health.counts), format_func=str.capitalize)
    faults = [fault for fault in health.faults if fault.kind == kind][:_MOST_LISTED]
    key = f"road_fault_{kind}_{study.revision('roads')}"

    def go_there() -> None:
        if st.session_state[key] is not None:
            look_at(faults[st.session_state[key]].point, closely=True)

    row = st.selectbox(
        "The worst first",
        range(len(faults)),
        None,
        lambda each: faults[each].text,
        key=key,
        on_change=go_there,
        placeholder="Choose one to see it",
    )
    if row is None:
        return None
    fault = faults[row]
    text.say("small", fault.text)
    if fault.cure and not study.is_for_viewer:
        label = _CURES[fault.cure.kind]
        points = [fault.cure.at, *filter(None, [fault.cure.to])]
        st.button(label, on_click=_correct, args=(study, fault.cure.kind, points, None))
    return fault


def _choose_tool(study: Study) -> tuple[CorrectionKind | None, Callable[[list[Point]], None] | None]:
    kind: CorrectionKind | None = st.pills(
        "Correct the roads",
        list(_TOOLS),
        format_func=lambda each: _TOOLS[each][0],
        help="A correction lasts, and is made again after each import of roads. To try something out, use What-if.",
    )
    if kind is None:
        return None, None
    kmh = speed_input("Speed", 30) if kind == "speed" else None

    def act(points: list[Point]) -> None:
        _correct(study, kind, points, kmh)

    typed_places(act, _MESSAGES, "Or type an address" if _TOOLS[kind][1] == "click" else "Or type lat, lon; lat, lon")
    return kind, act


def _correct(study: Study, kind: CorrectionKind, points: list[Point], kmh: float | None) -> None:
    with text.errors_shown(_MESSAGES):
        made = study.correct_road(kind, points[0], to=points[-1] if len(points) > 1 else None, kmh=kmh)
        text.leave_message(_MESSAGES, "success", f"{made}.")


def _list_corrections(study: Study) -> None:
    corrections = study.road_corrections()
    if not corrections:
        return
    if lost := sum(not each.fits for each in corrections):
        text.say("warning", f"Corrections that fit none of the present roads, and so do nothing: {lost}.")
    row = st.selectbox(
        f"Your corrections ({len(corrections)})",
        range(len(corrections))[::-1],
        format_func=lambda each: f"{corrections[each]}{'' if corrections[each].fits else ' (fits no road)'}",
    )
    st.button("Take it back", on_click=_take_back, args=(study, corrections[row]), disabled=study.is_for_viewer)


def _take_back(study: Study, correction: RoadCorrection) -> None:
    with text.errors_shown(_MESSAGES):
        study.remove_road_correction(correction)
