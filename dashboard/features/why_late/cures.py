"""The cures for late calls, each with a way to try it."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from dashboard.documents.items import table_item
from dashboard.ui import background, text
from dashboard.ui.choices import open_what_if
from dashboard.ui.downloads import download_csv
from dashboard.ui.pages import page_script
from dashboard.ui.pinning import pin_button
from dashboard.wording import causes as words
from dashboard.wording.checks import check_sentence
from dashboard.wording.scenarios import describe_change
from perds_core import Cure, Diagnosis, SimulatedGain, Study
from perds_core.domain import Progress


def _try(study: Study, cure: Cure, within_seconds: float, progress: Progress) -> tuple[Cure, SimulatedGain]:
    return cure, study.check(cure.scenario, type=cure.type, within_seconds=within_seconds, runs=8, progress=progress)


def show(study: Study, diagnosis: Diagnosis, cures: Sequence[Cure]) -> None:
    """List the cures, and show how the last one that was tried did in simulation.

    Args:
        study: The open study.
        diagnosis: Why the calls were late.
        cures: What would win them back.
    """
    can_simulate = bool(study.road_report() and study.units())
    st.subheader("What each cure would win back", anchor=False)
    for number, cure in enumerate(cures):
        said, action = st.columns([4, 1], vertical_alignment="center")
        with said:
            text.say("body", f"{words.cure_name(cure)}: {words.cure_gain(cure).lower()}")
        if cure.kind == "nearest_unit" and cure.calls_a_year and can_simulate:
            about = "A simulation always sends the nearest. Replay the past calls there."
            action.page_link(page_script("simulation"), label="Replay", help=about)
        elif not (cure.scenario.changes and cure.calls_a_year):
            continue
        elif can_simulate and action.button("Try it", key=f"try_cure_{number}"):
            background.start("cure", partial(_try, study, cure, diagnosis.within_seconds))
        elif not can_simulate and cure.station and action.button("Try it", key=f"open_cure_{number}"):
            open_what_if(cure.scenario)
    text.say("small", words.GAINS_OVERLAP)
    with st.container(horizontal=True, vertical_alignment="center"):
        table = words.gain_table(cures)
        download_csv("Download CSV", lambda: table, "cures.csv", type="tertiary", icon=":material/download:")
        pin_button("cures", partial(table_item, "What each cure would win back", table, words.GAINS_OVERLAP))
        if can_simulate:
            st.page_link(page_script("plan"), label="Find a plan", icon=":material/arrow_forward:")
    if tried := background.result("cure"):
        _show_tried(study, *tried)


def _show_tried(study: Study, cure: Cure, check: SimulatedGain) -> None:
    changes = "; ".join(describe_change(change, study.fleet(cure.scenario)[0]) for change in cure.scenario.changes)
    text.say("info", f"{changes}. {check_sentence(check)}")
    if cure.kind in ("processing", "turnout") and not study.calibration():
        text.say(
            "warning",
            "Until the study is calibrated, a simulation has the settings' stage times, and not the real ones.",
        )
    if st.button("Open it in What-if"):
        open_what_if(cure.scenario)
