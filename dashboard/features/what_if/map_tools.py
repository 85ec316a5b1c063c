"""The What-if tools. Each draws its options and says what a click or a drawing on the map does."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dashboard.features.what_if import growth_tools, unit_tools
from dashboard.features.what_if.dates import choose_dates
from dashboard.features.what_if.layer_closures import close_a_layer, layers_with_areas
from dashboard.features.what_if.looking import looking, reach_tool
from dashboard.maps.live import Gesture
from dashboard.ui import text
from dashboard.ui.choices import choose_impassable
from dashboard.ui.draft import Draft, situation_under
from dashboard.ui.measures import speed_input
from dashboard.ui.typed_places import typed_places
from perds_core import InputError, Scenario, ScenarioError, Study
from perds_core.domain import HOSPITAL, SERVICES, Point, local
from perds_core.network import COMPASS
from perds_core.routing import Measure
from perds_core.scenario import (
    AppliedScenario,
    Reopening,
    closes_nothing_new,
    make_change,
    reopen,
    roads_at,
    station_at,
)

MESSAGES = "map"


@dataclass(frozen=True)
class Tool:
    """What the chosen tool does with the map.

    Attributes:
        gesture: What the user may do on it.
        hint: A prompt for that.
        act: Called with the points of the click or the drawing.
        act_on_street: Called with a typed street, or a part of one, if that will do as well.
    """

    gesture: Gesture = "none"
    hint: str = ""
    act: Callable[[list[Point]], None] = field(default=lambda points: None)
    act_on_street: Callable[[str], None] | None = None

    def use(self, points: list[Point]) -> None:
        """Act on some points, and show any refusal on the page.

        Args:
            points: A click's one point, or a drawing's corners.
        """
        with text.errors_shown(MESSAGES):
            if len(points) < {"area": 3, "line": 2}.get(self.gesture, 1):
                raise InputError("An area needs at least three points, and a road two.")
            self.act(points)


@dataclass
class RouteEnds:
    """The route that the user has asked for. With no `origin`, it starts at the nearest station."""

    origin: Point | None = None
    destination: Point | None = None
    by: Measure = "time"

    def clear(self) -> None:
        """Forget both ends."""
        self.origin = None
        self.destination = None


def route_ends() -> RouteEnds:
    """Return this browser's route. Changes to it are kept."""
    ends: RouteEnds = st.session_state.setdefault("route_ends", RouteEnds())
    return ends


def _rounded(points: list[Point]) -> list[Point]:
    return [(round(latitude, 6), round(longitude, 6)) for latitude, longitude in points]


