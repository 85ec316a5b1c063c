"""Deciding which column holds which field: the user's word, then a known layout, then the headers and their values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.ingest.calls.durations import duration_named_by, find_durations
from perds_core.ingest.calls.time_columns import find_call_time, find_stages
from perds_core.ingest.calls.time_headers import TIME_FIELDS, time_shapes
from perds_core.ingest.fields import FIELDS, POPULATION, chosen_columns
from perds_core.ingest.headers import NAMED_BY_WORDS, fit_of, header_words, mentions
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, Kind
from perds_core.ingest.tables.place_columns import PLACE_FIELDS, guess_place_columns, guess_start_columns
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import is_placeholder
from perds_core.support.text import listing, squash

_PRIVATE = ("type", "agency", "disposition", "zone", "station", "caller_name", "phone", "message")
"""The fields that are never guessed in a file of patients' records."""
_LONGEST_TYPE = 60


@dataclass(eq=False)
class Columns:
    """The columns of a table, as far as they have been decided.

    Attributes:
        table: The table.
        verdicts: For each field, its header and why. A blank header leaves the field unread.
    """

    table: Table
    verdicts: dict[str, Verdict] = field(default_factory=dict)

    @property
    def taken(self) -> dict[str, str]:
        """The header for each field that is decided, with blanks."""
        return {name: verdict.meaning for name, verdict in self.verdicts.items()}

    @property
    def headers(self) -> dict[str, str]:
        """The header for each field that has one."""
        return {name: header for name, header in self.taken.items() if header}

    @property
    def spare(self) -> list[str]:
        """The headers that no field has, less those that a portal adds for itself."""
        used = set(self.taken.values())
        return [header for header in self.table.headers if header not in used and not header.startswith(":")]

    def offer(self, found: Mapping[str, str], ground: Ground, evidence: str) -> None:
        """Take some headers, where neither the field nor the header is decided.

        Args:
            found: Headers by field.
            ground: What kind of evidence says so.
            evidence: That evidence.
        """
        for name, header in found.items():
            if name not in self.verdicts and header in self.spare:
                self.verdicts[name] = Verdict(header, ground, evidence)


def find_columns(kind: Kind, table: Table, options: ImportOptions, layout: Layout | None) -> Columns:
    """Decide every column but the times, which `find_times` adds.

    Args:
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        table: The table.
        options: What the user has said about the file.
        layout: The file's layout, if it is a known one.

    Raises:
        InputError: If the user named a field or a header that does not exist.
    """
    chosen = table.chosen(FIELDS[kind], chosen_columns(kind, options.get("columns", {})))
    columns = Columns(table, {name: Verdict(header, Ground.USER, "") for name, header in chosen.items()})
    if layout:
        _by_layout(columns, kind, layout)
    if "point" in FIELDS[kind]:
        places = guess_place_columns(table, columns.taken, projected=bool(options.get("crs")))
        columns.offer(places, Ground.NAMED, "its header or its values are those of a place")
    for name, spellings in FIELDS[kind].items():
        for header in filter(None, map(table.find, spellings)):
            columns.offer({name: header}, Ground.NAMED, "its header is a usual name for that")

    if kind == "incidents":
        columns.offer(guess_start_columns(table), Ground.KEYWORD, "its header says where a unit set out from")
        _by_words(columns)
    elif kind == "stations":
        _station_name(columns)
    elif kind in ("zones", "demand"):
        _newest_population(columns, "population" if kind == "zones" else "weight")
    return columns


def find_times(columns: Columns, *, of_the_call: bool) -> None:
    """Decide the columns of a table of calls that hold times and durations.

    Args:
        columns: Its other columns, to which these are added.
        of_the_call: Whether to look for when the call came in, as well as for the stages of its response.

    Raises:
        AmbiguousFileError: If several could be the time of the call, or a duration's unit cannot be told.
    """
    table = columns.table
    shapes = time_shapes(table, columns.spare)
    if of_the_call:
        columns.verdicts |= find_call_time(table, shapes, columns.taken)
    columns.verdicts |= find_stages(table, shapes, columns.taken)
    columns.verdicts |= find_durations(table, columns.spare, columns.taken)


