"""Finding the point that an address, a block, a crossing or a place's name means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from rapidfuzz import fuzz, process

from perds_core.domain.errors import InputError
from perds_core.domain.points import Point, parse_point
from perds_core.network.addresses.entries import NO_NUMBER, entry_table
from perds_core.network.addresses.houses import Houses
from perds_core.network.addresses.parsing import crossings_in, house_in, parts_of
from perds_core.network.addresses.spelling import KINDS, place_key, plain_words
from perds_core.network.addresses.street_list import StreetList
from perds_core.network.addresses.street_map import StreetMap, street_names
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats
from perds_core.support.text import listing, suggest

SURE = 0.8
"""A match of a lower quality is doubtful, and places nothing by itself."""
_ONE_OF_SEVERAL = 0.6
_IN_ANOTHER_TOWN = 0.7
_AS_GOOD = 0.025
_SAME_PLACE_M = 200
_MISTYPED_PLACE = 0.85
_PART_OF_A_NAME = 0.55
_PARTS_TRIED = 2
_ENOUGH_ADDRESSES = 5
_LONLAT = ["longitude", "latitude"]
_MATCH_COLUMNS = ["text", "label", *_LONLAT, "quality", "town"]

Parts = list[tuple[int, str]]
"""Parts of some texts, each after its text's number."""
_SAME_BUILDING_M = 25


@dataclass(frozen=True)
class AddressMatch:
    """A place that some text may mean.

    Attributes:
        label: The address or name, as the study knows it.
        latitude: In degrees.
        longitude: In degrees.
        quality: From 0 to 1. Under 0.8 it is doubtful, and nothing is placed by it.
    """

    label: str
    latitude: float
    longitude: float
    quality: float

    @property
    def point(self) -> Point:
        """Its (latitude, longitude)."""
        return self.latitude, self.longitude

    @property
    def is_sure(self) -> bool:
        """Whether it is good enough to place something by."""
        return self.quality >= SURE


