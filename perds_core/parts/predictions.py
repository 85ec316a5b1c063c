"""Hotspots, their notes, and forecasts."""

import uuid
from dataclasses import replace
from datetime import date, datetime

import pandas as pd

from perds_core.demand import forecasting as forecast
from perds_core.demand import hotspots
from perds_core.demand.backtest import Backtest
from perds_core.demand.call_grid import CallGrid
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Point, check_point
from perds_core.domain.settings import time_zone
from perds_core.history.call_log import CallFilter
from perds_core.ingest.options import Progress, no_progress
from perds_core.network.hexagons import cells_at
from perds_core.parts.road_imports import StudyRoads
from perds_core.parts.scenarios import ScenarioLike, StudyScenarios
from perds_core.parts.standards import StudyTrackRecord
from perds_core.scenario.changes import in_zone
from perds_core.store import records
from perds_core.support.arrays import Bools
from perds_core.support.text import listing


class StudyPredictions(StudyTrackRecord, StudyRoads, StudyScenarios):
    def call_grid(self) -> CallGrid:
        """Internal: it may change between releases."""
        with self._loading:
            log, city = self.call_log() if len(self.history()) else None, self.city() if self.road_report() else None
            grid: CallGrid | None = self._loaded.get("call grid", ((), None))[1]
            if grid is None or grid.log is not log or grid.city is not city:
                grid = CallGrid(log, city)
                self._loaded["call grid"] = (), grid
            return grid

    def hotspots(
        self,
        calls: CallFilter | None = None,
        *,
        against: tuple[date, date] | None = None,
        scenario: ScenarioLike = None,
        resolution: int | None = None,
        hide_below: int = 0,
    ) -> hotspots.Hotspots:
        """The clusters of calls that chance does not explain. Counts under `hide_below` are left blank.

        A `scenario` changes only the modelled travel that ranks them where no response times were recorded.
        """
        self.call_log()
        grid = self.call_grid()
        timer = hotspots.call_timer(grid, self.settings(), self.scenario(scenario))
        size = hotspots.usual_resolution(grid) if resolution is None else resolution
        found = hotspots.find_hotspots(grid, calls or CallFilter(), against, size, hide_below, timer)
        notes = self.hotspot_notes()
        rows = found.grid.rows_of(cells_at(notes[["longitude", "latitude"]].to_numpy(float), size))
        ranks = found.cells["rank"].to_numpy()[rows] * (rows >= 0)
        texts = (notes["date"] + ": " + notes["text"]).groupby(ranks).agg(" ".join)
        return replace(found, table=found.table.assign(notes=texts.reindex(found.table.index, fill_value="")))

    def hotspot_notes(self) -> pd.DataFrame:
        """Each has an `id`, `date`, `name`, `text` and place. It shows on whichever hotspot holds that place."""
        with self._database.read() as db:
            notes = [{"id": key, **note} for key, note in records.read_documents(db, "hotspot notes").items()]
        return pd.DataFrame(notes, columns=["id", "date", "name", "text", "latitude", "longitude"]).astype(
            dict.fromkeys(["id", "date", "name", "text"], "str")
        )

    def add_hotspot_note(self, point: Point, text: str, *, name: str = "") -> None:
        latitude, longitude = check_point(*point)
        if not text.strip():
            raise InputError("The note is blank.")
        note = {
            "date": date.today().isoformat(),
            "name": name,
            "text": text.strip(),
            "latitude": latitude,
            "longitude": longitude,
        }
        with self._database.write("notes") as db:
            records.write_document(db, "hotspot notes", uuid.uuid4().hex, note)

    def delete_hotspot_note(self, note_id: str) -> None:
        with self._database.write("notes") as db:
            records.write_document(db, "hotspot notes", note_id, None)

    def _calls_of(self, kind: str | None) -> Bools:
        log = self.call_log()
        wanted = log.matching(CallFilter(types=[kind] if kind else ()))
        if not wanted.any():
            raise InputError(f"No call is of type '{kind}'. The services are {listing(log.table['type'].unique())}.")
        return wanted

    def forecast(
        self,
        *,
        start: datetime | None = None,
        hours: float = 24,
        resolution: int = 8,
        model: str = "ensemble",
        type: str | None = None,
    ) -> forecast.Forecast:
        """The calls expected in each cell, from those before `start` alone. By default it starts where history ends."""
        wanted = self._calls_of(type)
        moment = in_zone(start, time_zone(self.settings().timezone)).timestamp() if start else None
        return forecast.forecast(self.call_grid(), wanted, moment, hours, resolution, model)

    def backtest(
        self, *, hours: int = 24, resolution: int = 8, type: str | None = None, progress: Progress = no_progress
    ) -> Backtest:
        """How each model would have done on the latest windows of that length."""
        wanted = self._calls_of(type)
        return forecast.track_record(self.call_grid(), wanted, hours, resolution, progress)
