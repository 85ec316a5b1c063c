"""What a hotspot review records, and what it looks at beside the hotspots."""

import uuid
from datetime import date
from typing import Any

import pandas as pd

from perds_core.demand.follow_up import FollowUp, HotspotAction, follow_up
from perds_core.demand.hotspots import Hotspots
from perds_core.demand.repeat_addresses import find_repeat_addresses
from perds_core.domain.errors import InputError
from perds_core.history.call_filter import CallFilter
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part

_ACTIONS = "hotspot actions"
_FILTERS = ("types", "priorities", "stations", "hours", "weekdays", "distance_m", "total_seconds")


class HotspotReviews:
    """Keeps the actions that meetings agree, follows them up, and finds repeat addresses.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._database = contents.database

    def repeat_addresses(self, calls: CallFilter | None = None, *, least: int = 3, most: int = 25) -> pd.DataFrame:
        """Return the points that call the most. It may identify callers, so a viewer is refused.

        Where an agency's file rounds its places, or gives the nearest crossing, a point stands for several addresses.

        Args:
            calls: Which calls to look at. By default, all.
            least: On how many different days a point must have called.
            most: How many to list.

        Returns:
            A row for each: its `address`, if the study knows one there; its `place`, by district and crossing;
            `latitude`, `longitude`, `calls`, the `days` with any, `calls_per_year`, `main_type` and `last_call`.

        Raises:
            MissingDataError: If no call has a place.
        """
        self._database.require_editor("see repeat addresses")
        self._contents.call_log().on_the_map()  # it refuses a study with no such calls
        grid = self._contents.call_grid()
        return find_repeat_addresses(grid, self._contents.address_book(), calls or CallFilter(), least, most)

    def add_hotspot_action(self, found: Hotspots, rank: int, text: str, *, owner: str, start: date) -> None:
        """Record an action at a hotspot, for `hotspot_actions` to follow up.

        Args:
            found: From `hotspots`. The action is about the same kinds of call.
            rank: The hotspot's rank.
            text: What is to be done.
            owner: Who is to do it.
            start: The day from which it should have an effect.

        Raises:
            InputError: If there is no such hotspot, or the text or the owner is blank.
        """
        if rank not in found.table.index:
            raise InputError(f"There is no hotspot {rank}. There are {len(found.table)}.")
        if not (text.strip() and owner.strip()):
            raise InputError("An action needs both what is to be done, and who is to do it.")
        action = {
            "name": found.table["name"][rank],
            "text": text.strip(),
            "owner": owner.strip(),
            "start": f"{start:%Y-%m-%d}",
            "resolution": found.grid.resolution,
            "cells": found.cells["h3"][found.cells["rank"] == rank].tolist(),
            "calls": {name: list(values) for name in _FILTERS if (values := getattr(found.wanted, name))},
            "looked_from": found.span[0].isoformat(),
        }
        with self._database.write(Part.NOTES) as db:
            records.write_document(db, _ACTIONS, uuid.uuid4().hex, action)

    def hotspot_actions(self) -> list[FollowUp]:
        """Return each action, the latest first, with how its calls have changed against those of similar places."""
        with self._database.read() as db:
            stored = records.read_documents(db, _ACTIONS)
        actions = sorted(map(_action, stored, stored.values()), key=lambda each: each.start, reverse=True)
        grid = self._contents.call_grid()
        return [follow_up(grid, each, actions) if grid.log else FollowUp(each, "too-soon", 0, 0) for each in actions]

    def delete_hotspot_action(self, action_id: str) -> None:
        """Delete an action, if it is there.

        Args:
            action_id: Its id.
        """
        with self._database.write(Part.NOTES) as db:
            records.write_document(db, _ACTIONS, action_id, None)


def _action(key: str, stored: dict[str, Any]) -> HotspotAction:
    return HotspotAction(
        id=key,
        name=stored["name"],
        text=stored["text"],
        owner=stored["owner"],
        start=date.fromisoformat(stored["start"]),
        resolution=stored["resolution"],
        cells=tuple(int(cell, 16) for cell in stored["cells"]),
        calls=CallFilter(date.fromisoformat(stored["looked_from"]), **stored["calls"]),
    )
