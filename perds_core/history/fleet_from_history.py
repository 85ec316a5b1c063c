"""Working out the fleet from the units that past calls name."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from perds_core.domain.apparatus import ALS, AMBULANCE, ENGINE, FIRST_RESPONSE, TRANSPORT, apparatus_in
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.guesses import Guess
from perds_core.domain.incidents import CARRIES_PATIENTS, SECOND_TO_ARRIVE
from perds_core.domain.notes import Note
from perds_core.domain.services import HOSPITAL, SERVICES
from perds_core.history.call_log import CallLog
from perds_core.history.responders import Responders
from perds_core.history.usual_hours import usual_roster
from perds_core.network.geometry import Plane, great_circle_m, lonlat_of
from perds_core.support.text import count_of, listing, natural_order

USUAL_CREWS = {ENGINE: 4, "ladder": 5, "rescue": 4, AMBULANCE: 2, "chief": 1}
_BY_CALL_SIGN = {
    ENGINE: "e|en|eng|engine",
    "ladder": "t|tk|truck|l|lad|ladder",
    "chief": "b|bc|bat|chief",
    AMBULANCE: "m|med|medic|amb",
}
_COMPANIES = (ENGINE, "ladder", "rescue")
_FEWEST_RESPONSES = 10
_CLEARLY_ITS_AREA = 0.4
_CLEARLY_A_ROVERS = 0.6
_OFTEN = 0.2
_GONE_AFTER = pd.Timedelta(days=90)
TOO_FEW = "too few calls to show its home and hours"
NO_STATION = "its station is not in the study"
NO_PLACE = "nothing shows its home"
GONE = "not seen in the last 90 days on record"


@dataclass(eq=False)
class FleetProposal:
    """The fleet that a study's calls point to. Nothing is saved.

    Attributes:
        units: Those with a home. What the study already says of a unit is kept, and only its blanks are filled in.
        guesses: Each thing that was worked out: its `field`, the unit's id as `value`, the `meaning` and the
            `evidence`.
        left_out: Each other unit that the calls name, with the reason.
        notes: What was assumed, and which stations are missing.
    """

    units: list[Unit] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


def propose_fleet(log: CallLog) -> FleetProposal:
    """Work out each unit's class, capabilities, home and usual hours.

    Args:
        log: The calls, with the study's stations and units.

    Raises:
        MissingDataError: If the study has no stations, or its calls name no units.
    """
    stations = [station for station in log.stations if station.type != HOSPITAL]
    if not stations:
        raise MissingDataError("Each unit needs a home station, and the study has none. Import stations first.")
    runs = _runs(log, stations)
    if runs.empty:
        raise MissingDataError("The calls name no units. Import an export that has a row for each unit sent.")
    proposal = FleetProposal()
    missing_stations = {}
    has_classes = bool((runs["apparatus"] != "").any())
    by_unit = {str(name): own for name, own in runs.groupby("unit")}
    for name in sorted(by_unit, key=natural_order):
        own = by_unit[name]
        reading = _UnitReading(name, own, log, stations)
        if own["local"].max() < runs["local"].max() - _GONE_AFTER:
            proposal.left_out[name] = GONE
        elif unit := reading.unit(runs["local"], has_classes=has_classes):
            proposal.units.append(unit)
            proposal.guesses += reading.guesses
        else:
            proposal.left_out[name] = reading.why_not
            if reading.why_not == NO_STATION:
                missing_stations[name] = reading.home_named
    proposal.notes = _notes(proposal, missing_stations)
    return proposal


def _runs(log: CallLog, stations: list[Station]) -> pd.DataFrame:
    """A row for each response by a named unit. `area` is the station area that its call names, or else the nearest."""
    history = log.history
    responses = history.responses
    call = history.incident_row
    area = history.incidents["station"].to_numpy(object)
    if not (area != "").any():
        sites = lonlat_of([station.point for station in stations])
        plane = Plane(*sites[0])
        nearest = cKDTree(plane.project(sites)).query(plane.project(history.lonlat[history.is_placed]))[1]
        area = area.copy()
        area[history.is_placed] = np.array([station.id for station in stations], object)[nearest]
    runs = responses[["unit", "agency_unit_type", "capabilities", "crew", "from_station"]].assign(
        service=log.service,
        apparatus=Responders(replace(log, units=())).apparatus,
        fleet_unit=log.fleet_unit,
        area=area[call],
        local=log.local.to_numpy()[call],
        is_medical=(history.incidents["type"] == "ambulance").to_numpy()[call],
        transported=responses["transporting"].notna() | responses["at_hospital"].notna(),
        longitude=history.lonlat[call, 0],
        latitude=history.lonlat[call, 1],
    )
    runs["type_transports"] = runs.groupby("agency_unit_type")["transported"].transform("mean")
    # A class that only follows from the service says nothing of one unit.
    runs.loc[runs["agency_unit_type"] == "", "apparatus"] = ""
    return runs[~runs["unit"].isin(["", SECOND_TO_ARRIVE])]


def _commonest(cells: "pd.Series[str]") -> tuple[str, float]:
    """The commonest value that is not blank, and its share of those."""
    counts = Counter(cell for cell in cells if cell)
    [(value, count)] = counts.most_common(1) or [("", 0)]
    return value, count / max(counts.total(), 1)


class _UnitReading:
    """What one unit's responses show."""

    def __init__(self, name: str, runs: pd.DataFrame, log: CallLog, stations: list[Station]) -> None:
        self._name = name
        self._runs = runs
        self._log = log
        self._stations = stations
        self.guesses: list[Guess] = []
        self.why_not = ""
        self.home_named = ""

    def _found(self, field: str, meaning: object, evidence: str) -> None:
        self.guesses.append(Guess(field, self._name, str(meaning), evidence))

    def unit(self, everyones_times: "pd.Series[pd.Timestamp]", *, has_classes: bool) -> Unit | None:
        row = self._runs["fleet_unit"].iloc[0]
        known = self._log.units[row] if row >= 0 else None
        apparatus = (known and known.apparatus) or self._class(has_classes=has_classes)
        if known is None:
            home, roams = self._home(apparatus)
            if home is None:
                return None
            known = Unit(self._name, self._service(apparatus, home), home.id, roams=roams)
        shift = known.shift
        if not shift and self._log.has_clock:
            shift, evidence = usual_roster(self._runs["local"], everyones_times)
            self._found("shift", shift or "all hours", evidence)
        return replace(
            known,
            apparatus=apparatus,
            shift=shift,
            crew=self._crew(apparatus) if known.crew is None else known.crew,
            capabilities=known.capabilities or self._capabilities(apparatus),
        )

    def _class(self, *, has_classes: bool) -> str:
        runs = self._runs
        word = _commonest(runs["agency_unit_type"])[0].removesuffix(CARRIES_PATIENTS)
        apparatus = _commonest(runs["apparatus"])[0]
        evidence = f"its rows say '{word}'"
        letters = re.match(r"[a-z]*", self._name.lower())
        if runs["transported"].mean() >= _OFTEN:
            apparatus = AMBULANCE
            evidence = f"it took a patient to hospital on {runs['transported'].mean():.0%} of its calls"
        elif word and not apparatus_in(word) and word.lower() not in SERVICES:
            is_like_its_type = len(runs) < 2 * _FEWEST_RESPONSES and runs["type_transports"].mean() >= _OFTEN
            apparatus = AMBULANCE if is_like_its_type else word.lower()
        elif not (apparatus or has_classes) and letters:
            apparatus = next((name for name, signs in _BY_CALL_SIGN.items() if letters[0] in signs.split("|")), "")
            evidence = f"its call sign begins '{letters[0].upper()}'"
        if apparatus:
            self._found("apparatus", apparatus, evidence)
        return apparatus

    def _service(self, apparatus: str, home: Station) -> str:
        if apparatus == AMBULANCE:
            return "ambulance"
        # With no unit types, a response has only its call's service, and an engine goes to medical calls too.
        is_stated = (self._runs["agency_unit_type"] != "").any() and self._runs["transported"].mean() > 0
        service = _commonest(self._runs["service"])[0]
        if apparatus in _COMPANIES:
            return "fire"
        return service if service == home.type or is_stated or home.type not in SERVICES else home.type

    def _home(self, apparatus: str) -> tuple[Station | None, bool]:
        """Its station, and whether that is only the nearest to its work."""
        runs = self._runs
        stated, stated_share = _commonest(runs["from_station"])
        area, share = _commonest(runs["area"])
        number = "".join(re.findall(r"0*(\d+)", self._name)[:1])
        is_numbered = apparatus in (ENGINE, "ladder") and (runs["area"].str.lstrip("0") == number).any()
        if stated:
            return self._named(stated, f"it set out from there on {stated_share:.0%} of its runs"), False
        if is_numbered:
            own_share = (runs["area"].str.lstrip("0") == number).mean()
            return self._named(number, f"that is its number, and {own_share:.0%} of its calls were in that area"), False
        if len(runs) < _FEWEST_RESPONSES:
            self.why_not = TOO_FEW
            return None, False
        # An ambulance or a car that is posted on the streets has as many of its calls in the busiest area.
        if share >= (_CLEARLY_ITS_AREA if apparatus in (*_COMPANIES, "chief", "") else _CLEARLY_A_ROVERS):
            return self._named(area, f"{share:.0%} of its {len(runs):,} calls were in that station's area"), False
        middle = runs[["longitude", "latitude"]].dropna().median().to_numpy()
        if np.isnan(middle).any():
            self.why_not = NO_PLACE
            return None, False
        home = self._stations[int(great_circle_m(lonlat_of([each.point for each in self._stations]), middle).argmin())]
        evidence = f"it is nearest the middle of its calls; no area had over {share:.0%}, so it is marked as roaming"
        self._found("station", home.name, evidence)
        return home, True

    def _named(self, name: str, evidence: str) -> Station | None:
        self.home_named = name
        # Read with the whole column, which settles whether it holds ids or the numbers in names.
        column = pd.Series([name, *self._log.history.incidents["station"].unique()], dtype="str")
        row = int(self._log.station_rows(column)[0])
        if row < 0:
            self.why_not = NO_STATION
            return None
        self._found("station", self._log.stations[row].name, evidence)
        return self._log.stations[row]

    def _crew(self, apparatus: str) -> int | None:
        if self._runs["crew"].notna().any():
            crew = round(float(self._runs["crew"].median()))
            self._found("crew", crew, "that is the median of its rows")
            return crew
        if apparatus in USUAL_CREWS:
            self._found("crew", USUAL_CREWS[apparatus], "assumed: the calls give no crews")
        return USUAL_CREWS.get(apparatus)

    def _capabilities(self, apparatus: str) -> tuple[str, ...]:
        runs = self._runs
        stated = runs.loc[runs["capabilities"] != "", "capabilities"]
        shares = {ALS: stated.str.contains(rf"\b{ALS}\b").mean() if len(stated) else 0}
        found = {ALS: f"on {shares[ALS]:.0%} of its rows"} if shares[ALS] >= 0.5 else {}
        if apparatus == AMBULANCE:
            found[TRANSPORT] = "it is an ambulance"
        elif apparatus in _COMPANIES and runs["is_medical"].mean() >= _OFTEN:
            found[FIRST_RESPONSE] = f"{runs['is_medical'].mean():.0%} of its calls were medical"
        for capability, evidence in found.items():
            self._found("capabilities", capability, evidence)
        return tuple(found)


