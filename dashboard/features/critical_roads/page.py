"""Which roads and stations the service can least afford to lose."""

from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.critical_roads.map import add_road_looked_at, critical_map
from dashboard.features.critical_roads.sentences import ONE_SEGMENT, ROAD_LISTS, RoadList, harm_lines, worst_sentence
from dashboard.maps.coverage_map import add_remedy
from dashboard.maps.live import bounds_in_view, look_at, show_map
from dashboard.maps.view import MapView
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.choices import choose_scenario, open_what_if
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.wording.coverage import coverage_caveats
from dashboard.wording.harm import harm_table, remedy_sentence
from perds_core import Coverage, Scenario, Study
from perds_core.domain import Point

STATIONS = "stations"
LISTS = {key: each.title for key, each in ROAD_LISTS.items()} | {STATIONS: "Stations"}

_MOST_PLACES_UNASKED = 200_000
"""With more, a remedy takes seconds."""


class _Listing(NamedTuple):
    """The roads or stations that the user asked for, with where each is."""

    base: Coverage
    ranked: pd.DataFrame
    places: list[Point]
    view: MapView
    by: str
    about: str
    if_empty: str


def _stations(study: Study, scenario: Scenario, options: dict[str, Any], top: int) -> _Listing:
    def rank() -> pd.DataFrame:
        return study.critical_stations(scenario=scenario, by="lost_cover", **options)

    base = study.coverage(scenario=scenario, **options)
    ranked = remembered("critical_stations", study, (scenario, options), rank).head(top)
    sites = {station.id: station.point for station in base.stations}
    places = [sites[key] for key in ranked["id"]]
    view = critical_map(study.city(), base, ranked.head(0), "The stations that matter most", "lost_cover")
    about = "Stations, by how many their loss makes late."
    return _Listing(base, ranked, places, view, "lost_cover", about, "There is no station to lose.")


def _roads(study: Study, scenario: Scenario, options: dict[str, Any], top: int, roads: RoadList) -> _Listing:
    with st.spinner("Closing every road in turn"):
        found = remembered(
            "critical", study, (scenario, options), lambda: study.critical_roads(scenario=scenario, **options)
        )
    ranked = roads.rows(found, top)
    places = list(zip(ranked["latitude"], ranked["longitude"], strict=True))
    view = critical_map(study.city(), found.base, ranked, roads.title, roads.by)
    return _Listing(found.base, ranked, places, view, roads.by, f"{roads.about} {ONE_SEGMENT}", roads.if_empty)


def _look_at_one(study: Study, scenario: Scenario, options: dict[str, Any], listing: _Listing, shown: str) -> int:
    """Let the user choose a row, show its remedy, and return its position."""
    names = listing.ranked["name"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Look at",
            range(len(names)),
            format_func=lambda row: f"{row + 1} · {names[row]}",
            key=f"look_at_{shown}",
            bind="query-params",
        )
        place = listing.places[chosen]
        if shown == STATIONS:
            lost = scenario.add("close_station", station=listing.ranked["id"][chosen])
        else:
            lost = scenario.add("closure", at=place)
        if st.button("Open in What-if", type="primary"):
            look_at(place)
            open_what_if(lost.named(""))
    add_road_looked_at(listing.view, place, chosen + 1, names[chosen])
    if len(listing.base.demand.weight) > _MOST_PLACES_UNASKED and not st.toggle("Suggest a remedy"):
        return chosen
    remedy = remembered("remedy", study, (lost, options), lambda: study.remedy(lost, against=scenario, **options))
    text.say("info", remedy_sentence(remedy, listing.base))
    if remedy:
        add_remedy(listing.view, remedy)
    return chosen


def _show_table(listing: _Listing, shown: str) -> None:
    table = harm_table(listing.ranked, listing.base, "Station" if shown == STATIONS else "Road")
    ranking = table.columns[4 if listing.by == "cut_off" else 2]
    table.insert(1, ranking, table.pop(ranking))  # long names would push it out of sight
    show_table(table, f"critical-{shown.replace('_', '-')}.csv", decimals=2, title=LISTS[shown])


def _show_exports(study: Study, scenario: Scenario, listing: _Listing) -> None:
    snapshot = snapshot_of(
        study,
        listing.view,
        bounds_in_view("critical", listing.view),
        scenario,
        worst_sentence(listing.ranked, listing.base, listing.if_empty),
        harm_lines(listing.ranked, listing.base, listing.by),
        coverage_caveats(study, listing.base),
    )
    map_panel.export_menu(snapshot, None, "critical roads")


study = session.study_with_roads()
with st.sidebar:
    scenario = study.scenario(choose_scenario(study, "critical_scenario"))
    options = map_panel.coverage_choices(study, study.fleet(scenario)[0], [], "critical").as_keywords()
    shown = st.radio("List", list(LISTS), format_func=LISTS.__getitem__, key="critical_list", **KEPT)
    top = st.number_input("How many", 1, 500, 20, key="critical_top", **KEPT)
pinning.rests_on_scenario(scenario, study.stations())
if shown == STATIONS:
    listing = _stations(study, scenario, options, top)
else:
    listing = _roads(study, scenario, options, top, ROAD_LISTS[shown])

left, right = st.columns([4, 5], gap="medium")
with right:
    headline = st.container()
    chosen = 0
    if listing.places:
        chosen = _look_at_one(study, scenario, options, listing, shown)
        _show_table(listing, shown)
    with headline:
        text.say("headline", worst_sentence(listing.ranked.iloc[chosen:], listing.base, listing.if_empty))
    _show_exports(study, scenario, listing)
    map_panel.show_small_print(study, listing.base, listing.about)
with left:
    show_map(listing.view, study, key="critical", focus=listing.places[chosen] if listing.places else None)
