"""Where to add, move or close stations."""

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.siting import form as siting_form
from dashboard.features.siting.charts import benefit
from dashboard.features.siting.map import add_own_candidates, siting_map
from dashboard.features.siting.sentences import gap_sentence, siting_lines, siting_sentence, siting_table
from dashboard.maps.coverage_map import coverage_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import background, map_panel, session, text
from dashboard.ui.charts import show_chart
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.wording import quantities as wording
from perds_core.deployment.siting.models import SitingAnswer
from perds_core.deployment.siting.plan import Siting

study = session.study_with_roads()
with st.sidebar:
    solving = st.button("Find sites", type="primary", width="stretch")
    options = siting_form.show(study)
inputs = study.revision("roads", "fleet", "settings", "travel", "zones", "demand"), options, study.revision("calls")
left, right = st.columns([5, 4], gap="medium")


def find_sites(progress: background.Progress) -> tuple[Siting, object]:
    def show_early(answer: SitingAnswer) -> None:
        sites = ", ".join(dict.fromkeys(answer.sites))
        progress(1 - answer.gap, f"So far: {sites}. {gap_sentence(answer)} Looking for better…")

    progress(0, "Timing the drives from each candidate")
    return study.site(**options, on_better=show_early), inputs


def save(found: Siting) -> None:
    with text.errors_shown("siting"):
        name = study.free_scenario_name(f"{found.after.type.capitalize()} siting, {len(found.units)} stations")
        study.save_scenario(found.scenario.named(name))
        text.leave_message("siting", "success", f"Saved as '{name}'. Open it in What-if, or simulate it.")


if solving:
    background.start("siting", find_sites)
with right:
    found, made_for = background.result("siting") or (None, ("", None))
city, base = study.city(), study.scenario(options["scenario"])
if found and made_for[0] == inputs[0]:
    view = siting_map(city, found)
else:
    found, has_stations = None, any(station.type == options["type"] for station in study.fleet(base)[0])
    impact = (
        study.impact(base, type=options["type"], within_seconds=options["within_seconds"]) if has_stations else None
    )
    view = coverage_map(city, city.under(base), impact, "bands", {})
add_own_candidates(view, options["candidates"])
with left:
    show_map(
        view,
        study.settings(),
        key="siting",
        gesture="click",
        hint="Click to add a candidate site",
        on_points=siting_form.clicked_sites().extend,
        focus=next((site.point for site in found.new_sites()), None) if found else None,
    )
with right:
    text.show_message("siting")
    if found:
        headline, lines = siting_sentence(found), siting_lines(found)
        text.say(
            "warning",
            "The choices or the calls have changed since this answer. Press Find sites again."
            if made_for != inputs
            else "",
        )
        text.say("headline", headline)
        text.say("body", " ".join([*lines, *found.notes]))
        map_panel.show_figures(found.after, found.before)
        with st.container(horizontal=True):
            st.button(
                "Save as a scenario",
                type="primary",
                on_click=save,
                args=(found,),
                disabled=not found.scenario.changes or study.is_for_viewer,
            )
            details = [*lines, *wording.coverage_lines(found.after, found.before)]
            snapshot = snapshot_of(
                study,
                view,
                bounds_in_view("siting", view),
                found.scenario.named("Siting"),
                headline,
                details,
                wording.coverage_caveats(study, found.after),
            )
            map_panel.export_menu(snapshot, None, "siting")
        show_chart(benefit(remembered("curve", study, found, found.curve), found.model))
        show_table(siting_table(found), "siting.csv", decimals=5)
        map_panel.show_small_print(study, found.after)
    elif background.is_idle("siting") or made_for[0]:
        text.say(
            "info",
            "Choose an aim and a number of stations, and press Find sites. To move or close stations, "
            "untick 'Keep all of today's stations'.",
        )
