"""Which roads and stations the service can least afford to lose."""

from typing import Any

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.critical_roads.map import add_remedy, add_road_looked_at, critical_map
from dashboard.features.critical_roads.sentences import (
    ONE_SEGMENT,
    ROAD_LISTS,
    harm_lines,
    harm_table,
    remedy_sentence,
    worst_sentence,
)
from dashboard.maps.live import bounds_in_view, look_at, show_map
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.choices import choose_scenario, open_what_if
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.wording import quantities as wording

STATIONS = "stations"
LISTS = {key: each.title for key, each in ROAD_LISTS.items()} | {STATIONS: "Stations"}

study = session.study_with_roads()
with st.sidebar:
    scenario = study.scenario(choose_scenario(study, "critical_scenario"))
    choices = map_panel.coverage_choices(study, study.fleet(scenario)[0], [], "critical")
    shown = st.radio("List", list(LISTS), format_func=LISTS.__getitem__)
    top = st.number_input("How many", 1, 500, 20)
options: dict[str, Any] = {
    "type": choices.service,
    "within_seconds": choices.within_seconds,
    "weighted_by": choices.weighted_by,
}
pinning.rests_on_scenario(scenario, study.stations())
if shown == STATIONS:
    base = study.coverage(scenario=scenario, **options)
    ranked = remembered(
        "critical_stations",
        study,
        (scenario, options),
        lambda: study.critical_stations(scenario=scenario, by="lost_cover", **options),
    ).head(top)
    sites = {station.id: station.point for station in base.stations}
    places = [sites[key] for key in ranked["id"]]
    view = critical_map(study.city(), base, ranked.head(0), "The stations that matter most", "lost_cover")
    by, about, if_empty = "lost_cover", "Stations, by how many their loss makes late.", "There is no station to lose."
else:
    with st.spinner("Closing every road in turn"):
        found = remembered(
            "critical", study, (scenario, options), lambda: study.critical_roads(scenario=scenario, **options)
        )
    base = found.base
    roads = ROAD_LISTS[shown]
    ranked = roads.rows(found, top)
    places = list(zip(ranked["latitude"], ranked["longitude"], strict=True))
    view = critical_map(study.city(), base, ranked, roads.title, roads.by)
    by, about, if_empty = roads.by, f"{roads.about} {ONE_SEGMENT}", roads.if_empty

left, right = st.columns([4, 5], gap="medium")
with right:
    headline = st.container()
    chosen = 0
    focus = None
    if len(ranked):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = st.selectbox(
                "Look at", range(len(ranked)), format_func=lambda rank: f"{rank + 1} · {ranked['name'][rank]}"
            )
            focus = places[chosen]
            if shown == STATIONS:
                lost = scenario.add("close_station", station=ranked["id"][chosen])
            else:
                lost = scenario.add("closure", at=focus)
            if st.button("Open in What-if", type="primary"):
                look_at(focus)
                open_what_if(lost.named(""))
        remedy = remembered("remedy", study, (lost, options), lambda: study.remedy(lost, against=scenario, **options))
        text.say("info", remedy_sentence(remedy, base))
        add_road_looked_at(view, focus, chosen + 1, ranked["name"][chosen])
        if remedy:
            add_remedy(view, remedy)
        table = harm_table(ranked, base, "Station" if shown == STATIONS else "Road")
        ranking = table.columns[4 if by == "cut_off" else 2]
        table.insert(1, ranking, table.pop(ranking))  # long names would push it out of sight
        show_table(table, f"critical-{shown.replace('_', '-')}.csv", decimals=2, title=LISTS[shown])
    with headline:
        text.say("headline", worst_sentence(ranked.iloc[chosen:], base, if_empty))
    snapshot = snapshot_of(
        study,
        view,
        bounds_in_view("critical", view),
        scenario,
        worst_sentence(ranked, base, if_empty),
        harm_lines(ranked, base, by),
        wording.coverage_caveats(study, base),
    )
    map_panel.export_menu(snapshot, None, "critical roads")
    text.say("small", about)
    map_panel.show_small_print(study, base)
with left:
    show_map(view, study.settings(), key="critical", focus=focus)