class Toolbox:
    """The tools that edit a draft.

    Args:
        study: The open study.
        draft: The scenario being edited.
        applied: Its roads and fleet.
    """

    def __init__(self, study: Study, draft: Draft, applied: AppliedScenario) -> None:
        self._study = study
        self._draft = draft
        self._stations = applied.stations
        self._units = applied.units
        self._finder = applied.layout.finder

    def show(self) -> Tool:
        """Show the choice of a tool, with that tool's options, and return it."""
        tools: dict[str, Callable[[], Tool]] = {
            "Close road": lambda: self._roads("closure", "close"),
            "Reopen": lambda: self._roads("reopen", "reopen"),
            "Traffic": lambda: self._roads("traffic", "slow"),
            "Route": self._route,
            "Who comes": lambda: Tool("click", "Click a place", lambda points: setattr(looking(), "place", points[0])),
            "Reach": lambda: Tool("click", *reach_tool(self._study, self._stations)),
            "New road": self._new_road,
            local().words("Remove junction"): self._remove_junction,
            "Add station": self._add_station,
            "Move station": self._move_station,
            "Close station": self._close_station,
            "Add unit": lambda: Tool("click", *unit_tools.add_unit(self._units, self._add, self._station_near)),
            "Change unit": self._change_unit,
            "Development": lambda: Tool("area", *growth_tools.development(self._study, self._add)),
            "Grow zones": self._grow_zones,
        }
        choice = st.pills(
            "Tool", list(tools), default="Close road", required=True, key="tool", persist_state="session", wrap=True
        )
        tool = tools[choice or "Close road"]()
        if tool.gesture != "none":
            prompt = "Or type an address" if tool.gesture == "click" else "Or type address; address; …"
            prompt = "Or: address, or Main St from A to B" if tool.act_on_street else prompt
            typed_places(tool.use, MESSAGES, prompt, tool.act_on_street)
        return tool

    def _add(self, kind: str, **fields: Any) -> None:
        self._draft.attempt(self._study, self._draft.scenario.add(kind, **fields))

    def _roads(self, kind: str, verb: str) -> Tool:
        how = st.segmented_control(
            "Choose roads by",
            ["Click", "Name", "Area", *["Layer"] * bool(kind == "closure" and layers_with_areas(self._study))],
            default="Click",
            required=True,
            key="how",
            persist_state="session",
            width="stretch",
        )
        street_box = st.container()
        direction = st.selectbox(
            "Direction",
            ["both", *COMPASS],
            format_func=lambda way: "Both directions" if way == "both" else f"{way.capitalize()}bound only",
            key="direction",
            label_visibility="collapsed",
        )
        extra: dict[str, Any] = {}
        if kind == "traffic":
            extra["factor"] = st.number_input("Travel takes this many times as long", 0.1, 100.0, 2.0, 0.25)
        elif kind == "closure":
            extra["impassable"] = choose_impassable("impassable")
        dates = {} if kind == "reopen" else choose_dates()
        draft = self._draft
        finder = self._finder

        def applied(scenario: Scenario) -> AppliedScenario:
            return situation_under(self._study, scenario).applied

        def change(keys: dict[str, Any]) -> None:
            changes = [make_change(kind, **{"direction": direction, **keys, **extra, **dates})]
            reopenings = [each for each in changes if isinstance(each, Reopening)]
            if reopenings:
                draft.attempt(self._study, reopen(draft.scenario, reopenings, applied))
            elif kind == "closure" and closes_nothing_new(draft.scenario, changes, applied):
                raise ScenarioError("That is closed already. The Reopen tool opens it again.")
            else:
                draft.attempt(self._study, draft.scenario.plus(*changes))

        def by_name() -> None:
            street = st.session_state["street"]
            if street:
                st.session_state["street"] = None
                with text.errors_shown(MESSAGES):
                    change({"street": street})

        if how == "Name":
            placeholder = "Type a street name" if finder.streets.all else "These roads have no names"
            street_box.selectbox(
                f"Street to {verb}",
                finder.streets.all,
                None,
                key="street",
                on_change=by_name,
                placeholder=placeholder,
                filter_mode="contains",
            )
            return Tool()
        if how == "Layer":
            with street_box:
                close_a_layer(self._study, draft, extra | dates)
            return Tool()
        if how == "Area":
            return Tool(
                "area", f"Click the corners of the area to {verb}", lambda points: change({"area": _rounded(points)})
            )
        return Tool(
            "click",
            f"Click a road to {verb} it",
            lambda points: change(roads_at(finder, points[0], direction)),
            lambda street: change({"street": street}),
        )

    def _route(self) -> Tool:
        ends = route_ends()
        starts = ["Nearest station", "A point"] if self._stations else ["A point"]
        start = st.segmented_control(
            "Start from",
            starts,
            default=starts[0],
            required=True,
            key="route_start",
            persist_state="session",
            on_change=ends.clear,
            width="stretch",
        )
        shortest = st.toggle("Shortest distance, not quickest", ends.by == "distance", key="route_shortest")
        ends.by = "distance" if shortest else "time"
        st.button("Clear the route", on_click=ends.clear, disabled=not (ends.origin or ends.destination))

        def place(points: list[Point]) -> None:
            for point in points:
                if start == "Nearest station":
                    ends.origin = None
                    ends.destination = point
                elif ends.origin and not ends.destination:
                    ends.destination = point
                else:
                    ends.origin = point
                    ends.destination = None

        wants_end = start == "Nearest station" or (ends.origin and not ends.destination)
        return Tool("click", "Click the destination" if wants_end else "Click where the route starts", place)

    def _new_road(self) -> Tool:
        fields = {
            "name": st.text_input("Road name", "New road"),
            "speed_kmh": speed_input("Speed", 50),
            "oneway": st.toggle("One-way, in the order drawn"),
        }
        hint = "Click along the new road, from one existing road to another"
        return Tool("line", hint, lambda points: self._add("new_road", path=_rounded(points), **fields))

    def _remove_junction(self) -> Tool:
        st.caption("Stops all traffic passing through it.")
        impassable = choose_impassable("impassable")
        return Tool(
            "click",
            local().words("Click the junction to remove"),
            lambda points: self._add("remove_junction", at=_rounded(points)[0], impassable=impassable),
        )

    def _add_station(self) -> Tool:
        types = list(dict.fromkeys([*SERVICES, HOSPITAL, *(station.type for station in self._stations)]))
        in_view = st.session_state.get("service")
        service = st.selectbox(
            "Type", types, types.index(in_view) if in_view in types else 0, format_func=str.capitalize
        )
        st.text_input("Station name", placeholder="Optional", key="new_station_name")

        def add(points: list[Point]) -> None:
            taken = {station.id for station in self._study.fleet(self._draft.scenario)[0]}
            names = (f"New station {number}" for number in range(1, len(taken) + 2))
            free = next(name for name in names if name not in taken)
            self._add(
                "add_station",
                name=st.session_state.get("new_station_name", "").strip() or free,
                type=service,
                at=_rounded(points)[0],
            )
            st.session_state["new_station_name"] = ""
            st.session_state["service"] = service

        return Tool("click", "Click where the new station goes", add)

    def _station_picker(self, label: str, key: str, **options: Any) -> str | None:
        names = {station.id: f"{station.name} ({station.type})" for station in self._stations}
        chosen: str | None = st.selectbox(
            label, list(names), None, format_func=lambda each: names.get(each, each), key=key, **options
        )
        return chosen

    def _station_near(self, point: Point) -> str:
        return station_at(self._stations, point, st.session_state.get("service")).id

    def _move_station(self) -> Tool:
        chosen = self._station_picker("Station to move", "moving")

        def click(points: list[Point]) -> None:
            if chosen:
                self._add("move_station", station=chosen, at=_rounded(points)[0])
            st.session_state["moving"] = None if chosen else self._station_near(points[0])

        return Tool("click", "Click its new site" if chosen else "Click the station to move", click)

    def _close_station(self) -> Tool:
        def from_list() -> None:
            chosen = st.session_state["closing"]
            st.session_state["closing"] = None
            with text.errors_shown(MESSAGES):
                self._add("close_station", station=chosen)

        self._station_picker("Station to close", "closing", on_change=from_list)
        return Tool(
            "click",
            "Click the station to close",
            lambda points: self._add("close_station", station=self._station_near(points[0])),
        )

    def _change_unit(self) -> Tool:
        return Tool("click", *unit_tools.change_unit(self._units, self._add, self._station_near))

    def _grow_zones(self) -> Tool:
        growth_tools.grow_zones(self._study, self._add)
        return Tool()
