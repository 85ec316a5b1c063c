"""A calibration as it is kept in the study: the model, what it was fitted on, and its record on held-out trips."""

from datetime import date, datetime

from pydantic import BaseModel, ConfigDict

from perds_core.domain.notes import Note
from perds_core.domain.settings import Exclusions
from perds_core.history.calibration.clocks import Clock
from perds_core.history.calibration.stage_times import StageTimes
from perds_core.routing.travel_model import TravelModel


class Score(BaseModel):
    """How one way of predicting did on the held-out trips. A positive bias means that it predicts too slow."""

    model_config = ConfigDict(frozen=True)

    name: str
    mean_absolute_error_seconds: float | None
    bias_seconds: float | None
    p90_seconds: float
    share_within: float


class StationEffect(BaseModel):
    """The `seconds` that are added to every run from a station, going by that many `trips`."""

    model_config = ConfigDict(frozen=True)

    id: str
    name: str
    seconds: float
    trips: int


class CalibrationBasis(BaseModel):
    """What a fit rests on, to tell when it is out of date. None is not known, in an old study."""

    model_config = ConfigDict(frozen=True)

    roads: str | None = None
    stations: tuple[tuple[str, float, float], ...] | None = None
    stage_settings: tuple[float, ...] | None = None
    imports: tuple[int, ...] | None = None
    exclusions: Exclusions = Exclusions()


class Calibration(BaseModel):
    """A fit of travel and stage times to a service's own trips, with its record on held-out ones.

    Attributes:
        model: The fit, which is of travel alone.
        trips_used: How many trips it rests on.
        trips_set_aside: How many responses were not used, by reason.
        first_day: The first day of the trips used.
        last_day: Their last.
        families: The families of factors that were kept.
        held_out_from: When the held-out trips begin.
        refitted: Whether the final fit also used the held-out trips.
        trips_scored: How many of those were scored.
        scored_urgent_only: Whether they are only the urgent ones.
        within_seconds: The target at which they were scored, on the file's own clock.
        scores: `Observed`, `Calibrated`, `Uncalibrated` and `One constant`, on that clock.
        stage_times: Each service's other stages.
        on_generated_calls: Whether the calls are made up.
        roads: Identifies the roads' size and the speeds that it was fitted on.
        sample: Some of the scored trips: `latitude`, `longitude`, `observed_seconds` and `predicted_seconds`.
        clock: What the file's times count: `travel`, `attendance` or `response`.
        assumed_seconds: The mean turnout and processing that were taken out of a longer clock.
        beats_constant: Whether it predicts held-out trips better than one constant does.
        adopted: False where the fit is no better than one constant, and the previous model was kept.
        trips_by_start: How many of the trips used took their start from each source.
        trips_starting_off_road: How many trips started far from any road.
        scored_known_starts_only: Whether only trips with a known start were scored.
        station_effects: The largest first.
        notes: Remarks on the fit.
        tested_model: The fit that was scored, which never saw the held-out days.
        basis: What it was fitted on, to tell when it is out of date. Internal.
    """

    model_config = ConfigDict(frozen=True)

    model: TravelModel
    trips_used: int
    trips_set_aside: dict[str, int]
    first_day: date
    last_day: date
    families: tuple[str, ...]
    held_out_from: datetime
    refitted: bool
    trips_scored: int
    scored_urgent_only: bool
    within_seconds: float
    scores: tuple[Score, ...]
    stage_times: dict[str, StageTimes]
    on_generated_calls: bool
    roads: str
    sample: dict[str, list[float]]
    clock: Clock = "travel"
    assumed_seconds: float = 0
    beats_constant: bool = True
    adopted: bool = True
    trips_by_start: dict[str, int] = {}
    trips_starting_off_road: int = 0
    scored_known_starts_only: bool = False
    station_effects: tuple[StationEffect, ...] = ()
    notes: tuple[Note, ...] = ()
    tested_model: TravelModel | None = None
    basis: CalibrationBasis = CalibrationBasis()

    @property
    def error_seconds(self) -> float:
        """The fit's mean absolute error on the held-out trips."""
        return self.scores[1].mean_absolute_error_seconds or 0.0

    @property
    def constant_error_seconds(self) -> float:
        """The same for one constant, the median of the trips that it was fitted on."""
        return self.scores[3].mean_absolute_error_seconds or 0.0
