"""The units, date order and terms in which sentences are written. Results and files stay in seconds and metres."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from typing import Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict

Result = TypeVar("Result")
METRES_IN_A_MILE = 1609.344
_METRES_IN_A_FOOT = 0.3048
_BY_COUNTRY = {
    "US": {"distance": "miles", "dates": "month-first", "terms": "us"},
    "GB": {"distance": "miles", "dates": "day-first", "terms": "british"},
    "CA": {"distance": "km", "dates": "year-first", "terms": "international"},
}
_ELSEWHERE = {"distance": "km", "dates": "day-first", "terms": "international"}
_TERMS = {
    "us": {
        "cancelled": "canceled",
        "care home": "nursing home",
        "centreline": "centerline",
        "colour": "color",
        "junction": "intersection",
        "kilometre": "kilometer",
        "labelled": "labeled",
        "minimise": "minimize",
        "modelled": "modeled",
        "neighbour": "neighbor",
        "roadworks": "road work",
        "roster": "schedule",
    },
    "british": {
        "first-due area": "station ground",
        "first due": "station ground",
        "run card": "attendance card",
        "roster": "rota",
    },
}


@cache
def _country_of(timezone: str) -> str:
    if timezone.startswith(("US/", "Canada/")):
        return timezone[:2].upper()
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    return next((line[:2] for line in lines if line.split("\t")[2:3] == [timezone]), "")


def usual_paper(timezone: str) -> Literal["a4", "letter"]:
    """Return the size of paper that is used in a time zone.

    Args:
        timezone: The study's time zone.
    """
    return "letter" if _country_of(timezone) in ("US", "CA", "MX", "CL", "PH") else "a4"


class Conventions(BaseModel):
    """How a study's pages, summaries and documents are worded. What is `local` follows the study's time zone.

    Attributes:
        distance: `km`, with km/h; or `miles`, with mph.
        dates: The order of a date's parts.
        terms: Whose spelling and trade words to use.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    distance: Literal["local", "km", "miles"] = "local"
    dates: Literal["local", "day-first", "month-first", "year-first"] = "local"
    terms: Literal["local", "international", "us", "british"] = "local"

    def at(self, timezone: str) -> Self:
        """Return these conventions, with each `local` one settled. Internal, as are the methods below.

        Args:
            timezone: The study's time zone.
        """
        usual = _BY_COUNTRY.get(_country_of(timezone), _ELSEWHERE)
        return self.model_copy(update={key: value for key, value in usual.items() if getattr(self, key) == "local"})

    @property
    def unit(self) -> str:
        """The unit of distance: `km` or `miles`."""
        return "miles" if self.distance == "miles" else "km"

    @property
    def unit_m(self) -> float:
        """The metres in that unit."""
        return METRES_IN_A_MILE if self.distance == "miles" else 1000.0

    @property
    def speed_unit(self) -> str:
        """The unit of speed: `km/h` or `mph`."""
        return "mph" if self.distance == "miles" else "km/h"

    @property
    def unit_kmh(self) -> float:
        """The km/h in that unit."""
        return self.unit_m / 1000

    @property
    def area_unit(self) -> str:
        """The unit of area: `km²` or `sq mi`."""
        return "sq mi" if self.distance == "miles" else "km²"

    @property
    def unit_km2(self) -> float:
        """The km² in that unit."""
        return self.unit_kmh**2

    @property
    def short_unit(self) -> str:
        """The unit of short lengths: `m` or `ft`. British services pair miles with metres."""
        return "ft" if self.distance == "miles" and self.terms != "british" else "m"

    @property
    def short_unit_m(self) -> float:
        """The metres in that unit."""
        return _METRES_IN_A_FOOT if self.short_unit == "ft" else 1.0

    @property
    def date_format(self) -> str:
        """The pattern of a date in a form, such as `MM/DD/YYYY`."""
        return {"month-first": "MM/DD/YYYY", "year-first": "YYYY-MM-DD"}.get(self.dates, "DD/MM/YYYY")

    def far(self, metres: float, decimals: int = 1) -> str:
        """Return a distance such as `2.9 km` or `1.8 miles`.

        Args:
            metres: The distance.
            decimals: How many to show.
        """
        return f"{metres / self.unit_m:,.{decimals}f} {self.unit}"

    def near(self, metres: float, decimals: int = 0) -> str:
        """Return a short length such as `400 m` or `1,312 ft`.

        Args:
            metres: The length.
            decimals: How many to show; -1 rounds to tens.
        """
        return f"{round(metres / self.short_unit_m, decimals):,.{max(decimals, 0)}f} {self.short_unit}"

    def speed(self, kmh: float) -> str:
        """Return a speed such as `50 km/h` or `2.8 mph`.

        Args:
            kmh: The speed.
        """
        return f"{round(kmh / self.unit_kmh, 1):g} {self.speed_unit}"

    def area(self, km2: float, decimals: int = 1) -> str:
        """Return an area such as `0.8 km²` or `0.3 sq mi`.

        Args:
            km2: The area.
            decimals: How many to show.
        """
        return f"{km2 / self.unit_km2:,.{decimals}f} {self.area_unit}"

    def day(self, day: date) -> str:
        """Return a date such as `5 Mar 2026`, `Mar 5, 2026` or `2026-03-05`.

        Args:
            day: The date.
        """
        if self.dates == "year-first":
            return f"{day:%Y-%m-%d}"
        return f"{day:%b} {day.day}, {day.year}" if self.dates == "month-first" else f"{day.day} {day:%b %Y}"

    def moment(self, moment: datetime) -> str:
        """Return a time such as `Thu 5 Mar 2026, 08:30`.

        Args:
            moment: The time, on the study's clock.
        """
        return f"{moment:%a} {self.day(moment)}, {moment:%H:%M}"

    def words(self, text: str) -> str:
        """Return some of PERDS's own text in these terms.

        Args:
            text: It must hold no name of the user's, since that would be changed too.
        """
        for written, wanted in _TERMS.get(self.terms, {}).items():
            text = re.sub(rf"\b{written}", wanted, text)
            text = re.sub(rf"\b{written.capitalize()}", wanted.capitalize(), text)
        return text


_METRIC = Conventions().at("UTC")
_in_use = ContextVar("conventions", default=_METRIC)


def local() -> Conventions:
    """Return the conventions of the page or command that is being answered. Elsewhere, they are metric."""
    return _in_use.get()


def use_conventions(conventions: Conventions) -> None:
    """Word this thread's sentences by some conventions from now on. Other visitors' threads are not touched.

    Args:
        conventions: Those, with nothing left `local`.
    """
    _in_use.set(conventions)


def keeping_conventions(work: Callable[..., Result]) -> Callable[..., Result]:
    """Return a function that words its sentences as here, in whichever thread it runs later.

    Args:
        work: The function.
    """
    conventions = local()

    def run(*arguments: object) -> Result:
        use_conventions(conventions)
        return work(*arguments)

    return run
