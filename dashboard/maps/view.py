"""A map as plain data. The live map, the HTML file and the PNG or PDF are three drawings of one `MapView`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from perds_core.dispatch import Track
from perds_core.domain import Point
from perds_core.network import Lines, RoadNetwork
from perds_core.support import Floats

Bounds = tuple[float, float, float, float]
"""West, south, east, north."""


@dataclass(frozen=True)
class Swatch:
    """A row of the legend. A pin shows its `letter`."""

    label: str
    colour: str
    shape: Literal["line", "dashed", "dotted", "area", "pin", "dot"] = "line"
    letter: str = ""


@dataclass(frozen=True, eq=False)
class StreetColours:
    """The roads' colours.

    Attributes:
        row: For each piece of road, a row of `swatches`, or -1 for plain grey.
        swatches: The colours, and what each means.
    """

    row: NDArray[np.int16]
    swatches: tuple[Swatch, ...]


@dataclass(frozen=True, eq=False)
class Strokes:
    """Lines over the roads, such as routes and closures. Their `width` is in pixels."""

    lines: Lines
    colour: str
    width: float
    dashed: bool = False
    dotted: bool = False
    """For the way on foot."""


@dataclass(frozen=True, eq=False)
class Outline:
    """The edge of an area, with its `corners` as (longitude, latitude) rows."""

    corners: Floats
    colour: str


@dataclass(frozen=True, eq=False)
class Dots:
    """Many points, each with a row of `swatches` and a radius in pixels. Later ones are drawn on top."""

    lonlat: Floats
    row: NDArray[np.int16]
    radius: Floats
    swatches: tuple[Swatch, ...]


@dataclass(frozen=True, eq=False)
class Areas:
    """Filled shapes over the roads, each with a row of `swatches`."""

    rings: Lines
    row: NDArray[np.int16]
    swatches: tuple[Swatch, ...]


@dataclass(frozen=True, eq=False)
class Heat:
    """A picture over the roads. Each pixel has a row of `swatches`, or -1; the axes give the pixels' edges."""

    longitudes: Floats
    latitudes: Floats
    row: NDArray[np.int16]
    swatches: tuple[Swatch, ...]


@dataclass(frozen=True)
class Pin:
    """A marker.

    Attributes:
        point: Where it stands.
        letter: What it shows.
        colour: Its fill.
        label: What shows on hover.
        badge: A count, shown at its corner.
        faded: Whether it is drawn small and faint.
        named: Whether a print shows the label's first line beside it.
    """

    point: Point
    letter: str
    colour: str
    label: str
    badge: str = ""
    faded: bool = False
    named: bool = False


Shown = TypeVar("Shown")


@dataclass(frozen=True, eq=False)
class Spell(Generic[Shown]):
    """Something that is shown from `since` to `until`, in seconds since 1970."""

    since: float
    until: float
    shown: Shown


def unit_letter(track: Track) -> str:
    """Return the letter that shows a unit's class, such as `E` for an engine; or else its service's.

    Args:
        track: The unit's track.
    """
    return ({"car": track.type}.get(track.apparatus) or track.apparatus or track.type)[0].upper()


@dataclass(frozen=True, eq=False)
class Motion:
    """Units on the move from `start`, at `speed` times real time, or under the viewer's control in a `playback`."""

    start: float
    end: float
    timezone: str
    tracks: Sequence[Track]
    colours: Mapping[str, str]
    """By status."""
    calls: Sequence[Spell[Pin]] = ()
    closures: Sequence[Spell[Strokes]] = ()
    speed: float = 0
    playback: bool = False

    def still(self) -> list[Pin]:
        """Return the calls and units at the start, for print."""
        pins = [spell.shown for spell in self.calls if spell.since <= self.start]
        for track in self.tracks:
            longitude, latitude = track.lonlat[0]
            status = track.statuses[0]
            letter = unit_letter(track)
            pins.append(
                Pin((latitude, longitude), letter, self.colours[status], track.unit, named=status != "available")
            )
        return pins


@dataclass(eq=False)
class MapView:
    """All that a map shows. Each builder adds its own layers, and their rows of the legend."""

    title: str
    network: RoadNetwork | None
    bounds: Bounds
    streets: StreetColours | None = None
    dots: Dots | None = None
    outlines: list[Outline] = field(default_factory=list)
    strokes: list[Strokes] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    legend_title: str = ""
    legend: list[Swatch] = field(default_factory=list)
    credit: str = ""
    areas: Areas | None = None
    heat: Heat | None = None
    motion: Motion | None = None
    captions: list[tuple[Point, str]] = field(default_factory=list)
    streets_before: StreetColours | None = None
    """The base's colours, for the left of a line that the viewer can slide."""

    @property
    def to_scale(self) -> bool:
        """Whether distances on it are real, as they are on all but a schematic diagram."""
        return not (self.network and self.network.is_schematic)


def bounds_around(lonlat: Floats) -> Bounds:
    """Return a box round nearly all of some points, so that a few strays do not shrink the city.

    Args:
        lonlat: (longitude, latitude) rows, in degrees. With none but NaN, the box is round the world.
    """
    lonlat = lonlat[~np.isnan(lonlat[:, 0])]
    if not len(lonlat):
        return -180.0, -60.0, 180.0, 75.0
    if np.ptp(lonlat[:, 0] % 360) < np.ptp(lonlat[:, 0]) - 180:  # across the antimeridian, where east runs past 180
        lonlat = np.column_stack([lonlat[:, 0] % 360, lonlat[:, 1]])
    low, high = np.quantile(lonlat, [0.005, 0.995] if len(lonlat) > 50 else [0, 1], axis=0, method="nearest")
    slack = (high - low) * 0.1
    low = np.maximum(lonlat.min(axis=0), low - slack)
    high = np.minimum(lonlat.max(axis=0), high + slack)
    margin = np.maximum((high - low) * 0.02, 0.002)
    west, south, east, north = map(float, np.concatenate([low - margin, high + margin]))
    return west, south, east, north
