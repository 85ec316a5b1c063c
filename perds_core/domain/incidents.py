"""Past calls, as two tables: incidents, and the units' responses to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from perds_core.support.arrays import Bools, Floats, Ints

MOMENT = "datetime64[ms, UTC]"
STAGES = ("dispatched", "en_route", "on_scene", "transporting", "at_hospital", "available")
CALLER_COLUMNS = ("caller_name", "phone", "message")

INCIDENT_COLUMNS = {
    "id": "str",
    "time": MOMENT,
    "latitude": "float64",
    "longitude": "float64",
    "type": "str",
    "priority": "str",
    # The agency's own words, from which `type` and `priority` were mapped.
    "agency_type": "str",
    "agency_priority": "str",
    # The station area and the district that the agency's file names.
    "station": "str",
    "zone": "str",
    "generated": "bool",
    **dict.fromkeys(CALLER_COLUMNS, "str"),
    # Whose call it was and how it ended, in the agency's words.
    "agency": "str",
    "disposition": "str",
    # The small area that a run card is written for.
    "box": "str",
}
RESPONSE_COLUMNS = {
    "incident": "str",
    "unit": "str",
    "unit_type": "str",
    "agency_unit_type": "str",
    # Where it set out from, if the file says.
    "from_station": "str",
    "start_latitude": "float64",
    "start_longitude": "float64",
    **dict.fromkeys(STAGES, MOMENT),
    # Dispatch to arrival, from agencies that publish this and not the two times.
    "attendance_seconds": "float64",
    # Its two parts, likewise.
    "turnout_seconds": "float64",
    "travel_seconds": "float64",
    # What the row says of the unit on that day. `NO_CAPABILITY` is not the same as saying nothing.
    "capabilities": "str",
    "crew": "float64",
    "hospital": "str",
}
NO_CAPABILITY = "none"
STORED_DURATIONS = ("attendance", "turnout", "travel")
RESPONSE_KEY = ["incident", "unit", "agency_unit_type", "dispatched"]
SECOND_TO_ARRIVE = "(second to arrive)"
"""The unit of a response that a file gives in more columns of its call's row."""
CARRIES_PATIENTS = " (carries patients)"
"""Added to an agency's unit type by the evidence of one file, so it does not tell two responses apart."""
_BLANK: dict[Any, Any] = {"float64": np.nan, "bool": False, MOMENT: pd.NaT}


def blank_text(index: pd.Index) -> "pd.Series[str]":
    """Return a column of empty strings.

    Args:
        index: The rows that it must have.
    """
    return pd.Series(pd.array(pa.repeat(pa.scalar("", pa.large_string()), len(index)), dtype="str"), index)


