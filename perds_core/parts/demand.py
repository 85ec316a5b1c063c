"""A study's hotspots, their notes, and its forecasts."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any

import pandas as pd

from perds_core.demand.backtest import Backtest
from perds_core.demand.call_grid import CallGrid
from perds_core.demand.forecasting import Forecast, backtest_models, forecast_calls
from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.hotspots import Hotspots, find_hotspots
from perds_core.domain.clock import in_zone
from perds_core.domain.errors import InputError
from perds_core.domain.points import Point, check_point
from perds_core.domain.progress import Progress, no_progress
from perds_core.history.call_filter import CallFilter
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import ScenarioLike
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part

_HOTSPOT_NOTES = "hotspot notes"


class DemandAnalyses:
    """Finds where a study's calls cluster, and where the next will come.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._scenarios = scenarios

    def hotspots(
        self,
        calls: CallFilter | None = None,
        *,
        against: tuple[date, date] | None = None,
        scenario: ScenarioLike = None,
        resolution: int | None = None,
        hide_below: int = 0,
    ) -> Hotspots:
        """Return the clusters of calls that chance does not explain, ranked by their late calls.

        Args:
            calls: Which calls. By default, all.
            against: The first and last day to judge change against. By default, the period's halves are compared.
            scenario: It changes only the modelled travel that ranks them where no response times were recorded.
            resolution: The H3 resolution, from 4 to 11. By default, the finest that the number of calls allows.
            hide_below: Counts under this are left blank, so that no caller can be picked out.

        Raises:
            MissingDataError: If too few calls match.
        """
        grid = self._call_grid()
        settings = self._contents.settings()
        chosen = self._scenarios.scenario(scenario)
        found = find_hotspots(grid, settings, calls or CallFilter(), against, chosen, resolution, hide_below)
        notes = self.hotspot_notes()
        ranks = found.ranks_at(notes[["longitude", "latitude"]].to_numpy(float))
        texts = (notes["date"] + ": " + notes["text"]).groupby(ranks).agg(" ".join)
        return replace(found, table=found.table.assign(notes=texts.reindex(found.table.index, fill_value="")))

    def hotspot_notes(self) -> pd.DataFrame:
        """Return the notes from hotspot reviews. Each shows on whichever hotspot holds its place.

        Returns:
            `id`, `date` (on the study's clock), `name`, `text`, `latitude` and `longitude`.
        """
        with self._contents.database.read() as db:
            stored = records.read_documents(db, _HOTSPOT_NOTES)
        rows = [{**note, "id": key, "date": self._date_of(note)} for key, note in stored.items()]
        texts = ["id", "date", "name", "text"]
        return pd.DataFrame(rows, columns=[*texts, "latitude", "longitude"]).astype(dict.fromkeys(texts, "str"))

    def add_hotspot_note(self, point: Point, text: str, *, name: str = "") -> None:
        """Keep a note about a place.

        Args:
            point: A (latitude, longitude), in degrees.
            text: The note.
            name: The name of the hotspot there.

        Raises:
            InputError: If the note is blank.
        """
        latitude, longitude = check_point(*point)
        if not text.strip():
            raise InputError("The note is blank.")
        note = {
            "written_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "name": name,
            "text": text.strip(),
            "latitude": latitude,
            "longitude": longitude,
        }
        with self._contents.database.write(Part.NOTES) as db:
            records.write_document(db, _HOTSPOT_NOTES, uuid.uuid4().hex, note)

    def delete_hotspot_note(self, note_id: str) -> None:
        """Delete a note, if it is there.

        Args:
            note_id: Its `id` in `hotspot_notes`.
        """
        with self._contents.database.write(Part.NOTES) as db:
            records.write_document(db, _HOTSPOT_NOTES, note_id, None)

    def forecast(
        self,
        *,
        start: datetime | None = None,
        hours: float = 24,
        resolution: int = 8,
        model: str | ForecastModel = "ensemble",
        type: str | None = None,
    ) -> Forecast:
        """Return the calls to expect in each hexagon, from the calls before the window alone.

        Args:
            start: When the window starts. By default, where the history ends.
            hours: Its length.
            resolution: The H3 resolution. A higher one has smaller cells.
            model: A model's name, or your own `ForecastModel`.
            type: The calls' service or the agency's own type. By default, all calls.

        Raises:
            MissingDataError: If there is too little history before it.
        """
        moment = in_zone(start, self._contents.zone()).timestamp() if start else None
        return forecast_calls(self._call_grid(), type, moment, hours, resolution, model)

    def backtest(
        self,
        *,
        hours: int = 24,
        resolution: int = 8,
        type: str | None = None,
        progress: Progress = no_progress,
        models: Sequence[ForecastModel] = (),
    ) -> Backtest:
        """Return how each forecast model would have done on the latest windows.

        Args:
            hours: The length of each window, from 1 to 168.
            resolution: The H3 resolution. A higher one has smaller cells.
            type: The calls' service or the agency's own type. By default, all calls.
            progress: Called with the share done, from 0 to 1, and a short message.
            models: Your own models, to score beside the built-in ones.

        Raises:
            MissingDataError: If there is too little history.
        """
        return backtest_models(self._call_grid(), type, hours, resolution, models, progress)

    def _call_grid(self) -> CallGrid:
        self._contents.call_log().on_the_map()  # it refuses a study with no such calls
        return self._contents.call_grid()

    def _date_of(self, note: dict[str, Any]) -> str:
        """A note from format 1 has only the date on the machine that wrote it."""
        if "written_at" not in note:
            return str(note["date"])
        return datetime.fromisoformat(note["written_at"]).astimezone(self._contents.zone()).date().isoformat()