class AddressBook:
    """All that a study can find by address or name.

    Args:
        network: Its roads, which give the streets and their crossings; or None.
        entries: Gives its houses, ranges and places, with `ENTRY_COLUMNS`.
    """

    def __init__(self, network: RoadNetwork | None, entries: Callable[[], pd.DataFrame] = entry_table) -> None:
        self._network = network
        self._load_entries = entries

    @cached_property
    def _entries(self) -> pd.DataFrame:
        return self._load_entries()

    @cached_property
    def streets(self) -> StreetList:
        """Every street that has a road or an address."""
        of_roads = street_names(self._network)["name"].unique() if self._network else []
        return StreetList([*of_roads, *self._entries["street"].unique()])

    @cached_property
    def street_map(self) -> StreetMap | None:
        """Where the streets are, if there are roads."""
        return StreetMap(self._network, self.streets) if self._network else None

    @property
    def has_house_numbers(self) -> bool:
        """Whether it knows more than streets, crossings and places."""
        return bool((self._entries["low"] != NO_NUMBER).any())

    @cached_property
    def _houses(self) -> Houses:
        numbered = self._entries[(self._entries["low"] != NO_NUMBER) & (self._entries["street"] != "")]
        return Houses(numbered.assign(street=numbered["street"].map(self.streets.number_of).astype("int64")))

    @cached_property
    def _places(self) -> pd.DataFrame:
        named = self._entries[self._entries["name"] != ""]
        keys = {name: place_key(name) for name in named["name"].unique()}
        return named.assign(key=named["name"].map(keys).astype("str"), label=named["name"])

    def locate(self, text: str, most: int = 5) -> list[AddressMatch]:
        """Return the places that some text may mean, the best first.

        Args:
            text: An address, a block, a crossing, a street or a place's name.
            most: How many to return.
        """
        found: list[AddressMatch] = []
        for label, longitude, latitude, quality in self._matches([text], suggesting=True)[
            _MATCH_COLUMNS[1:5]
        ].to_numpy():
            others = [other.point for other in found if other.label == label]
            if not (great_circle_m(lonlat_of(others), np.array([longitude, latitude])) <= _SAME_PLACE_M).any():
                found.append(AddressMatch(label, round(latitude, 6), round(longitude, 6), round(quality, 2)))
            if len(found) >= most:
                break
        return found

    def point(self, text: str) -> Point | None:
        """Return the one point that some text means, or None if it is like nothing known.

        Args:
            text: As for `locate`.

        Raises:
            InputError: If the match is doubtful.
        """
        matches = self.locate(text)
        if matches and not matches[0].is_sure:
            labels = dict.fromkeys(match.label for match in matches)
            doubt = "is in more than one place" if len(labels) < len(matches) else "has no sure match"
            raise InputError(f"'{text}' {doubt}. The nearest: {listing(labels)}. Give a crossing, a town or LAT,LON.")
        return matches[0].point if matches else None

    def sure_point(self, text: str) -> Point | None:
        """Return the point of an address of two words or more, if its match is sure. One word may be a node's id.

        Args:
            text: As for `locate`.
        """
        matches = self.locate(text, 1) if re.search(r"[^\W\d]", text) and re.search(r"\S[\s/&]+\S", text) else []
        return matches[0].point if matches and matches[0].is_sure else None

    def label_at(self, lonlat: Floats) -> str:
        """Return the house or named place at a point, or "" if none is close.

        Args:
            lonlat: Its longitude and latitude, in degrees.
        """
        points = self._entries.dropna(subset="longitude")
        metres = great_circle_m(points[["longitude", "latitude"]].to_numpy(float), lonlat)
        if not len(metres) or metres.min() > _SAME_BUILDING_M:
            return ""
        entry = points.iloc[metres.argmin()]
        house = f"{entry['low']} {entry['street']}" if entry["low"] >= 0 and entry["street"] else ""
        return ", ".join(filter(None, [entry["name"], house]))

    def place_all(self, texts: Sequence[str]) -> tuple[Floats, Floats]:
        """Find many addresses at once.

        Args:
            texts: As for `locate`.

        Returns:
            Each one's (longitude, latitude), NaN unless the match is sure; and its best match's quality, 0 if it has
            none.
        """
        best = self._matches(texts, suggesting=False).drop_duplicates("text")
        quality = np.zeros(len(texts))
        quality[best["text"]] = best["quality"]
        lonlat = np.full((len(texts), 2), np.nan)
        lonlat[best["text"]] = best[_LONLAT].to_numpy(np.float64).round(7)
        lonlat[quality < SURE] = np.nan
        return lonlat, quality

    def _matches(self, texts: Sequence[str], *, suggesting: bool) -> pd.DataFrame:
        """Every match of every text, each text's best first. Labels are made only when `suggesting`."""
        split = [parts_of(text.strip()) if text.strip() else [] for text in texts]
        parts = [(number, part) for number, own in enumerate(split) for part in own[:_PARTS_TRIED]]
        houses = self._by_number(parts, suggesting)
        found = [houses, self._by_crossing(_still_open(parts, [houses]))]
        open_parts = _still_open(parts, found)
        whole_names = [(number, texts[number]) for number in dict(open_parts) if len(split[number]) > 1]
        found.append(self._by_name(open_parts + whole_names, suggesting))
        found.append(self._by_street([each for each in open_parts if each[1] == split[each[0]][0]]))
        matches = pd.concat([each.reindex(columns=_MATCH_COLUMNS) for each in found], ignore_index=True)
        matches = matches.astype({"text": "int64", "quality": "float64", "longitude": "float64", "latitude": "float64"})
        return _without_false_certainty(self._in_the_town_named(matches, split, suggesting))

    def _by_number(self, parts: Parts, labelled: bool) -> pd.DataFrame:
        rows = [
            (number, street, house.first, house.last, quality)
            for number, part in parts
            if (house := house_in(part))
            for street, quality in self.streets.matching(house.street)
        ]
        if not rows:
            return pd.DataFrame(columns=_MATCH_COLUMNS)
        found = self._houses.find(pd.DataFrame(rows, columns=["text", "street", "first", "last", "quality"]))
        if labelled:
            found["label"] = [
                f"{first}{' block of' * (last > first)} {self.streets.labels[street]}{town and f', {town}'}"
                for first, last, street, town in found[["first", "last", "street", "town"]].to_numpy()
            ]
        return found

    def _by_crossing(self, parts: Parts) -> pd.DataFrame:
        labels = self.streets.labels
        rows = [
            (number, street, other, min(quality, other_quality), f"{labels[street]} / {labels[other]}")
            for number, part in parts
            for one, another in crossings_in(part)
            for street, quality in self.streets.matching(one)
            for other, other_quality in self.streets.matching(another)
        ]
        if not rows or self.street_map is None:
            return pd.DataFrame(columns=_MATCH_COLUMNS)
        found = pd.DataFrame(rows, columns=["text", "street", "other", "quality", "label"]).merge(
            self.street_map.crossings
        )
        return found.assign(quality=found["quality"] * found["fit"])

    def _by_street(self, parts: Parts) -> pd.DataFrame:
        rows = [
            (number, street, quality, self.streets.labels[street])
            for number, part in parts
            for street, quality in self.streets.matching(_street_in(part)) or self.streets.matching(part)
        ]
        if not rows or self.street_map is None:
            return pd.DataFrame(columns=_MATCH_COLUMNS)
        found = pd.DataFrame(rows, columns=["text", "street", "quality", "label"]).merge(self.street_map.middles)
        # A short street is not the one meant if the name fits another as well.
        rivals = found.groupby("text")["quality"].transform("size") > 1
        return found.assign(quality=found["quality"] * np.where(rivals, found["fit"].clip(upper=0.5), found["fit"]))

    def _by_name(self, parts: Parts, suggesting: bool) -> pd.DataFrame:
        if not parts or not len(self._places):
            return pd.DataFrame(columns=_MATCH_COLUMNS)
        known = dict.fromkeys(self._places["key"])
        keys = list(known)
        rows = []
        for number, part in parts:
            typed = place_key(part)
            if typed in known:
                # A stop or a shop is often named after its street, and may be anywhere along it.
                is_a_street = any(quality == 1 for _, quality in self.streets.matching(part))
                rows.append((number, typed, _PART_OF_A_NAME if is_a_street else 1.0))
            elif len(typed) >= 4 and (suggesting or not part[0].isdigit()):
                for key, _, _ in process.extract(typed, keys, scorer=fuzz.ratio, score_cutoff=93):
                    is_same_number = re.findall(r"\d+", key) == re.findall(r"\d+", typed)
                    rows.append((number, key, _MISTYPED_PLACE if is_same_number else _PART_OF_A_NAME))
                rows += [(number, key, _PART_OF_A_NAME * 0.8) for key in (keys if suggesting else ()) if typed in key]
        return pd.DataFrame(rows, columns=["text", "key", "quality"]).astype({"key": "str"}).merge(self._places)

    def _in_the_town_named(self, matches: pd.DataFrame, split: list[list[str]], is_typed: bool) -> pd.DataFrame:
        """A match is doubtful if the text names another town than its own, as at a call in aid of a neighbour."""
        towns = {town: " ".join(plain_words(town)) for town in self._entries["town"].unique() if town}
        known = set(towns.values())
        spelt = {part: self._town_in(part, known) for part in {part for own in split for part in own[1:]}}
        if not any(spelt.values()):
            return matches
        said = ([spelt[part] for part in own[1:] if spelt[part]] for own in split)
        named = pd.Series(
            [next((town for town in own if town in known), own[0] if own else "") for own in said], dtype=object
        )

        # A town that the study has no name for is its own if most calls are in it, or its addresses keep matching.
        is_found = np.isin(np.arange(len(split)), matches.loc[matches["quality"] >= SURE, "text"])
        by_town = pd.Series(is_found).groupby(named)
        is_local = (by_town.size() >= _ENOUGH_ADDRESSES) & (by_town.mean() >= 0.5)
        is_local |= (by_town.size() > (named != "").sum() / 2) & (not (known and is_typed))
        wanted = named.to_numpy()[matches["text"]]
        own_town = matches["town"].map(towns).astype(object).fillna("").to_numpy()
        is_known = np.isin(wanted, list(known))
        is_elsewhere = np.where(
            is_known, (own_town != "") & (own_town != wanted), ~np.isin(wanted, is_local.index[is_local])
        )
        return matches.assign(quality=matches["quality"] * np.where(is_elsewhere & (wanted != ""), _IN_ANOTHER_TOWN, 1))

    def _town_in(self, part: str, known: set[str]) -> str:
        """The town that a later part of an address names. A state's letters, a postcode or a street is none."""
        words = " ".join(plain_words(part))
        if own := [
            town for town in known if f"{words} ".startswith(f"{town} ") or (len(words) > 4 and town.startswith(words))
        ]:
            return max(own, key=len)
        is_a_street = house_in(part) or (words.rpartition(" ")[2] in KINDS and self.streets.matching(part))
        return "" if len(words) <= 3 or is_a_street or words[0].isdigit() else words


