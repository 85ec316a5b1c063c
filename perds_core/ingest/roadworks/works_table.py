"""Reading a list of roadworks as a scenario's closures and traffic."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from perds_core.domain.errors import AmbiguousFileError, InputError, PerdsError, ScenarioError
from perds_core.ingest.roadworks.effects import (
    Effect,
    Finding,
    describes_the_works,
    effect_of,
    effect_of_work_zone,
    is_a_status,
)
from perds_core.ingest.roadworks.matching import AS_DRAWN, direction_in, roads_of
from perds_core.ingest.roadworks.works_columns import WORKS_COLUMNS, find_works_columns, read_moments, read_shapes
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.work_zones import WORK_ZONE_IMPACT
from perds_core.network.addresses.book import AddressBook
from perds_core.scenario.changes import Change
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario, make_change
from perds_core.support.text import count_of, listing

_SLOWDOWNS = "slowdowns"
_UNMATCHED = "matched no road"
_MOST_NAMED = 10


@dataclass(frozen=True)
class WorksReview:
    """A list of works, read and not yet saved.

    Attributes:
        scenario: Its closures and traffic. Its `note` says how the rows were taken, and which columns were not used.
        rows: How many rows were `full closures`, `slowdowns` or `matched no road`; and how many do nothing, as `lane
            closures`, `road open`, `detours`, `footways`, `cancelled` or `not known`. They add up to the file's.
        unmatched: Why each row that matched no road did not, by its number.
    """

    scenario: Scenario
    rows: dict[str, int]
    unmatched: dict[int, str]


class _Row(NamedTuple):
    number: int
    text: dict[str, str]
    dates: dict[str, datetime | None]
    shape: Any
    factor: float
    finding: Finding


@dataclass
class _Tally:
    rows: Counter[str] = field(default_factory=Counter)
    left_out: Counter[str] = field(default_factory=Counter)
    unmatched: dict[int, str] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    endless: int = 0
    assumed: int = 0


def read_roadworks(
    table: Table,
    finder: RoadFinder,
    *,
    day_first: bool | None,
    chosen: Mapping[str, str],
    crs: str | None,
    lane_factor: float | None,
    addresses: AddressBook | None = None,
) -> WorksReview:
    """Read a list of works. A full closure closes its roads, and a row with a factor slows them.

    Args:
        table: The table.
        finder: Finds the study's roads.
        day_first: Whether dates have the day before the month, if the user has said.
        chosen: The user's header for some fields.
        crs: The coordinate system of grid references, if the user has said.
        lane_factor: How many times as long travel takes past a lane closure. With None, those do nothing.
        addresses: The study's, for rows that give an address in place of a street.

    Raises:
        InputError: If any row is bad, or none matches a road. The message lists the first few.
    """
    if lane_factor is not None and not 1 <= lane_factor <= 100:
        raise InputError("The factor for lane closures is how many times as long travel takes: from 1 to 100.")
    if not len(table):
        raise InputError(f"{table.name} has no works in it.")
    columns = find_works_columns(table, chosen)
    table.require_whole()
    shapes, caution = _shapes(table, columns, crs)
    table = _with_addresses_placed(table, columns, shapes, finder, addresses)

    changes: list[Change] = []
    tally = _Tally()
    for row in _rows(table, columns, shapes, day_first):
        changes += _take(finder, row, f"{row.text['street'] or table.name}, row {row.number}", lane_factor, tally)
    # A feed covers a whole state, so it may well have nothing on the study's roads.
    is_all_unmatched = len(tally.unmatched) == len(table) and WORK_ZONE_IMPACT not in table.headers
    if tally.faults or is_all_unmatched:
        raise InputError("\n".join(_by_row(table.name, tally.faults or tally.unmatched)))

    read = {*columns.values(), *_described_by(table, columns), *filter(is_a_status, table.headers)}
    unused = [] if WORK_ZONE_IMPACT in table.headers else [header for header in table.headers if header not in read]
    sentences = [*_summary(table.name, tally), caution, f"Columns not used: {listing(unused)}." if unused else ""]
    scenario = Scenario(Path(table.name).stem, tuple(changes), " ".join(filter(None, sentences)))
    return WorksReview(scenario, {str(what): count for what, count in tally.rows.items()}, tally.unmatched)


def _shapes(table: Table, columns: Mapping[str, str], crs: str | None) -> tuple[Any, str]:
    """Each row's shape, and what to say if the streets' names had to stand in for them."""
    try:
        return read_shapes(table, columns, crs), ""
    except AmbiguousFileError:
        if "street" not in columns:
            raise
    caution = "Its grid references need a coordinate system, such as EPSG:27700, so each row takes all of its street."
    return [None] * len(table), caution


def _with_addresses_placed(
    table: Table, columns: Mapping[str, str], shapes: Any, finder: RoadFinder, addresses: AddressBook | None
) -> Table:
    """A row whose street is an address gets that point as its shape, and has no street."""
    streets = table.text(columns.get("street")).copy()
    for position, text in enumerate(streets):
        if text and shapes[position] is None and (point := finder.roads_named(text, addresses).get("at")):
            shapes[position] = shapely.Point(point[::-1])
            streets.iloc[position] = ""
    if streets.equals(table.text(columns.get("street"))):
        return table
    return replace(table, cells=table.cells.assign(**{columns["street"]: streets}))


def _described_by(table: Table, columns: Mapping[str, str]) -> list[str]:
    own = [columns[name] for name in ("management", "kind") if name in columns]
    return own + [header for header in table.headers if header not in columns.values() and describes_the_works(header)]


def _rows(table: Table, columns: dict[str, str], shapes: Any, day_first: bool | None) -> Iterator[_Row]:
    moments = read_moments(table, columns, day_first)
    factors = table.numbers(columns.get("factor"), small=True)
    describing = _described_by(table, columns)
    statuses = [header for header in table.headers if is_a_status(header) or header == columns.get("status")]
    cells_by_row = table.cells.to_dict("records")
    texts = {name: table.text(columns.get(name)).tolist() for name in WORKS_COLUMNS}
    for position, (number, cells) in enumerate(zip(table.cells.index, cells_by_row, strict=True)):
        text = {name: own[position] for name, own in texts.items()}
        if WORK_ZONE_IMPACT in cells:
            finding = effect_of_work_zone(cells.get("event_type", ""), cells[WORK_ZONE_IMPACT], text["status"])
        else:
            story = text["name"].lower().replace(text["street"].lower() or "\n", "road")  # "Mill Lane closed"
            described = {header: cells[header] for header in describing}
            finding = effect_of(described, [cells[header] for header in statuses], text["management"], story)
        if shapes[position] is None and text["street"] and text["from_street"] and text["to_street"]:
            text["street"] += f" from {text['from_street']} to {text['to_street']}"
            text["from_street"] = text["to_street"] = ""
        if text["daily_start"] and text["daily_end"] and not text["hours"]:
            text["hours"] = "-".join(
                re.sub(r"^(\d+:\d\d):\d\d", r"\1", text[key]) for key in ("daily_start", "daily_end")
            )
        if len(bounds := re.findall(r"(?i)\b(?:north|south|east|west) ?bound\b", finding.said)) == 1:
            text["direction"] = text["direction"] or bounds[0]
        dates = {name: own[position] for name, own in moments.items()}
        yield _Row(number, text, dates, shapes[position], factors.item(position), finding)


def _take(finder: RoadFinder, row: _Row, default_name: str, lane_factor: float | None, tally: _Tally) -> list[Change]:
    """A row's changes, with the row counted as whatever it turns out to be."""
    effect, said = row.finding
    try:
        factor = _factor(row, lane_factor)
        if factor is None and effect is not Effect.CLOSED:
            tally.rows[effect] += 1
            tally.left_out[_why_left_out(row.finding)] += 1
            return []
        changes = _changes(finder, row, default_name, factor)
    except _NoRoadError as error:
        tally.rows[_UNMATCHED] += 1
        tally.unmatched[row.number] = str(error)
        return []
    except PerdsError as error:
        tally.faults[row.number] = str(error)
        return []
    tally.rows[Effect.CLOSED if factor is None else _SLOWDOWNS] += 1
    tally.endless += not row.dates.get("end")
    tally.assumed += factor is None and not said
    return changes


