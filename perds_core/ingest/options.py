"""What a user can tell an import, and what the study already knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from perds_core.domain.fleet import Station
from perds_core.domain.points import Point
from perds_core.domain.services import Meanings
from perds_core.ingest.layouts.layout import Layout
from perds_core.network.addresses.book import AddressBook
from perds_core.support.paths import FilePath

Kind = Literal["incidents", "stations", "units", "zones", "demand", "addresses"]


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
    """Which sheet of a workbook, table of a database, layer of a GIS file or file of a zip."""
    encoding: str | None
    """That of a text file which is not Unicode, such as `cp1251`."""
    urgent_first: bool | None
    """Whether the first of the file's priorities, as 1 or A, is the most urgent."""
    keep_unplaced: bool | None
    """Whether calls with no usable place are kept for the time figures."""
    layout: "Layout | FilePath | None"
    """How such files are laid out: a `Layout`, a known one's name, or a TOML file. The study keeps one that is new."""
    replace: bool
    """Remove the study's stations, units, zones or demand points that are not in this file."""


@dataclass(frozen=True)
class KnownFacts:
    """What the study already holds that helps to read a file.

    Attributes:
        timezone: The name of its time zone.
        centre: The middle of whatever it holds.
        stations: Its stations.
        meanings: What the user has said that the agency's words mean, or has had in the study since an earlier release.
        guessed_meanings: What the other words of earlier files were taken to mean.
        layouts: The user's own layouts.
        earlier_columns: The columns of each earlier import of calls.
        day_first: How the dates were in the last file like this one.
    """

    timezone: str = "UTC"
    centre: Point | None = None
    stations: tuple[Station, ...] = ()
    meanings: Meanings = field(default_factory=dict)
    day_first: bool | None = None
    nodes: Mapping[str, Point] = field(default_factory=dict)
    """A schematic network's nodes."""
    guessed_meanings: Meanings = field(default_factory=dict)
    layouts: tuple[Layout, ...] = ()
    earlier_columns: tuple[Mapping[str, str], ...] = ()
    addresses: AddressBook | None = None
    """What it can find by address, if anything."""
