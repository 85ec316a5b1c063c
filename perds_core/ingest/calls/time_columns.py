"""Working out which columns hold the call's own time, and which the stages of its response."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from perds_core.domain.errors import AmbiguousFileError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.incidents import STAGES
from perds_core.ingest.calls.durations import duration_named_by
from perds_core.ingest.calls.time_headers import (
    PARTS,
    CallStep,
    Shape,
    call_step,
    seconds_between,
    shape_of,
    stage_of,
    stem_of,
)
from perds_core.ingest.headers import header_phrase, header_words
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import parse_timestamps
from perds_core.support.text import listing, squash

_FEWEST_ROWS = 5
_LONGEST_CALL_TAKING_SECONDS = 600
_STEP_EVIDENCE = {
    CallStep.RECEIVED: "its header says that the call was received then",
    CallStep.OPENED: "its header names the call, and no column is for an earlier step",
    CallStep.PLAIN: "it is the file's plain date or time",
    CallStep.QUEUED: "it is when the call was queued, and no column is for an earlier step",
    CallStep.UNKNOWN: "it is the only column that could be",
}
# Not the first unit's own arrival, dispatch or release.
_ASIDE = r"\b(last|second|2 nd|patient|pt|stag\w+|ack\w*|cancel\w*|estimated|eta|expected|target|due|clos\w+|end)\b"


def find_call_time(table: Table, shapes: Mapping[str, Shape], taken: Mapping[str, str]) -> dict[str, Verdict]:
    """Return the columns of the call's own time: one, or a date and a time of day, or parts such as year and hour.

    Args:
        table: The table.
        shapes: The shape of each spare column of times.
        taken: The fields that are decided.

    Raises:
        AmbiguousFileError: If several columns could be the time of the call.
    """
    candidates = {
        header: shape for header, shape in shapes.items() if not stage_of(header) and not _is_a_duration(header, shapes)
    }
    found = _call_time(table, candidates, taken)
    return {field: _verdict(table, header, field, candidates) for field, header in found.items() if field not in taken}


def earlier_time(table: Table, start: str, others: Iterable[str]) -> str | None:
    """Return the header of a time that is always a little before the clock's start, or None.

    Args:
        table: The table.
        start: The header that the clock starts at.
        others: The headers to try.
    """
    moments = [header for header in others if shape_of(table, header) == "moment"]
    return next((header for header in moments if _comes_just_before(table, header, start)), None)


def _is_a_duration(header: str, shapes: Mapping[str, Shape]) -> bool:
    """`Response Time` is, unless it has a date of its own."""
    has_a_date = any(shape == "date" and stem_of(other) == stem_of(header) for other, shape in shapes.items())
    return shapes[header] in ("clock", "digits") and bool(duration_named_by(header)) and not has_a_date


def _verdict(table: Table, header: str, field: str, candidates: Mapping[str, Shape]) -> Verdict:
    if field in PARTS:
        return Verdict(header, Ground.NAMED, "its header is a usual name for that")
    rivals = [other for other, shape in candidates.items() if other != header and shape == candidates[header]]
    if later := [other for other in rivals if _comes_just_before(table, header, other)]:
        return Verdict(header, Ground.DATA, f"it comes before {listing(later)}")
    return Verdict(header, Ground.KEYWORD, _STEP_EVIDENCE[call_step(header)])


def _comes_just_before(table: Table, header: str, other: str) -> bool:
    gaps = seconds_between(table, header, other)
    if len(gaps) < _FEWEST_ROWS or (gaps >= 0).mean() < 0.95 or not 0 < np.median(gaps) <= _LONGEST_CALL_TAKING_SECONDS:
        return False
    is_rounded_down = gaps.max() < 60 and not (parse_timestamps(table.sample(header)).clock % 60 > 0).any()
    return not is_rounded_down


def _best(table: Table, headers: list[str], field: str) -> str:
    """The earliest step by its header; but where no header says "received", the values have the last word."""
    step = min(map(call_step, headers))
    best = sorted((header for header in headers if call_step(header) == step), key=squash)
    rivals = best if step is CallStep.RECEIVED else [each for each in headers if call_step(each) < CallStep.UNKNOWN]
    for header in rivals if len(rivals) > 1 else ():
        if all(other == header or _comes_just_before(table, header, other) for other in rivals):
            return header
    if not all(table.cells[header].equals(table.cells[best[0]]) for header in best):
        raise AmbiguousFileError(
            f"{table.name} has several columns that could be when the call came in: {listing(best)}. "
            f'Choose one, as in --column {field}="{best[0]}".',
            "columns",
        )
    return best[0]


def _call_time(table: Table, shapes: Mapping[str, Shape], taken: Mapping[str, str]) -> dict[str, str]:
    moments, dates, clocks = (
        [header for header in shapes if shapes[header] in wanted]
        for wanted in (["moment"], ["date"], ["clock", "digits"])
    )
    parts = {part: header for part, names in PARTS.items() if part not in taken and (header := table.find(*names))}
    if taken.get("time"):
        if shape_of(table, taken["time"]) in ("moment", "date") or "date" in taken:
            return {}
        own_dates = [date for date in dates if stem_of(date) == stem_of(taken["time"])] or dates + moments
        return {"date": _best(table, own_dates, "date")} if own_dates else parts

    if moments and not (taken.get("date") or taken.get("year")):
        step_to_beat = min(map(call_step, clocks)) if clocks and dates else CallStep.UNKNOWN
        if {"year", "month", "day"} <= parts.keys() and (clocks or "hour" in parts):
            step_to_beat = CallStep.PLAIN
        if min(map(call_step, moments)) <= step_to_beat:
            return {"time": _best(table, moments, "time")}
    if not {"date", "year", "time", "hour"} & taken.keys() and (pair := _date_and_clock(table, dates, clocks, parts)):
        return pair

    found = {}
    if dates and not {"date", "year"} & taken.keys():
        found["date"] = _best(table, dates, "date")
    elif not taken.get("date"):
        found = _only(parts, "year", "month", "day")
    if "hour" in parts and "minute" in parts and parts["hour"] in clocks:
        clocks.remove(parts["hour"])
    if clocks and not {"time", "hour"} & taken.keys():
        return found | {"time": _best(table, clocks, "time")}
    return found | _only(parts, "hour", "minute", "second")


def _date_and_clock(table: Table, dates: list[str], clocks: list[str], parts: dict[str, str]) -> dict[str, str]:
    """A date with a time of day of the same name, such as `Date Occurred` and `Time Occurred`; or nothing."""
    partners = {
        date: other
        for date in dates
        for other in table.headers
        if other != date and stem_of(other) == stem_of(date) and (other in clocks or "hour" in header_words(other))
    }
    if not partners:
        return {}
    date = _best(table, list(partners), "date")
    clock = next((clock for clock in clocks if stem_of(clock) == stem_of(date)), None)
    if clock == parts.get("hour") and "minute" in parts:
        return {}
    if clock:
        received = [other for other in clocks if call_step(other) is CallStep.RECEIVED]
        return {"date": date, "time": _best(table, [clock, *set(received) - {clock}], "time")}
    return {} if clocks else {"date": date, "hour": partners[date]} | _only(parts, "minute", "second")


def _only(parts: dict[str, str], *wanted: str) -> dict[str, str]:
    return {part: parts[part] for part in wanted if part in parts}


def find_stages(table: Table, shapes: Mapping[str, Shape], taken: Mapping[str, str]) -> dict[str, Verdict]:
    """Return the column of each stage that has none yet, and of its date where that is apart.

    Args:
        table: The table.
        shapes: The shape of each spare column of times.
        taken: The fields that are decided.
    """
    spare = {header: shape for header, shape in shapes.items() if header not in taken.values()}
    call_is_in_digits = bool(taken.get("time")) and shape_of(table, taken["time"]) == "digits"
    found: dict[str, Verdict] = {}
    for stage in STAGES:
        own = [header for header in spare if stage_of(header) == stage]
        dates = [header for header in own if spare[header] == "date"]
        # Numbers under "Dispatch Time" may be a duration, so they need more to show that they are times of day.
        allowed = {"moment", "clock", *(["digits"] if dates or call_is_in_digits else [])}
        times = [header for header in own if spare[header] in allowed and not _is_a_duration(header, spare)]
        if times and stage not in taken:
            found[stage] = _best_for_stage(table, times, stage, has_units=bool(taken.get("unit")))
        header = found[stage].meaning if stage in found else taken.get(stage)
        if header and dates and f"{stage}_date" not in taken and shape_of(table, header) != "moment":
            date = min(dates, key=lambda date: len(stem_of(date) ^ stem_of(header)))
            found[f"{stage}_date"] = Verdict(date, Ground.KEYWORD, f"'{header}' has no dates of its own")
    decided = {**taken, **{field: verdict.meaning for field, verdict in found.items()}}
    return found | _response_stamp(table, spare, decided)


def _best_for_stage(table: Table, headers: list[str], stage: str, *, has_units: bool) -> Verdict:
    def misfit(header: str) -> tuple[bool, ...]:
        phrase = header_phrase(header)
        return (
            bool(re.search(_ASIDE, phrase)),
            shape_of(table, header) != "moment",
            ("first" in phrase) == has_units,  # a row for each unit may repeat its call's first arrival
            stage == "dispatched" and not re.search("unit|assign", phrase),
        )

    least = min(map(misfit, headers))
    best, *equals = sorted((header for header in headers if misfit(header) == least), key=squash)
    for header in equals:
        gaps = seconds_between(table, header, best)
        best = header if len(gaps) and np.median(gaps) > 0 else best
    others = listing(header for header in headers if header != best)
    if equals:
        return Verdict(best, Ground.DATA, f"its header names that stage, and it is no later than {others}")
    return Verdict(best, Ground.KEYWORD, "its header names that stage" + (others and f" more plainly than {others}"))


def _response_stamp(table: Table, spare: Mapping[str, Shape], decided: Mapping[str, str]) -> dict[str, Verdict]:
    """Some agencies stamp "response" as a unit sets out, and others as the call's record is opened."""
    stamps = [header for header, shape in spare.items() if shape == "moment" and stem_of(header) == {"response"}]
    before = decided.get("dispatched") or decided.get("time")
    if "en_route" in decided or not stamps or not before:
        return {}
    if not decided.get("dispatched") and "date" in header_words(stamps[0]):
        return {}
    after_dispatch = seconds_between(table, before, stamps[0])
    to_arrival = seconds_between(table, stamps[0], decided["on_scene"]) if decided.get("on_scene") else np.ones(1)
    if not len(after_dispatch) or (after_dispatch > 0).mean() < 0.5 or (to_arrival <= 0).sum() > len(to_arrival) / 2:
        return {}
    return {"en_route": Verdict(stamps[0], Ground.DATA, f"it comes after '{before}', and before any arrival")}
