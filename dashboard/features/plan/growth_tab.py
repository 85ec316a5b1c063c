"""The tab that says when the standard fails as the town grows."""

from functools import partial

import streamlit as st

from dashboard.features.plan import growth_sentences as words
from dashboard.features.plan.charts import outlook_chart
from dashboard.ui import background, pinning, text
from dashboard.ui.charts import show_chart
from dashboard.ui.pages import page_script
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.wording.scenarios import scenario_line
from perds_core import Outlook, Scenario, Study
from perds_core.scenario import growth_in
from perds_core.store import SIMULATION_PARTS, Part
from perds_core.support import listing

_OWN_TARGET = "The study's own target"


def show(study: Study, service: str, scenario: str | None) -> None:
    """Show the years ahead under a scenario that has growth.

    Args:
        study: The open study.
        service: The service.
        scenario: The name of the scenario, if any.
    """
    growing = [name for name in study.scenario_names() if growth_in(study.scenario(name).changes)]
    if scenario not in growing and len(growing) != 1:
        choose = f"Choose a scenario that has growth: {listing(growing)}." if growing else ""
        text.say("info", choose or "Draw a development or grow some zones in What-if, and save that as a scenario.")
        st.page_link(page_script("what_if"), label="What-if", icon=":material/arrow_forward:")
        return
    chosen = study.scenario(scenario if scenario in growing else growing[0])
    with st.sidebar:
        pressed = st.button("Look ahead", type="primary", width="stretch")
        names = list(dict.fromkeys([study.settings().standard or _OWN_TARGET, *study.standards()]))
        standard = st.selectbox("Standard", names, key="growth_standard", **KEPT)
        years = st.number_input("Years", 1, 50, 10, key="growth_years", **KEPT)
    revision = study.revision(*SIMULATION_PARTS, Part.STANDARDS)
    if pressed:
        asked = partial(
            study.outlook, chosen, standard=None if standard == _OWN_TARGET else standard, type=service, years=years
        )
        background.start("outlook", lambda progress: (asked(progress=progress), chosen, revision))
    outlook, made_from, made_at = background.result("outlook") or (None, None, None)
    if outlook and (made_from, made_at) == (chosen, revision):
        _show_outlook(study, outlook, chosen)
    elif outlook or background.is_idle("outlook"):
        text.say("info", f"Press Look ahead, to see when the standard fails under '{chosen.name}'.")


def _show_outlook(study: Study, outlook: Outlook, scenario: Scenario) -> None:
    headline = words.outlook_sentence(outlook)
    small_print = [
        scenario_line(scenario, study.stations()),
        words.HOW_IT_IS_FORESEEN,
        *outlook.notes,
        *study.caveats(history=True),
    ]
    pinning.rests_on(*small_print, scope=scenario.name)
    text.say("headline", headline)
    show_table(words.line_table(outlook), "outlook.csv", finding=headline, title="When each line fails")
    if len(outlook.builds):
        show_table(words.build_table(outlook), "build-order.csv", title="The order in which to build")
    else:
        text.say("info", "To see the order in which to build, add stations to the scenario, or plan new posts from it.")
    labels = list(outlook.lines["label"])
    row = st.selectbox("Line", range(len(labels)), format_func=labels.__getitem__, width=400) if labels[1:] else 0
    show_chart(outlook_chart(outlook, row))
    show_caveats(small_print)
