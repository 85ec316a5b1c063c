"""Run cards on a map, with where today's station areas disagree with the drive times."""

import numpy as np

from dashboard.documents.snapshot import Snapshot, snapshot_of
from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.view import Dots, Swatch
from dashboard.wording.fleet import run_card_sentence
from perds_core import RunCards, Scenario, Study
from perds_core.coverage import DISAGREES_SECONDS
from perds_core.domain import local

_HINT = "Each box or zone is timed at the middle of its calls, with every unit in quarters."


def run_card_snapshot(study: Study, cards: RunCards, scenario: Scenario) -> Snapshot:
    """Return the map of some run cards, with its words.

    Args:
        study: The study.
        cards: Its run cards.
        scenario: The one that they were made under.
    """
    areas = cards.areas
    view = road_map(study.city())
    view.title = local().words("Run cards")
    sizes = np.full(len(areas), 4.0)
    if (areas["todays_station"] != "").any():
        view.legend_title = "Today's station"
        swatches: tuple[Swatch, ...] = (
            Swatch("Is the quickest, or nearly", palette.WELL_WITHIN, "dot"),
            Swatch(f"Is {DISAGREES_SECONDS} s or more behind another", palette.VERY_LATE, "dot"),
            Swatch("Not known", palette.BASE_ROUTE, "dot"),
        )
        row = np.where(areas["seconds_lost"].isna(), 2, areas["disagrees"])
        sizes += 2 * areas["disagrees"].to_numpy()
        view.legend += [swatches[each] for each in np.unique(row)]
    else:
        row, names = areas["quickest_station"].factorize(sort=True)
        colours = palette.DISTINCT
        swatches = tuple(Swatch(name or "None", colours[at % len(colours)], "dot") for at, name in enumerate(names))
        view.legend_title = "Quickest station"
        view.legend += (
            swatches
            if len(swatches) <= len(colours)
            else [Swatch(local().words("One colour to a station"), colours[0], "dot")]
        )
    view.dots = Dots(areas[["longitude", "latitude"]].to_numpy(), row.astype(np.int16), sizes, swatches)
    stations, units = study.fleet(scenario)
    homes = {unit.station for unit in units if unit.id in set(cards.cards["unit"])}
    add_stations(view, [station for station in stations if station.id in homes], units, None)
    caveats = run_card_caveats(study, cards)
    return snapshot_of(study, view, view.bounds, scenario, run_card_sentence(cards), [], caveats)


def run_card_caveats(study: Study, cards: RunCards) -> list[str]:
    """Return the small print of some run cards.

    Args:
        study: The study.
        cards: Its run cards.
    """
    return [_HINT, *cards.notes, *study.caveats()]