def _factor(row: _Row, lane_factor: float | None) -> float | None:
    """How many times as long travel takes; or None for a row that closes its road, or does nothing."""
    effect = row.finding.effect
    kind = row.text["kind"].lower()
    if effect in (Effect.CANCELLED, Effect.DETOUR):
        return None
    if kind in ("closure", "closed", "road closure", "full closure") and effect is Effect.CLOSED:
        if row.text["factor"] and row.factor not in (0, 1):
            raise InputError(f"It is a {kind}, and yet has a factor of {row.text['factor']}. Blank one of them.")
        return None
    if row.text["factor"] or kind == "traffic":
        if math.isnan(row.factor) and row.text["factor"]:
            raise InputError(f"Its factor, '{row.text['factor']}', is not a number.")
        return row.factor
    return lane_factor if effect is Effect.LANES else None


def _why_left_out(finding: Finding) -> str:
    reasons = {
        Effect.CANCELLED: "marked '{}'",
        Effect.DETOUR: "'{}', which is a detour",
        Effect.FOOTWAY: "'{}', which is off the carriageway",
        Effect.OPEN: "'{}', which leaves the road open",
    }
    return reasons.get(finding.effect, "'{}' with no factor").format(finding.said)


class _NoRoadError(InputError):
    """A row is well formed, and the study has no such road."""


