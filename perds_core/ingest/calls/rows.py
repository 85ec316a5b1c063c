"""The usable rows of a table of calls, by field."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from perds_core.domain.incidents import CALLER_COLUMNS
from perds_core.ingest.calls.services import ambulances_apart
from perds_core.ingest.tables.table import Table
from perds_core.support.arrays import Floats


@dataclass(eq=False)
class CallRows:
    """The rows that are in use.

    Attributes:
        table: Those rows.
        columns: The header for each field.
        seconds: Each one's `time` and stages, in seconds since 1970.
        lonlat: Each one's place.
        durations: Each one's seconds, for each interval that the file gives.
    """

    table: Table
    columns: Mapping[str, str]
    seconds: dict[str, Floats]
    lonlat: Floats
    durations: Mapping[str, Floats]
    _texts: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.table)

    def text(self, name: str) -> Any:
        """Return a field's text, as an array; all blank if the file lacks it.

        Args:
            name: The field.
        """
        if name not in self._texts:
            read = self.table.text if name in CALLER_COLUMNS else self.table.identifiers
            cells = read(self.columns.get(name)).array
            if name == "unit_type" and {"unit", "unit_type"} <= self.columns.keys() and "transporting" in self.seconds:
                cells = ambulances_apart(cells, self.text("unit"), ~np.isnan(self.seconds["transporting"]))
            self._texts[name] = cells
        return self._texts[name]

    def duration(self, name: str) -> Floats:
        """Return an interval's seconds as the file gives them; all NaN if it does not.

        Args:
            name: The interval, such as `attendance`.
        """
        return self.durations[name] if name in self.durations else np.full(len(self), np.nan)

    @property
    def waited(self) -> Floats:
        """The seconds to each row's arrival, or else to its dispatch, from as early as the file allows."""
        if "on_scene" in self.seconds:
            return self.seconds["on_scene"] - self.seconds["time"]
        if "attendance" in self.durations or "dispatched" not in self.seconds:
            return self.duration("attendance")
        return self.seconds["dispatched"] - self.seconds["time"]
