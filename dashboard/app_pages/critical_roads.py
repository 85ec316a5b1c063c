"""Which roads and stations the service can least afford to lose."""

from typing import Any

import streamlit as st

from dashboard import wording
from dashboard.maps.experiment_map import add_remedy, add_road_looked_at, critical_map
from dashboard.maps.live import bounds_in_view, look_at, show_map
from dashboard.reports.snapshot import snapshot_of
from dashboard.summaries.harm import OWN_DOORS, harm_lines, harm_table, remedy_sentence, worst_sentence
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.choices import choose_scenario, open_what_if
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table

RANKINGS = {"delay": "Delay", "lost_cover": "Pushed past the target", "cut_off": "Cut off"}

study = session.study_with_roads()
with st.sidebar:
    scenario = study.scenario(choose_scenario(study, "critical_scenario"))
    choices = map_panel.coverage_choices(study, study.fleet(scenario)[0], [], "critical")
    losing = st.radio("Lose each", ["Road", "Station"], horizontal=True)
    by = st.radio("Rank by", list(RANKINGS), format_func=RANKINGS.__getitem__)
    top = st.number_input("How many", 1, 500, 20)
options: dict[str, Any] = {
    "type": choices.service,
    "within_seconds": choices.within_seconds,
    "weighted_by": choices.weighted_by,
}
with st.spinner("Closing every road in turn"):
    found = remembered(
        "critical", study, (scenario, options), lambda: study.critical_roads(scenario=scenario, **options)
    )
roads = ranked = found.ranked(top, by)
if losing == "Station":
    ranked = remembered(
        "critical_stations",
        study,
        (scenario, options, by),
        lambda: study.critical_stations(scenario=scenario, by=by, **options),
    )
pinning.rests_on_scenario(scenario, study.stations())
view = critical_map(study.city(), found, roads, by)
left, right = st.columns([4, 5], gap="medium")
with right:
    headline, chosen, focus = st.container(), 0, None
    if len(ranked):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = st.selectbox(
                "Look at", range(len(ranked)), format_func=lambda rank: f"{rank + 1} · {ranked['name'][rank]}"
            )
            row = ranked.iloc[chosen]
            lost = (
                scenario.add("closure", at=(row["latitude"], row["longitude"]))
                if losing == "Road"
                else scenario.add("close_station", station=row["id"])
            )
            if st.button("Open in What-if", type="primary"):
                if losing == "Road":
                    look_at((row["latitude"], row["longitude"]))
                open_what_if(lost.named(""))
        remedy = remembered("remedy", study, (lost, options), lambda: study.remedy(lost, against=scenario, **options))
        text.say("info", remedy_sentence(remedy, found.base))
        if remedy:
            add_remedy(view, remedy)
        table = harm_table(ranked, found.base, losing)
        if losing == "Road":
            add_road_looked_at(view, focus := (row["latitude"], row["longitude"]), chosen + 1, row["name"])
        show_table(table, f"critical-{losing.lower()}s.csv", decimals=2)
    with headline:
        text.say("headline", worst_sentence(ranked.iloc[chosen:], found.base))
    snapshot = snapshot_of(
        study,
        view,
        bounds_in_view("critical", view),
        scenario,
        worst_sentence(roads, found.base),
        harm_lines(roads),
        wording.coverage_caveats(study, found.base),
    )
    map_panel.export_menu(snapshot, None, "critical roads")
    text.say("small", OWN_DOORS)
    map_panel.show_small_print(study, found.base)
with left:
    show_map(view, study.settings(), key="critical", focus=focus)