def table_with(columns: Mapping[str, Any], data: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Return a table with exactly the given columns.

    Args:
        columns: Each column's name and dtype.
        data: Values for some of them. The rest are blank.
    """
    given = pd.DataFrame(data or {}, copy=False).reset_index(drop=True)
    blank = blank_text(given.index)

    def column(name: str, dtype: Any) -> Any:
        if name in given:
            return given[name].astype(dtype)
        return blank if dtype == "str" else pd.Series(_BLANK[dtype], given.index, dtype)

    return pd.DataFrame({name: column(name, dtype) for name, dtype in columns.items()}, copy=False)


def moments(epoch_seconds: Floats) -> pd.DatetimeIndex:
    """Return times as instants in UTC.

    Args:
        epoch_seconds: Seconds since 1970. NaN becomes NaT.
    """
    return pd.DatetimeIndex(np.rint(epoch_seconds * 1000).astype("datetime64[ms]"), copy=False).tz_localize("UTC")


def epoch_seconds(times: "pd.Series[Any] | pd.DatetimeIndex") -> Floats:
    """Return seconds since 1970, with NaN for NaT.

    Args:
        times: Instants with a time zone.
    """
    instants = pd.DatetimeIndex(times).tz_convert(None).as_unit("ms").to_numpy()
    return np.where(np.isnat(instants), np.nan, instants.view(np.int64) / 1000)


def positions(wanted: "pd.Series[str]", among: "pd.Series[str]") -> Ints:
    """Return the first row of `among` that holds each wanted text, or -1.

    Args:
        wanted: The texts to find.
        among: The column to search.
    """
    if not (len(wanted) and len(among)):
        return np.full(len(wanted), -1)
    found = pc.index_in(pa.array(wanted, pa.large_string()), value_set=pa.array(among, pa.large_string()))
    return np.asarray(found.fill_null(-1).to_numpy(zero_copy_only=False), np.int64)


def fullest(responses: pd.DataFrame) -> Bools:
    """Mark, among the copies of each response, the first that has the most times.

    A later export may complete a call that was still open in an earlier one.

    Args:
        responses: A table with `RESPONSE_COLUMNS`.
    """
    order = np.argsort(responses[list(STAGES)].isna().sum(axis=1).to_numpy(), kind="stable")
    keep = np.empty(len(responses), np.bool_)
    keys = responses[RESPONSE_KEY].assign(
        agency_unit_type=responses["agency_unit_type"].str.removesuffix(CARRIES_PATIENTS)
    )
    keep[order] = ~keys.iloc[order].duplicated().to_numpy()
    return keep


@dataclass(frozen=True, eq=False)
class History:
    """A study's past calls. Times are in UTC.

    Attributes:
        incidents: A row for each call, oldest first, with `INCIDENT_COLUMNS`.
        responses: A row for each unit sent, with `RESPONSE_COLUMNS`.
    """

    incidents: pd.DataFrame
    responses: pd.DataFrame

    @classmethod
    def empty(cls) -> "History":
        """Return a history with no calls."""
        return cls(table_with(INCIDENT_COLUMNS), table_with(RESPONSE_COLUMNS))

    def __len__(self) -> int:
        return len(self.incidents)

    def only(self, wanted: Bools) -> "History":
        """Return some of the calls, with their responses.

        Args:
            wanted: A mask over `incidents`.
        """
        if wanted.all():
            return self
        responses = self.responses[wanted[self.incident_row]]
        return History(self.incidents[wanted].reset_index(drop=True), responses.reset_index(drop=True))

    def with_incidents(self, new: pd.DataFrame) -> "History":
        """Return this history with more calls, in order of time.

        Args:
            new: Rows with `INCIDENT_COLUMNS`.
        """
        joined = pd.concat([self.incidents, new], ignore_index=True)
        # Each addition leaves a fragment in every text column, and sorting joins them up again.
        is_fragmented = len(joined) // 50 > len(self) // 50
        if is_fragmented or not joined["time"].is_monotonic_increasing:
            joined = joined.sort_values("time", kind="stable", ignore_index=True)
        return History(joined, self.responses)

    @cached_property
    def _blanked(self) -> "History | None":
        if not any((self.incidents[column] != "").any() for column in CALLER_COLUMNS):
            return None
        blank = blank_text(self.incidents.index)
        return History(self.incidents.assign(**dict.fromkeys(CALLER_COLUMNS, blank)), self.responses)

    @property
    def without_callers(self) -> "History":
        """The same calls, with every caller's name, phone and message blank."""
        return self if self._blanked is None else self._blanked

    @cached_property
    def incident_row(self) -> Ints:
        """Each response's row in `incidents`."""
        return positions(self.responses["incident"], self.incidents["id"])

    @cached_property
    def received(self) -> Floats:
        """When each call came in, in seconds since 1970."""
        return epoch_seconds(self.incidents["time"])

    @cached_property
    def stage_seconds(self) -> dict[str, Floats]:
        """When each response reached each stage, and its call was `received`, in seconds since 1970."""
        stages = {stage: epoch_seconds(self.responses[stage]) for stage in STAGES}
        return {"received": self.received[self.incident_row], **stages}

    @cached_property
    def lonlat(self) -> Floats:
        """Each call's (longitude, latitude); NaN for one that is not on the map."""
        return self.incidents[["longitude", "latitude"]].to_numpy(np.float64)

    @cached_property
    def is_placed(self) -> Bools:
        """Which calls are on the map."""
        return ~np.isnan(self.lonlat[:, 0])

    @cached_property
    def has_generated(self) -> bool:
        """Whether any call is made up."""
        return bool(self.incidents["generated"].any())
