"""What should we do?"""

import streamlit as st

from dashboard.features.plan import growth_tab, move_up_tab, plan_tab
from dashboard.ui import session, text
from dashboard.ui.choices import choose_scenario
from dashboard.ui.session import KEPT
from dashboard.ui.tabs import show_open_tab
from perds_core.domain import main_units, services_of

study = session.study_with_roads()
if not study.units():
    text.say("title", study.name)
    text.say("info", "A plan starts from today's stations and units. Import them, or build the fleet from the calls.")
    session.link_to("data", "Add units", data_tab="Units")
    st.stop()
with st.sidebar:
    services = [each for each in services_of(study.stations(), study.units()) if main_units(each, study.units())]
    service = st.selectbox("Service", services, format_func=str.capitalize, key="plan_service", **KEPT)
    scenario = choose_scenario(study, "plan_scenario")
sections = {"Posts, units and shifts": plan_tab.show, "Growth": growth_tab.show, "Move-up table": move_up_tab.show}
show_open_tab(sections, "plan_tab", study, service, scenario)
