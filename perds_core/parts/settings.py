"""Changing a study's settings."""

from collections.abc import Mapping
from sqlite3 import Connection
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.clock import time_zone
from perds_core.domain.errors import InputError
from perds_core.domain.incidents import STAGES, History, epoch_seconds, moments
from perds_core.domain.settings import DispatchSettings, Exclusions, Settings, tile_url_problem
from perds_core.ingest.calls.daylight_saving import to_instants
from perds_core.parts.keywords import given
from perds_core.store import calls, imports, records, retention
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part, touch
from perds_core.support.arrays import Floats


class SettingsEditor:
    """Changes a study's settings, and keeps its calls in line with them.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._database = contents.database

    def change_settings(
        self,
        /,
        *,
        name: str | None = None,
        credit: str | None = None,
        timezone: str | None = None,
        standard: str | None = None,
        target_seconds: float | None = None,
        processing_target_seconds: float | None = None,
        turnout_target_seconds: float | None = None,
        response_target_seconds: float | None = None,
        ceiling_seconds: float | None = None,
        off_road_kmh: float | None = None,
        max_gap_m: float | None = None,
        walk_limit_m: float | None = None,
        walk_kmh: float | None = None,
        class_speeds_kmh: Mapping[str, float] | None = None,
        dispatch: Mapping[str, Any] | DispatchSettings | None = None,
        tile_url: str | None = None,
        tile_credit: str | None = None,
        exclude: Mapping[str, Any] | Exclusions | None = None,
        **unknown: object,
    ) -> Settings:
        """Change some settings, and return them all. One that is not given stays as it is.

        Args:
            name: What to call the study.
            credit: Whose data the maps show, beside the roads' own credit.
            timezone: The study's clock, such as `Europe/London`. Calls that were read on the old one keep their clock
                times.
            standard: The name of the standard that the targets were taken from.
            target_seconds: The target for travel time.
            processing_target_seconds: The target from call to dispatch.
            turnout_target_seconds: The target from dispatch to wheels rolling.
            response_target_seconds: The target from call to arrival. At 0 it is the sum of those three.
            ceiling_seconds: The most that any time counts as, and the time of a place that cannot be reached.
            off_road_kmh: The speed between a place and its road.
            max_gap_m: A place further than this from every road cannot be reached.
            walk_limit_m: How far a crew goes on foot when a closure stops its vehicle.
            walk_kmh: How fast it walks.
            class_speeds_kmh: The speed of classes of road that have no limit. A class that is left out takes its
                default.
            dispatch: Some fields of the dispatch settings, such as `turnout_seconds`.
            tile_url: A background map, like `https://host/{z}/{x}/{y}.png`; or "" for none.
            tile_credit: Whose map that is.
            exclude: Some of the rules on which past calls no figure counts, such as `cancelled`.
            **unknown: Any other keyword is refused.

        Raises:
            InputError: If a setting is unknown, or a value is not allowed.
        """
        changes = given(
            name=name,
            credit=credit,
            timezone=timezone,
            standard=standard,
            target_seconds=target_seconds,
            processing_target_seconds=processing_target_seconds,
            turnout_target_seconds=turnout_target_seconds,
            response_target_seconds=response_target_seconds,
            ceiling_seconds=ceiling_seconds,
            off_road_kmh=off_road_kmh,
            max_gap_m=max_gap_m,
            walk_limit_m=walk_limit_m,
            walk_kmh=walk_kmh,
            class_speeds_kmh=class_speeds_kmh,
            dispatch=dispatch,
            tile_url=tile_url,
            tile_credit=tile_credit,
            exclude=exclude,
        )
        return self.apply(changes | dict(unknown))

    def apply(self, changes: Mapping[str, Any]) -> Settings:
        """Do `change_settings`.

        Args:
            changes: New values by field.

        Raises:
            InputError: If a value is not allowed.
        """
        with self._database.write(Part.SETTINGS) as db:
            old = records.read_settings(db)
            new = old.changed(**changes)
            if new.tile_url != old.tile_url and (problem := tile_url_problem(new.tile_url)):
                raise InputError(problem, "tile_url")
            records.write_settings(db, new)
            if new.timezone != old.timezone:
                _keep_clock_times(db, old.timezone, new.timezone)
            was = old.flat()
            self._database.mention(
                f"Set {', '.join(key for key, value in new.flat().items() if was.get(key) != value)}"
            )
            retention.erase_expired(self._database)
        return new


def _keep_clock_times(db: Connection, old_zone: str, new_zone: str) -> None:
    """Times that were read on the study's clock keep their clock time when its zone is corrected."""
    following = {past.id for past in imports.read_imports(db) if past.follows_study_clock}

    def on_the_old_clock(times: "pd.Series[Any]") -> Floats:
        return epoch_seconds(times.dt.tz_convert(old_zone).dt.tz_localize(None).dt.tz_localize("UTC"))

    def on_the_new_clock(wall: dict[str, Floats]) -> dict[str, Floats]:
        no_offsets = {field: seconds * np.nan for field, seconds in wall.items()}
        return to_instants(wall, no_offsets, time_zone(new_zone), [])

    def change(block: History, import_id: int | None) -> History | None:
        if import_id not in following:
            return None
        received = on_the_old_clock(block.incidents["time"])
        stages = {stage: on_the_old_clock(block.responses[stage]) for stage in STAGES}
        by_response = on_the_new_clock({"time": received[block.incident_row], **stages})
        times = on_the_new_clock({"time": received})["time"]
        times[block.incident_row] = by_response.pop("time")  # in a repeated hour, its stages say which is meant
        responses = block.responses.assign(**{stage: moments(seconds) for stage, seconds in by_response.items()})
        return History(block.incidents.assign(time=moments(times)), responses)

    calls.rewrite(db, change)
    touch(db, Part.CALLS)
