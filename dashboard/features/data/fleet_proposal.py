"""The fleet that past calls point to, for the user to confirm."""

import pandas as pd
import streamlit as st

from dashboard.ui import text
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.wording.fleet import fleet_sentence
from perds_core import FleetProposal, MissingDataError, Study

_ASKED = "fleet_from_history"
_EVIDENCE = {"apparatus": "class", "station": "home", "shift": "hours", "capabilities": "can", "crew": "crew"}


def show(study: Study) -> None:
    """Offer to build the fleet from the calls, and show the evidence before anything is saved.

    Args:
        study: The open study, which has stations and calls.
    """
    text.show_message(_ASKED)
    if not st.toggle("Build the fleet from the calls", key=_ASKED):
        return
    try:
        proposal = remembered("fleet_proposal", study, (), study.fleet_from_history)
    except MissingDataError as error:
        text.say("info", str(error))
        return
    with st.container(border=True):
        text.say(
            "headline", f"The calls show {fleet_sentence(proposal.units)}" if proposal.units else "No unit has a home."
        )
        text.say("warning", *proposal.notes)
        show_table(_evidence_table(proposal), "fleet-from-calls.csv")
        st.caption("What the study already says of a unit is kept. You can edit them, or undo this on the Import page.")
        st.button("Add these units", type="primary", on_click=_save, args=(study,), disabled=not proposal.units)


def _evidence_table(proposal: FleetProposal) -> pd.DataFrame:
    evidence: dict[str, list[str]] = {}
    for guess in proposal.guesses:
        evidence.setdefault(guess.value, []).append(f"{_EVIDENCE[guess.field].capitalize()}: {guess.evidence}.")
    rows: list[tuple[str, ...]] = [
        (
            unit.id,
            unit.apparatus,
            unit.station,
            unit.shift or "All hours",
            str(unit.crew or ""),
            ", ".join(unit.capabilities),
            " ".join(evidence.get(unit.id, ())),
        )
        for unit in proposal.units
    ]
    rows += [(key, *[""] * 5, f"Left out: {why}.") for key, why in proposal.left_out.items()]
    return pd.DataFrame(rows, columns=["Unit", "Class", "Home", "Roster", "Crew", "Capabilities", "Evidence"])


def _save(study: Study) -> None:
    with text.errors_shown(_ASKED):
        report = study.import_units_from_history()
        text.leave_message(_ASKED, "success", f"Added or filled in: {report.added:,}.")
        st.session_state[_ASKED] = False
