"""Is this difference real?"""

from functools import partial

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.documents.tables import render_csv
from dashboard.features.compare import charts as comparisons
from dashboard.features.compare import form as compare_form
from dashboard.features.compare.sentences import (
    FIGURES,
    comparison_notes,
    comparison_table,
    fleet_sentence,
    verdict_lines,
    with_provenance,
    zone_table,
)
from dashboard.features.critical_roads.map import change_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import background, map_panel, pinning, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.result_tables import show_table
from perds_core import Scenario

study = session.study_with_roads()
with st.sidebar:
    compare_form.show(study)
background.result("compare")
kept = {each.id: each for each in study.comparisons()}
if not kept:
    text.say(
        "info" if background.is_idle("compare") else "small",
        "Choose scenarios, policies or fleet sizes, and press Compare. Each meets the same random calls as "
        "the base, many times over. You can leave this page meanwhile.",
    )
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    names = {
        key: f"{each.made.replace('T', ' ')} · {', '.join(variant.name for variant in each.variants[1:])}"
        for key, each in kept.items()
    }
    found = kept[
        st.selectbox(
            "Comparison",
            list(kept),
            format_func=names.__getitem__,
            label_visibility="collapsed",
            key=f"comparison_{next(iter(kept))}",
        )
    ]
    for name, make in (("runs", found.runs), ("summary", found.summary)):
        st.download_button(
            f"{name.capitalize()} CSV",
            partial(lambda table: render_csv(with_provenance(table(), found, study.caveats(history=True))), make),
            f"comparison-{name}.csv",
            "text/csv",
            on_click="ignore",
        )
    st.button("Delete", on_click=text.guarded(study.delete_comparison), args=(found.id,), disabled=study.is_for_viewer)
stale = "Stale: the study or a scenario has changed since this was run." if study.is_stale(found) else ""
verdicts, notes = (
    verdict_lines(found),
    [*comparison_notes(found), *filter(None, [stale])],
)
pinning.rests_on(*notes)
with st.container():
    text.say("warning", stale, *(note for note in found.notes if "never applied" in note))
    text.say("headline" if len(verdicts) < 3 else "body", *verdicts)
    if fleet_sentence(found, 0.9):
        text.say(
            "info",
            fleet_sentence(found, st.number_input("Goal: on time (%)", 1, 100, 90, width=160) / 100),
        )
show_table(comparison_table(found), "comparison.csv", finding="\n".join(verdicts))
for column, figure in zip(st.columns(3), FIGURES, strict=True):
    with column:
        show_chart(comparisons.boxes(found, figure))

left, right = st.columns(2, gap="medium")
caveats = [*notes, *study.caveats(history=True)]
with right:
    variant = st.selectbox(
        "Where it changes things", range(1, len(found.variants)), format_func=lambda number: found.variants[number].name
    )
    if any(found.by_place(variant)["place"]):
        show_table(
            zone_table(found, variant),
            "winners-and-losers.csv",
            title=f"Winners and losers: {found.variants[variant].name}",
        )
    else:
        text.say("info", "Import zones to list the winners and losers by name. The map shows them by hexagon.")
    view = change_map(study.city(), found, variant)
    snapshot = snapshot_of(
        study,
        view,
        bounds_in_view("compare", view),
        Scenario.from_toml(found.variants[variant].scenario).named(found.variants[variant].name),
        verdicts[variant - 1],
        [],
        caveats,
    )
    map_panel.export_menu(snapshot, None, "comparison")
    text.say("small", "About one place in twenty will look changed by chance alone.", " ".join(caveats))
with left:
    show_map(view, study.settings(), key="compare")