def point_or_address(text: str, book: AddressBook) -> Point:
    """Return the point that coordinates or an address mean.

    Args:
        text: `LAT,LON`, or anything that `AddressBook.locate` takes.
        book: What the study can find.

    Raises:
        InputError: If it is neither, or the match is doubtful.
    """
    if not any(map(str.isalpha, re.sub(r"(?i)(?<=\d)e(?=[-+\d])|\b(?:nan|inf)\b", "", text))):
        return parse_point(text)
    if point := book.point(text):
        return point
    raise InputError(
        f"'{text}' is not a point, or an address that the study knows. Write LAT,LON, such as -29.9027,-71.2519."
        + suggest(text, book.streets.labels)
    )


def _street_in(part: str) -> str:
    house = house_in(part)
    return house.street if house else part


def _still_open(parts: Parts, found: list[pd.DataFrame]) -> Parts:
    settled = {number for matches in found for number in matches.loc[matches["quality"] >= SURE, "text"].tolist()}
    return [each for each in parts if each[0] not in settled]


def _without_false_certainty(matches: pd.DataFrame) -> pd.DataFrame:
    """Sort each text's matches, and doubt them all if one as good as the best lies somewhere else."""
    matches = matches.iloc[np.lexsort((-matches["quality"], matches["text"]))]
    _, first, text = np.unique(matches["text"], return_index=True, return_inverse=True)
    best = first[text]
    quality = matches["quality"].to_numpy()
    lonlat = matches[_LONLAT].to_numpy()
    is_rival = (quality >= quality[best] - _AS_GOOD) & (great_circle_m(lonlat, lonlat[best]) > _SAME_PLACE_M)
    has_rival = np.bincount(text, is_rival)[text] > 0
    return matches.assign(quality=np.where(has_rival, quality * _ONE_OF_SEVERAL, quality))
