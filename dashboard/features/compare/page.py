"""Is this difference real?"""

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.compare import form
from dashboard.features.compare.charts import runs_chart
from dashboard.features.compare.map import change_map
from dashboard.features.compare.sentences import (
    FIGURES,
    comparison_notes,
    comparison_table,
    fleet_sentence,
    verdict_lines,
    with_provenance,
    zone_table,
)
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import background, map_panel, pinning, session, text
from dashboard.ui.by_group import show_by_group
from dashboard.ui.charts import show_chart
from dashboard.ui.downloads import download_csv
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from perds_core import Comparison, Note, Scenario, Study
from perds_core.domain import local


def _choose(study: Study, stored: dict[str, Comparison]) -> Comparison:
    def describe(key: str) -> str:
        variants = ", ".join(variant.name for variant in stored[key].variants[1:])
        return f"{local().moment(stored[key].made_on_the_clock(study.zone()))} · {variants}"

    latest = next(iter(stored))
    key = st.selectbox(
        "Comparison",
        list(stored),
        format_func=describe,
        label_visibility="collapsed",
        key=f"comparison_{latest}",
        **KEPT,
    )
    found = stored[key]
    caveats = study.caveats(history=True)
    download_csv("Runs CSV", lambda: with_provenance(found.runs(), found, caveats), "comparison-runs.csv")
    download_csv("Summary CSV", lambda: with_provenance(found.summary(), found, caveats), "comparison-summary.csv")
    st.button("Delete", on_click=text.guarded(study.delete_comparison), args=(found.id,), disabled=study.is_for_viewer)
    return found


def _is_about_missed_works(note: Note) -> bool:
    if note.code == "unclassified":  # stored by format 1
        return "never applied" in note
    return note.code == "works-outside-the-run"


def _show_verdicts(found: Comparison, verdicts: list[str], stale: str) -> None:
    with st.container():
        text.say("warning", stale, *filter(_is_about_missed_works, found.notes))
        text.say("headline" if len(verdicts) < 3 else "body", *verdicts)
        if fleet_sentence(found, 0.9):
            goal = st.number_input("Goal: on time (%)", 1, 100, 90, width=160, key="compare_goal", **KEPT)
            text.say("info", fleet_sentence(found, goal / 100))
    show_table(comparison_table(found), "comparison.csv", finding="\n".join(verdicts))
    for column, figure in zip(st.columns(3), FIGURES, strict=True):
        with column:
            show_chart(runs_chart(found, figure))


def _show_places(study: Study, found: Comparison, verdicts: list[str], caveats: list[str]) -> None:
    left, right = st.columns(2, gap="medium")
    with right:
        names = [variant.name for variant in found.variants]
        chosen = st.selectbox("Where it changes things", range(1, len(names)), format_func=names.__getitem__)
        if any(found.by_place(chosen)["place"]):
            title = f"Winners and losers: {names[chosen]}"
            show_table(zone_table(found, chosen), "winners-and-losers.csv", title=title)
        else:
            text.say("info", "Import zones to list the winners and losers by name. The map shows them by hexagon.")
        view = change_map(study.city(), found, chosen)
        scenario = Scenario.from_toml(found.variants[chosen].scenario).named(names[chosen])
        bounds = bounds_in_view("compare", view)
        snapshot = snapshot_of(study, view, bounds, scenario, verdicts[chosen - 1], [], caveats)
        map_panel.export_menu(snapshot, None, "comparison")
        show_caveats(["About one place in twenty will look changed by chance alone.", *caveats])
    with left:
        show_map(view, study, key="compare")
    show_by_group(study, "comparison", comparison=found, variant=chosen)


study = session.study_with_roads()
with st.sidebar:
    form.show(study)
background.result("compare")
stored = {each.id: each for each in study.comparisons()}
if not stored:
    text.say("title", "Compare")
    text.say(
        "info" if background.is_idle("compare") else "small",
        "Choose scenarios, policies or fleet sizes, and press Compare. Each meets the same random calls as "
        "the base, many times over. You can leave this page meanwhile.",
    )
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    found = _choose(study, stored)
stale = "Stale: the study or a scenario has changed since this was run." if study.is_stale(found) else ""
verdicts = verdict_lines(found)
notes = [*comparison_notes(found, study.zone()), *filter(None, [stale])]
pinning.rests_on(*notes)
_show_verdicts(found, verdicts, stale)
_show_places(study, found, verdicts, [*notes, *study.caveats(history=True)])
