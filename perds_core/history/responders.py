"""What kind of unit made each past response, and which of them completed a requirement."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.apparatus import (
    AMBULANCE,
    FIRST_RESPONSE,
    TRANSPORT,
    apparatus_in,
    capability_names,
)
from perds_core.domain.fleet import Unit
from perds_core.domain.incidents import CARRIES_PATIENTS, NO_CAPABILITY
from perds_core.domain.requirements import Need
from perds_core.history.call_log import CallLog
from perds_core.support.arrays import Bools, Floats, Ints


@dataclass(eq=False)
class Responders:
    """The class, capabilities and crew of each response: as its own row says, or else as the study's fleet does.

    Attributes:
        log: The calls.
    """

    log: CallLog

    @cached_property
    def _kinds(self) -> tuple[Ints, list[Unit], pd.DataFrame]:
        """Each response's kind, a unit that stands for each kind, and what the rows say of it."""
        log = self.log
        said = log.history.responses[["agency_unit_type", "capabilities", "crew"]]
        said = said.assign(service=log.service, fleet_unit=log.fleet_unit, crew=said["crew"].fillna(0))
        kind = np.asarray(said.groupby(list(said), sort=False).ngroup(), np.int64)
        kinds = said.iloc[np.unique(kind, return_index=True)[1]]
        crews = _usual_crews(kinds, log.units)
        return kind, [_as_a_unit(row, log.units, crews) for row in kinds.to_dict("records")], kinds

    @cached_property
    def apparatus(self) -> np.ndarray:
        """Each response's class; blank where that is not known."""
        kind, units, _ = self._kinds
        return np.array([unit.apparatus_class for unit in units], object)[kind]

    def shares(self, need: Need) -> Floats:
        """Return how much of a need each response makes up.

        Args:
            need: The need.
        """
        kind, units, _ = self._kinds
        return np.array([need.share_of(unit) for unit in units], np.float64)[kind]

    def lacks(self, need: Need, among: Bools) -> str:
        """Return what the study would need to tell which responses fit a need, or "" if it can.

        Args:
            need: The need.
            among: The responses that matter.
        """
        kind, all_units, kinds = self._kinds
        present = np.unique(kind[among])
        units = [all_units[each] for each in present]
        if need.apparatus and not any(unit.apparatus for unit in units) and not any(map(need.fits, units)):
            return "Neither the calls nor the fleet give the units' classes"
        is_stated = (kinds["capabilities"].to_numpy()[present] != "").any()
        if need.capability and not (is_stated or any(unit.can(need.capability) for unit in [*units, *self.log.units])):
            return f"Neither the calls nor the fleet say which units have '{need.capability}'"
        if need.people and not any(unit.crew for unit in units):
            return "Neither the calls nor the fleet give the units' crews"
        return ""

    def without_a_class(self) -> Bools:
        """Return which responses are by a fire unit whose class is not known."""
        kind, units, kinds = self._kinds
        is_unknown = np.array([unit.type == "fire" and not unit.apparatus for unit in units], np.bool_)
        return np.asarray((is_unknown & (kinds["agency_unit_type"].str.lower().isin(["", "fire"])).to_numpy())[kind])

    def without_a_crew(self) -> Bools:
        """Return which responses have no known crew."""
        kind, units, _ = self._kinds
        return np.array([unit.crew is None for unit in units], np.bool_)[kind]

    def completing(self, needs: Sequence[Need]) -> Ints:
        """Return, for each call, the row of the response whose arrival met the last of some needs; or -1.

        Args:
            needs: At least one.
        """
        rows = np.array([self.log.completing(self.shares(need), need.amount) for need in needs])
        waited = np.append(self.log.waited, np.inf)[rows]
        return np.asarray(rows[waited.argmax(axis=0), np.arange(rows.shape[1])])


def _usual_crews(kinds: pd.DataFrame, units: Sequence[Unit]) -> dict[str, int]:
    """For each of the agency's unit types, the commonest crew among the fleet's units of that type."""
    crews = np.array([*(np.nan if unit.crew is None else unit.crew for unit in units), np.nan])
    known = kinds.assign(crew=crews[kinds["fleet_unit"]]).dropna().drop_duplicates(["fleet_unit", "agency_unit_type"])
    by_type = known[known["agency_unit_type"] != ""].groupby("agency_unit_type")["crew"]
    return {str(name): int(own.mode()[0]) for name, own in by_type}


def _as_a_unit(row: dict[Any, Any], units: Sequence[Unit], usual_crews: dict[str, int]) -> Unit:
    service = row["service"] or "other"
    word = row["agency_unit_type"]
    known = units[row["fleet_unit"]] if row["fleet_unit"] >= 0 else Unit("?", service, "", crew=usual_crews.get(word))
    apparatus = AMBULANCE if word.endswith(CARRIES_PATIENTS) else apparatus_in(word)
    if service == "ambulance" and apparatus == "rescue":  # as many fire departments call their ambulances
        apparatus = AMBULANCE
    capabilities = known.capabilities
    if row["capabilities"]:
        # A row speaks of the crew's skills on that day, and not of what the vehicle is for.
        kept = [each for each in capabilities if each in (TRANSPORT, FIRST_RESPONSE)]
        capabilities = (*kept, *(each for each in capability_names(row["capabilities"]) if each != NO_CAPABILITY))
    crew = round(row["crew"]) or known.crew
    return Unit("?", known.type, "", "", apparatus or known.apparatus, crew, capabilities)
