"""What goes round every coverage map: its choices, its figures and its export menu."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from dashboard import studies
from dashboard.documents.coverage_scene import Scene
from dashboard.documents.formats import MAP_FORMATS, Layers, render_map
from dashboard.documents.items import map_item
from dashboard.documents.snapshot import Snapshot
from dashboard.maps.coverage_map import SHADINGS, Shading
from dashboard.ui import text
from dashboard.ui.choices import choose_weighting
from dashboard.ui.pinning import pin_button
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.ui.unit_choices import choose_units
from dashboard.wording.coverage import coverage_caveats, coverage_figures
from dashboard.wording.quantities import NOT_CERTIFIED, clock
from perds_core import Coverage, Impact, InputError, MissingDataError, Station, Study, Unit
from perds_core.city import Weighting
from perds_core.domain import HOSPITAL, keeping_conventions, local, services_of

_SHOWN_APART = ("station-shut-in", "place-off-network", "demand-off-network", "force-never-met", "units-overloaded")
"""The warnings that get a box of their own, since they leave a station or a place out. The rest are small print."""
_METHOD = (
    "Each place is timed along the quickest route by road, keeping to one-way rules, barriers and banned turns. "
    "The figures weight each place by its demand."
)


@dataclass(frozen=True)
class CoverageChoices:
    """What the user has chosen above a coverage map."""

    shading: Shading = "bands"
    service: str | None = None
    within_seconds: float | None = None
    weighted_by: Weighting | None = None
    units: Mapping[str, Any] | None = None

    def as_keywords(self) -> dict[str, Any]:
        """Return the choices as `Study.coverage` and its kind take them."""
        return {"type": self.service, "within_seconds": self.within_seconds, "weighted_by": self.weighted_by}


def coverage_choices(
    study: Study, stations: Sequence[Station], shadings: list[Shading], key: str, units: Sequence[Unit] = ()
) -> CoverageChoices:
    """Ask for the service, shading, target and weighting. All but the shading carry over from page to page.

    Args:
        study: The open study.
        stations: The stations, whose services are offered.
        shadings: The shadings to offer, if any.
        units: The units that may be timed instead, on a page that offers that.
        key: A name for its widgets that is unique on the page.
    """
    types = services_of(stations, units) + ([HOSPITAL] if any(each.type == HOSPITAL for each in stations) else [])
    if not types:
        return CoverageChoices()
    service = st.selectbox(
        "Service",
        types,
        format_func=str.capitalize,
        key="service",
        **KEPT,
        label_visibility="collapsed",
        width=140,
    )
    shading: Shading | None = None
    if shadings:
        shading = st.segmented_control(
            local().words("Colour streets by"),
            shadings,
            default=shadings[0],
            required=True,
            format_func=keeping_conventions(lambda each: local().words(SHADINGS[each])),
            key=f"{key}_shading",
            **KEPT,
            label_visibility="collapsed",
        )
    usual = study.settings().target_seconds
    with st.popover("Target", icon=":material/timer:"):
        minutes = st.number_input(
            "Target travel time (minutes)",
            0.01,
            value=max(usual / 60, 0.01),
            step=1.0,
            key=f"target_{usual}",
            **KEPT,
        )
        weighted_by = choose_weighting(study)
    return CoverageChoices(
        shading or "bands", service, round(minutes * 60, 6), weighted_by, choose_units(study, units, service)
    )


def scene_or_stations(build: Callable[..., Scene], choices: CoverageChoices) -> Scene:
    """Return the scene for some choices; or the nearest station's, with a message, if their units cannot be timed.

    Args:
        build: Takes the choices as keywords.
        choices: What the user has chosen.
    """
    try:
        return build(**vars(choices))
    except (InputError, MissingDataError) as error:
        if not choices.units:
            raise
        text.say("warning", f"{error} The map shows the nearest station.")
        return build(**vars(replace(choices, units=None)))


def show_figures(coverage: Coverage, base: Coverage | None = None) -> None:
    """Show the four headline figures.

    Args:
        coverage: The coverage.
        base: The coverage to show each one's change from, if any.
    """
    changes: list[str | None] = [None] * 4
    if base is not None:
        changes = [
            _points(coverage.share_within, base.share_within),
            _time_change(Impact(base, coverage, ()).delay_seconds),
            _time_change(coverage.p90_seconds - base.p90_seconds),
            _points(coverage.share_unreachable, base.share_unreachable),
        ]
    cells = [*st.columns(2), *st.columns(2)]
    for position, (label, value) in enumerate(coverage_figures(coverage)):
        cells[position].metric(label, value, changes[position], "inverse" if position else "normal")


def _change(amount: float, unit: str) -> str | None:
    return f"{amount:+.1f} {unit}" if abs(amount) >= 0.05 else None


def _points(share: float, base: float) -> str | None:
    """Between the figures as they are shown, so that the sum works out."""
    return _change(round(100 * share, 1) - round(100 * base, 1), "points")


def _time_change(seconds: float) -> str | None:
    return _change(seconds, "s") if abs(seconds) < 60 else f"{'+' if seconds > 0 else '-'}{clock(abs(seconds))}"


def show_small_print(study: Study, coverage: Coverage | None, *method: str) -> None:
    """Show the warnings and caveats that go with a coverage map.

    Args:
        study: The open study.
        coverage: The coverage; or None in a study with no stations.
        *method: What the page adds to how coverage is worked out.
    """
    lines = coverage_caveats(study, coverage)
    if coverage:
        urgent = [note for note in coverage.notes if note.code in _SHOWN_APART]
        text.say("warning", *urgent)
        lines = [*(note for note in coverage.notes if note not in urgent), *lines]
    show_caveats([*lines, NOT_CERTIFIED], *method, _METHOD if coverage else "")


def export_menu(snapshot: Snapshot, layers: Callable[[], Layers] | None, name: str) -> None:
    """Show the menu of a map's exports, with its pin for the report. A file is made only when asked for.

    Args:
        snapshot: The map, with its words.
        layers: Makes the layers for GIS; or None if there are none.
        name: What to call the files.
    """
    with st.popover("Export", icon=":material/download:"):
        st.caption("Pictures show the part of the map that is in view.")
        pin_button(f"map_{name}", partial(map_item, snapshot))
        for ending, (label, mime) in MAP_FORMATS.items():
            if layers is None and ending in ("geojson", "gpkg"):
                continue
            file_name = f"{studies.file_stem(name) or 'map'}.{ending}"
            make = keeping_conventions(partial(render_map, ending, snapshot, layers or dict))
            st.download_button(label, make, file_name, mime, key=f"export_{ending}", on_click="ignore", width="stretch")