def unused_columns(columns: Columns) -> dict[str, str]:
    """Return each column that is not read, with what it looks like: `time`, `priority`, `unit`, `agency`, or blank.

    Args:
        columns: The columns that are read.
    """
    shapes = time_shapes(columns.table, columns.spare)

    def look(header: str) -> str:
        if header in shapes or duration_named_by(header):
            return "time"
        return next((name for name in ("priority", "agency", "unit") if mentions(header, name)), "")

    return {header: look(header) for header in columns.spare}


def _by_layout(columns: Columns, kind: Kind, layout: Layout) -> None:
    table = columns.table
    evidence = f"the layout '{layout.name}' says so"
    if unknown := layout.columns.keys() - FIELDS[kind].keys():
        raise InputError(f"The layout '{layout.name}' has {listing(sorted(unknown))}, which is not a field of {kind}.")
    has_own_place = any(columns.taken.get(name) for name in PLACE_FIELDS)
    has_own_time = "time" in columns.verdicts
    for name, headers in layout.headers_in(table).items():
        if (name in PLACE_FIELDS and has_own_place) or (name == "fallback_time" and has_own_time):
            continue
        if not layout.columns[name]:
            columns.verdicts.setdefault(name, Verdict("", Ground.NAMED, evidence))
        filled = [header for header in headers if _has_values(table, header, name)]
        for header in filled or ([] if name in ("time", *PLACE_FIELDS) else headers):
            columns.offer({name: header}, Ground.NAMED, evidence)
    for name in _PRIVATE if layout.private else ():
        columns.verdicts.setdefault(name, Verdict("", Ground.NAMED, evidence))


def _has_values(table: Table, header: str, name: str) -> bool:
    cells = table.sample(header)
    return bool((~is_placeholder(cells)).any() if name in TIME_FIELDS else len(cells))


def _by_words(columns: Columns) -> None:
    for name in NAMED_BY_WORDS:
        fits = {header: fit for header in columns.spare if (fit := fit_of(header, name)) is not None}
        for header in sorted(fits, key=lambda header: (fits[header], squash(header))):
            if name not in columns.verdicts and _holds_codes(columns.table, header, name):
                columns.offer({name: header}, Ground.KEYWORD, "the words of its header say so")


def _holds_codes(table: Table, header: str, name: str) -> bool:
    """A description may be one of a list, or may be a caller's own story, which must not become a type."""
    cells = table.sample(header)
    if not len(cells) or cells.str.len().median() > _LONGEST_TYPE or time_shapes(table, [header]):
        return False
    return name == "unit" or len(cells) < 50 or cells.nunique() < 0.6 * len(cells)


def _station_name(columns: Columns) -> None:
    """Such as `District Name`; but not the name of its street or its town."""
    of_a_station = {"district", "precinct", "division", "site", "location", "building", "post", "base", "house", "hall"}
    of_a_station |= {"fire", "police", "ambulance", "ems", "station", "stn", "facility", "common", "short", "full"}
    for header in columns.spare:
        words = set(header_words(header))
        if "name" in words and words - {"name"} <= of_a_station:
            columns.offer({"name": header}, Ground.KEYWORD, "the words of its header say so")


def _newest_population(columns: Columns, name: str) -> None:
    """Censuses add the year, as in `POP2020` or `POP90`. A year still to come is a projection."""
    spellings = set(map(squash, POPULATION))
    this_year = date.today().year
    years = {}
    for header in columns.spare:
        parts = re.fullmatch(r"(\D*)(\d\d|(?:19|20)\d\d)(\D*)", squash(header))
        if parts and re.sub("census|estimated?|est|in$", "", parts[1] + parts[3]) in spellings:
            years[header] = int(parts[2]) if len(parts[2]) == 4 else this_year - (this_year - int(parts[2])) % 100
    counted = [header for header in years if years[header] <= this_year and len(columns.table.sample(header))]
    if years:
        newest = max(counted, key=years.__getitem__) if counted else min(years, key=years.__getitem__)
        columns.offer({name: newest}, Ground.DATA, f"it is for {years[newest]}, the latest count in {listing(years)}")
