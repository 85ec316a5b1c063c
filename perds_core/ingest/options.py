"""What a user can tell an import, and what the study already knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from perds_core.domain.fleet import Station
from perds_core.domain.points import Point

Kind = Literal["incidents", "stations", "units", "zones", "demand"]


class ImportOptions(TypedDict, total=False):
    """How to read a table. An option that is absent is worked out from the file, or from the last like it."""

    columns: Mapping[str, str]
    """The header for a field; "" for none."""
    crs: str | None
    """The coordinate system of projected x and y, such as `EPSG:27700`."""
    timezone: str | None
    """The file's clock, such as `Europe/London`."""
    day_first: bool | None
    """Whether 03/04/2026 is in April."""
    swapped: bool | None
    """Whether latitude and longitude are the wrong way round."""
    type: str | None
    """The service for rows that do not say."""
    sheet: str | None
    """Which sheet of a workbook, layer of a GeoPackage or file of a zip."""
    replace: bool
    """Remove the study's stations, units, zones or demand points that are not in this file."""


Meanings = dict[str, dict[str, dict[str, str]]]
"""By field and then by the agency's column: our word for each of its values."""


@dataclass(frozen=True)
class KnownFacts:
    """What the study already holds that helps to read a file.

    Attributes:
        timezone: The name of its time zone.
        centre: The middle of whatever it holds.
        stations: Its stations.
        meanings: What the agency's words were last taken to mean.
        day_first: How the dates were in the last file like this one.
    """

    timezone: str = "UTC"
    centre: Point | None = None
    stations: tuple[Station, ...] = ()
    meanings: Meanings = field(default_factory=dict)
    day_first: bool | None = None
    nodes: Mapping[str, Point] = field(default_factory=dict)
    """A schematic network's nodes."""