def _notes(proposal: FleetProposal, missing_stations: dict[str, str]) -> list[Note]:
    notes = [
        Note.warning(
            "home-not-listed",
            f"{unit} belongs to station {station}, which is missing from the station list. Add it, and build again.",
        )
        for unit, station in missing_stations.items()
    ]
    if any(guess.field == "crew" and guess.evidence.startswith("assumed") for guess in proposal.guesses):
        crews = ", ".join(f"{apparatus} {crew}" for apparatus, crew in USUAL_CREWS.items())
        notes.append(
            Note.warning("crews-assumed", f"The calls give no crews, so these were assumed: {crews}. Check them.")
        )
    if roaming := [unit.id for unit in proposal.units if unit.roams]:
        text = f"With no clear home, {count_of(len(roaming), 'unit')} went to a central station: {listing(roaming, 5)}."
        notes.append(Note.warning("homes-guessed", text))
    if unrostered := [unit.id for unit in proposal.units if unit.roams and not unit.shift and unit.can(TRANSPORT)]:
        text = (
            f"No usual hours show for {count_of(len(unrostered), 'ambulance')}, such as {listing(unrostered, 3)}. "
            "Each counts at all hours. If they work shifts, give those, or simulations will have too many on duty."
        )
        notes.append(Note.warning("rosters-unknown", text))
    return notes
