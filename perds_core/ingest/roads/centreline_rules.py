"""What each row of a centreline file says about its road: class, directions and speed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.road_classes import UNKNOWN_CLASS
from perds_core.ingest.roads.centreline_classes import LEFT_OUT, class_by_its_words, classes_by_rank
from perds_core.ingest.roads.one_way_codes import (
    BACKWARD,
    FORWARD,
    HEADING,
    NO_TRAFFIC,
    STATED,
    ambiguous_codes,
    one_way_meanings,
)
from perds_core.ingest.tables.report import RowLedger
from perds_core.network.geometry import Lines
from perds_core.network.speeds import KM_IN_A_MILE, parse_maxspeed
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import count_of, listing, squash

SPEED_UNITS = {"kmh": 1.0, "mph": KM_IN_A_MILE}
_MOST_CLASSES = 60
_FASTEST_KMH = 140
# West, south, east, north.
_BRITAIN = (-5.8, 49.9, 1.5, 61)
_NORTH_AMERICA = (-170, 18, -65, 72)


def read_classes(ledger: RowLedger, columns: Mapping[str, str], metres: Floats) -> np.ndarray:
    """Return each row's class. Rows that are not roads are skipped in the ledger.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        metres: Each row's length.
    """
    table = ledger.table
    classes = np.full(len(table), UNKNOWN_CLASS, object)
    for field in ("class", "layer", "status"):
        cells = table.identifiers(columns.get(field))
        length = pd.Series(metres).groupby(cells.to_numpy()).sum().drop("", errors="ignore")
        if len(length) > _MOST_CLASSES and field != "class":
            continue
        verdicts = {str(value): verdict for value in length.index if (verdict := class_by_its_words(str(value)))}
        if field == "class":
            verdicts = classes_by_rank(length) | verdicts
            if unknown := [value for value in length.index if value not in verdicts]:
                ledger.note(
                    "classes-unknown", f"Taken for ordinary roads, as their class is not known: {listing(unknown)}."
                )
        elif "class" in columns or field == "status":  # it only adds what a class often leaves unsaid
            verdicts = {value: each for value, each in verdicts.items() if each.meaning in (*LEFT_OUT, "motorway")}
        for value, verdict in verdicts.items():
            rows = (cells == value).to_numpy()
            is_left_out = verdict.meaning in LEFT_OUT
            meaning = f"left out: {verdict.meaning}" if is_left_out else verdict.meaning
            ledger.guess(field, value, verdict._replace(meaning=meaning))
            if is_left_out:
                ledger.skip(rows, verdict.meaning)
            else:
                classes[rows & (classes != "motorway_link")] = verdict.meaning
    is_a_ramp = table.text(columns.get("name")).str.contains(r"(?i)\b(?:on|off)[ -]?ramp\b").to_numpy(np.bool_)
    classes[is_a_ramp] = "motorway_link"
    return classes


def read_directions(ledger: RowLedger, header: str | None, lines: Lines, codes: Mapping[str, str]) -> Bools:
    """Return whether each row may be driven forwards and backwards, as (rows, 2).

    Args:
        ledger: The table being read, with its account of skipped rows.
        header: That of the one-way column, if it has one.
        lines: A shape for each row.
        codes: The user's word on what some of its codes mean: `FT`, `TF` or `B`.

    Raises:
        InputError: If a code is not known.
    """
    table = ledger.table
    if header is None:
        text = "No one-way column was found, so every road is two-way. Name one with --column oneway=HEADER."
        ledger.warn("all-two-way", text)
    cells = table.identifiers(header)
    meanings = one_way_meanings(cells[ledger.kept])
    meanings |= dict.fromkeys(ambiguous_codes(meanings, cells[ledger.kept]))
    meanings |= {code: STATED[meaning.upper()] for code, meaning in codes.items() if code in meanings}
    if unknown := [cell for cell, meaning in meanings.items() if meaning is None]:
        raise InputError(
            f"In {table.name}, the one-way column '{header}' has {listing(unknown)}, whose meaning is not clear. Say "
            f"what each means, as in --one-way {unknown[0]}=FT (with the line; TF is against it, and B both ways); or "
            "name another column with --column oneway=HEADER, or none with --column oneway=."
        )
    allowed = np.ones((len(table), 2), np.bool_)
    for cell, meaning in meanings.items():
        rows = (cells == cell).to_numpy()
        assert meaning is not None
        if cell and cell not in codes:
            ledger.guess(
                "oneway", cell, Verdict(meaning, Ground.DATA, f"that is its usual meaning among {listing(meanings)}")
            )
        if meaning == NO_TRAFFIC:
            ledger.skip(rows, NO_TRAFFIC)
        elif meaning in (FORWARD, BACKWARD):
            allowed[rows, int(meaning == FORWARD)] = False
        elif meaning.startswith(HEADING):
            way = meaning.removeprefix(HEADING)
            progress = (lines.lasts - lines.firsts)[rows, int(way in ("north", "south"))]
            is_forward = progress >= 0 if way in ("north", "east") else progress <= 0
            allowed[rows] = np.column_stack([is_forward, ~is_forward])
    return allowed


def read_speeds(ledger: RowLedger, header: str | None, unit: str | None, lonlat: Floats) -> Floats:
    """Return each row's speed in km/h, or NaN where it has none.

    Args:
        ledger: The table being read, with its account of skipped rows.
        header: That of the speed column, if it has one.
        unit: `kmh` or `mph`, if the user has said.
        lonlat: A point in the area.
    """
    table = ledger.table
    cells = table.text(header)
    numbers = table.numbers(header)
    numbers[numbers <= 0] = np.nan
    kmh = numbers
    if header and (numbers > 0).any():
        verdict = Verdict(unit, Ground.USER, "") if unit else _speed_unit(header, numbers[numbers > 0], lonlat)
        ledger.guess("speed_unit", header, verdict)
        if verdict.ground > Ground.NAMED:
            text = f"'{header}' was read as {verdict.meaning}: {verdict.evidence}. If that is wrong, give --speed-unit."
            ledger.warn("speed-unit-guessed", text)
        kmh = numbers * SPEED_UNITS[verdict.meaning]
    is_text = np.isnan(table.numbers(header)) & (cells != "").to_numpy()
    kmh[is_text] = cells[is_text].map(
        {cell: parse_maxspeed(cell.lower()) or np.nan for cell in cells[is_text].unique()}
    )
    kmh[kmh > _FASTEST_KMH] = np.nan
    if unread := int((np.isnan(kmh) & (is_text | (table.numbers(header) > 0)) & ledger.kept).sum()):
        ledger.warn(
            "speeds-unread", f"In {count_of(unread, 'row')}, '{header}' is not a speed, so the class's is used."
        )
    return kmh


def _speed_unit(header: str, speeds: Floats, lonlat: Floats) -> Verdict:
    def is_in(box: tuple[float, float, float, float]) -> bool:
        return bool(box[0] <= lonlat[0] <= box[2] and box[1] <= lonlat[1] <= box[3])

    for unit, marks in (("mph", ("mph",)), ("kmh", ("kph", "kmh"))):
        if any(mark in squash(header) for mark in marks):
            return Verdict(unit, Ground.NAMED, "its header says so")
    speeds = speeds[speeds <= _FASTEST_KMH] if (speeds <= _FASTEST_KMH).any() else speeds  # 999 is no speed
    if np.quantile(speeds, 0.99) > 85 and np.isin(speeds, (25, 35, 45, 55, 65)).mean() < 0.5:
        return Verdict("kmh", Ground.DATA, "no limit in miles an hour is so high")
    if np.isin(speeds, (25, 35, 45, 55, 65)).mean() >= 0.2:
        return Verdict("mph", Ground.DATA, "limits such as 25 and 35 are usual only in miles an hour")
    if is_in(_BRITAIN) or (is_in(_NORTH_AMERICA) and np.median(speeds) < 40):
        return Verdict("mph", Ground.DEFAULT, "such limits are in miles an hour in that part of the world")
    return Verdict("kmh", Ground.DEFAULT, "nothing says otherwise")
