"""What a study still lacks, and what each thing would unlock."""

from typing import NamedTuple

import streamlit as st

from dashboard.ui import session
from dashboard.ui.pages import page_script
from perds_core import Study


class _Step(NamedTuple):
    is_done: bool
    label: str
    unlocks: str
    page: str
    query: dict[str, str]


def _steps(study: Study) -> list[_Step]:
    info = study.info()
    settings = study.settings()
    has_base_map = study.is_schematic() or any(not layer.name for layer in study.map_layers())
    return [
        _Step(bool(info.edges), "Add roads", "maps, routes and closures", "data", {"data_tab": "Roads"}),
        _Step(bool(info.stations), "Add stations", "coverage and siting", "data", {"data_tab": "Stations"}),
        _Step(bool(info.incidents), "Add calls", "response times, causes and hotspots", "import_data", {}),
        _Step(
            settings.timezone != "UTC", "Set the time zone", "right hours of the day", "data", {"data_tab": "Settings"}
        ),
        _Step(bool(info.units), "Add units", "plans, simulations and the desk", "data", {"data_tab": "Units"}),
        _Step(
            bool(settings.standard),
            "Choose a standard",
            "a verdict against it",
            "performance",
            {"performance_tab": "Standards"},
        ),
        _Step(study.travel_model().source != "speeds", "Calibrate", "travel times like your own", "calibration", {}),
        _Step(bool(info.zones), "Add zones", "results in people, and by group", "import_data", {"holds": "Zones"}),
        _Step(has_base_map, "Add a base map", "water, parks and names", "data", {"data_tab": "Map"}),
    ]


def show_checklist(study: Study, *, expanded: bool = False) -> None:
    """Show an editor what is missing, each with a link to the place where it is added.

    Args:
        study: The open study.
        expanded: Whether the list starts open.
    """
    steps = _steps(study)
    missing = [step for step in steps if not step.is_done]
    if not (missing and session.can_edit()):
        return
    with st.expander(f"Still to add: {len(missing)} of {len(steps)}", expanded):
        for step in missing:
            st.page_link(
                page_script(step.page),
                label=f"{step.label}, for {step.unlocks}",
                icon=":material/arrow_forward:",
                query_params=step.query,
            )
