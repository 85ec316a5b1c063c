"""The What-if tools that change nothing: who gets to a place, and how far a unit gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.documents.coverage_scene import Scene
from dashboard.maps import palette
from dashboard.maps.view import Pin
from dashboard.ui import place_panel
from dashboard.ui.remembered import remembered
from perds_core import Station, Study
from perds_core.domain import Point
from perds_core.network import great_circle_m, lonlat_of

_STATION_CLICK_M = 150


@dataclass
class Looking:
    """What this browser has asked to see.

    Attributes:
        place: Where to say who gets to.
        reach: The keywords of `Study.isochrones` that say where polygons start.
        limits: And those that say how far they go.
    """

    place: Point | None = None
    reach: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)


def looking() -> Looking:
    """Return what this browser has asked to see. Changes to it are kept."""
    asked: Looking = st.session_state.setdefault("looking", Looking())
    return asked


def reach_tool(study: Study, stations: Sequence[Station]) -> tuple[str, Callable[[list[Point]], None]]:
    """Show the options for drive-time polygons, and return the map's hint and what a click does.

    Args:
        study: The open study.
        stations: Those under the scenario.
    """
    asked = looking()
    asked.limits = place_panel.ask_for_limits(study, "reach")
    st.button("Clear the polygons", on_click=asked.reach.clear, disabled=not asked.reach)

    def click(points: list[Point]) -> None:
        metres = great_circle_m(lonlat_of([each.point for each in stations]), lonlat_of(points)[0])
        is_on_one = len(stations) and metres.min() < _STATION_CLICK_M
        asked.reach = {"station": stations[int(metres.argmin())].id} if is_on_one else {"origin": points[0]}

    return "Click a station, or any place, to start from", click


def add_to_map(study: Study, scene: Scene, service: str | None) -> pd.DataFrame | None:
    """Draw what has been asked for, and return any polygons.

    Args:
        study: The open study.
        scene: The scenario and its map.
        service: The service in view.
    """
    asked = looking()
    if asked.place:
        scene.view.pins.append(Pin(asked.place, "?", palette.ROUTE, "The place that you clicked"))
    if asked.reach.get("station") not in (None, *(each.id for each in scene.situation.applied.stations)):
        asked.reach = {}
    if not asked.reach:
        return None
    question: dict[str, Any] = (
        asked.reach | asked.limits | {"scenario": scene.scenario, "type": service if "origin" in asked.reach else None}
    )
    areas = remembered("reach", study, question, lambda: study.isochrones(**question))
    place_panel.add_reach(scene.view, areas)
    return areas


def show_answers(study: Study, scene: Scene, areas: pd.DataFrame | None) -> None:
    """Show who gets to the chosen place, and offer the polygons.

    Args:
        study: The open study.
        scene: The scenario and its coverage.
        areas: The polygons, if any.
    """
    asked = looking()
    if asked.place and scene.impact:
        coverage = scene.impact.changed
        report = study.place_report(
            asked.place, type=coverage.type, scenario=scene.scenario, within_seconds=coverage.within_seconds
        )
        place_panel.show_who_comes(report)
        st.button("Clear the place", on_click=setattr, args=(asked, "place", None))
    if areas is not None:
        place_panel.offer_reach(areas, [study.city().network.credit, *study.caveats()])