def _changes(finder: RoadFinder, row: _Row, default_name: str, factor: float | None) -> list[Change]:
    """A change for each road that a row names."""
    if row.shape is not None and row.shape.is_empty:
        raise InputError("Its place cannot be read.")
    if row.shape is None and not row.text["street"]:
        raise _NoRoadError("It has no street and no place.")
    if row.shape is None and (end := row.text["from_street"] or row.text["to_street"]):
        raise _NoRoadError(f"It has one end, '{end}', and not the other. Give both, or neither for the whole street.")
    direction = direction_in(row.text["direction"])
    if direction == AS_DRAWN and (row.shape is None or shapely.get_dimensions(row.shape) != 1):
        raise _NoRoadError("It is for one direction, and has no line to show which.")
    fields: dict[str, Any] = {"name": default_name, **row.dates}
    fields |= {name: row.text[name] for name in ("name", "weekdays", "hours") if row.text[name]}
    fields |= {} if factor is None else {"factor": factor}
    with _as_no_road():
        each_road = roads_of(finder, row.shape, row.text["street"], direction)
    changes = [make_change("closure" if factor is None else "traffic", **fields, **roads) for roads in each_road]
    with _as_no_road():
        for change in changes:
            finder.edges_of(change)
    return changes


@contextmanager
def _as_no_road() -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        raise _NoRoadError(str(error)) from None


def _by_row(name: str, reasons: Mapping[int, str]) -> list[str]:
    lines = [f"{name}, row {number}: {reason}" for number, reason in reasons.items()]
    return (
        lines if len(lines) <= _MOST_NAMED else [*lines[:_MOST_NAMED], f"And {len(lines) - _MOST_NAMED:,} more rows."]
    )


def _summary(name: str, tally: _Tally) -> list[str]:
    found = f"{count_of(tally.rows[Effect.CLOSED], 'full closure')}, {count_of(tally.rows[_SLOWDOWNS], 'slowdown')}"
    endless = f", and {tally.endless:,} with no end" if tally.endless else ""
    sentences = [f"From {name}: {found}{endless}."]
    if tally.assumed:
        sentences.append(f"Taken as a full closure, since nothing says otherwise: {count_of(tally.assumed, 'row')}.")
    reasons = tally.left_out.most_common()
    sentences += [f"Left out {count_of(count, 'row')}: {why}." for why, count in reasons[:_MOST_NAMED]]
    if rest := sum(count for _, count in reasons[_MOST_NAMED:]):
        sentences.append(f"Left out {count_of(rest, 'more row')} that close no road.")
    if tally.unmatched:
        numbers = ", ".join(map(str, list(tally.unmatched)[:_MOST_NAMED])) + "…" * (len(tally.unmatched) > _MOST_NAMED)
        sentences.append(f"{count_of(len(tally.unmatched), 'row')} matched no road: {numbers}.")
    return sentences
