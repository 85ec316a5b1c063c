"""A map with the words that let it stand alone in a meeting."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from dashboard.maps.backdrop import Backdrop, backdrop_of
from dashboard.maps.view import Bounds, MapView
from dashboard.maps.with_backdrop import with_backdrop
from dashboard.wording.quantities import NOT_CERTIFIED
from dashboard.wording.scenarios import scenario_line, scenario_name
from perds_core import Scenario, Study
from perds_core.domain import local


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A map with its words.

    Attributes:
        view: The map.
        bounds: The part of it to show.
        subtitle: The study, the scenario and the date.
        headline: What it shows, in a sentence.
        details: Further lines for its side column.
        footnote: The caveats and credits.
        assumptions: What a report that holds it should list.
        backdrop: The base map and the user's layers.
    """

    view: MapView
    bounds: Bounds
    subtitle: str
    headline: str
    details: tuple[str, ...]
    footnote: str
    assumptions: tuple[str, ...] = ()
    backdrop: Backdrop = field(default_factory=lambda: backdrop_of(()))


def snapshot_of(
    study: Study,
    view: MapView,
    bounds: Bounds,
    scenario: Scenario,
    headline: str,
    details: Sequence[str],
    caveats: Sequence[str],
) -> Snapshot:
    """Return a map with its words.

    Args:
        study: The open study.
        view: The map.
        bounds: The part of the map to show.
        scenario: The scenario.
        headline: What it shows, in a sentence.
        details: Further lines for its side column.
        caveats: The small print.
    """
    view, backdrop = with_backdrop(view, study)
    subtitle = f"{study.name} · Scenario: {scenario_name(scenario)} · {local().day(date.today())}"
    footnote = " ".join([*caveats, f"{view.credit}." if view.credit else "", NOT_CERTIFIED])
    assumptions = [scenario_line(scenario, study.stations()), *caveats]
    return Snapshot(view, bounds, subtitle, headline, tuple(details), footnote, tuple(assumptions), backdrop)
