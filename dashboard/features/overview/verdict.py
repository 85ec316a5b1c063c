"""The home page's answer to "How are we doing?"."""

from functools import lru_cache
from typing import NamedTuple

import streamlit as st

from dashboard.ui import text
from dashboard.ui.pages import page_script
from dashboard.wording import verdicts
from perds_core import MissingDataError, Study
from perds_core.store import SIMULATION_PARTS, Part

_NEXT = {
    "processing": ("why_late", "See what quicker call processing would win"),
    "turnout": ("why_late", "See what quicker turnout would win"),
    "wrong_unit": ("why_late", "See where the nearest unit was not sent"),
    "slow_drive": ("why_late", "See where the drives were slow"),
    "busy": ("plan", "Plan units and shifts"),
    "distance": ("plan", "Plan new posts"),
}


class _Verdict(NamedTuple):
    headline: str
    lines: tuple[str, ...]
    cause: str | None
    priorities: tuple[str, ...]


@lru_cache(maxsize=8)
def _verdict(study: Study, revision: str) -> _Verdict | None:
    """The calls that count are those of the standard's priorities."""
    name = study.settings().standard
    lines = study.standards().get(name, [])
    calls, which = verdicts.calls_judged(lines)
    try:
        found = study.diagnose(calls)
    except MissingDataError:
        return None
    generated = [note for note in study.caveats(travel=False, history=True) if note.code == "calls-generated"]
    said = [
        *([verdicts.standard_verdict(name, study.assess(name))] if lines else []),
        verdicts.share_sentence(found, which),
        verdicts.trend_sentence(study.performance(calls).trend()),
        verdicts.main_cause_sentence(found),
    ]
    return _Verdict(said[0], (*said[1:], *generated), verdicts.main_cause(found), tuple(calls.priorities))


def show(study: Study) -> None:
    """Show the verdict, its trend, the main cause of lateness and the next thing to try. It takes timed calls.

    Args:
        study: The open study.
    """
    if not study.info().incidents:
        return
    with st.spinner("Reading the calls"):
        verdict = _verdict(study, study.revision(*SIMULATION_PARTS, Part.STANDARDS))
    if verdict is None:
        return
    text.say("headline", verdict.headline)
    text.say("body", " ".join(verdict.lines))
    page, label = _NEXT.get(verdict.cause or "", ("performance", "See the figures"))
    same_calls = {"filter_priorities": verdict.priorities} if verdict.priorities and page != "plan" else {}
    st.page_link(
        page_script(page),
        label=f"Next: {label[0].lower()}{label[1:]}",
        icon=":material/arrow_forward:",
        query_params=same_calls,
    )
