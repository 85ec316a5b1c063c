"""Working out what an agency's priorities mean, and which way its scale runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.errors import AmbiguousFileError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.services import PRIORITIES, URGENT
from perds_core.ingest.calls.priority_words import DETERMINANTS, determinant_in, letter_in, number_in, word_in
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.headers import header_phrase
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.text import listing, words_of

DEFAULT_PRIORITY = "medium"
_MOST_LOOKED_AT = 50_000
_GRAVE = (
    r"\b(cardiac|not breathing|unconscious|choking|shooting|shots?|stabbing|homicide|(structure|building|house) fire)\b"
)
_MINOR = r"\b(noise|parking|lift assist|lock ?out|lost|found|barking|graffiti|information|transfer|minor|abandoned)\b"


_FEWEST_TO_DOUBT = 20
_TOO_SLOW = 3


class _Order(NamedTuple):
    urgent_first: bool
    ground: Ground
    evidence: str


class _Timing(NamedTuple):
    """Which end of a scale is reached sooner. Evidence that is not clear is only enough to raise a question."""

    order: _Order
    is_clear: bool


@dataclass(eq=False)
class _Scale:
    """Some of a file's priorities, which are numbers or letters, and so could run either way."""

    rows: CallRows
    steps: Mapping[str, int]
    """Each value's number, or its letter's from 1 for A."""
    is_lettered: bool

    @cached_property
    def ends(self) -> tuple[str, str]:
        return min(self.steps, key=self.steps.__getitem__), max(self.steps, key=self.steps.__getitem__)

    @cached_property
    def _sample(self) -> pd.DataFrame:
        rows = self.rows
        every = slice(None, None, len(rows) // _MOST_LOOKED_AT + 1)
        steps = pd.Series(rows.text("priority")[every]).map(self.steps)
        sample = pd.DataFrame({"step": steps, "type": rows.text("type")[every], "waited": rows.waited[every]})
        return sample.dropna(subset="step")

    def by_meanings(self, meanings: Mapping[str, str], ground: Ground, whose: str) -> _Order | None:
        levels = sorted(
            (self.steps[value], PRIORITIES.index(meanings[value]), value)
            for value in meanings.keys() & self.steps.keys()
        )
        if not levels or levels[0][0] == levels[-1][0] or levels[0][1] == levels[-1][1]:
            return None
        (_, first, first_value), (_, last, last_value) = levels[0], levels[-1]
        evidence = f"{whose} '{first_value}' is {PRIORITIES[first]} and '{last_value}' is {PRIORITIES[last]}"
        return _Order(first < last, ground, evidence)

    def by_timing(self) -> _Timing | None:
        timed = self._sample[self._sample["waited"] > 0]  # a crew that finds its own call takes no time
        waits = timed.groupby("step")["waited"].agg(["median", "count"])
        waits = waits[waits["count"] >= min(50, 0.02 * len(timed))]
        if len(waits) < 2 or timed["waited"].nunique() < 2:
            return None
        first, last = waits["median"].iloc[[0, -1]]
        standard_errors = timed["step"].rank().corr(timed["waited"].rank()) * np.sqrt(len(timed) - 1)
        certainty = standard_errors if first < last else -standard_errors
        ratio = min(first, last) / max(first, last)
        if not ((certainty >= 3 and ratio < 0.95) or (certainty >= 1.65 and ratio < 0.75)):
            return None
        names = {step: value for value, step in self.steps.items()}
        first_name, last_name = (names[step] for step in waits.index[[0, -1]])
        evidence = f"the median wait is {first:,.0f} s for '{first_name}' and {last:,.0f} s for '{last_name}'"
        return _Timing(_Order(bool(first < last), Ground.DATA, evidence), certainty >= 3 and ratio < 0.85)

    def by_call_types(self) -> _Order | None:
        sample = self._sample
        phrases = {kind: " ".join(words_of(kind)) for kind in sample["type"].unique()}

        def calls_named(words: str) -> pd.DataFrame:
            return sample[sample["type"].isin([kind for kind, phrase in phrases.items() if re.search(words, phrase)])]

        grave, minor = calls_named(_GRAVE), calls_named(_MINOR)
        if not (len(grave) and len(minor)) or abs(grave["step"].mean() - minor["step"].mean()) < 1:
            return None
        urgent_first = bool(grave["step"].mean() < minor["step"].mean())
        side = "earlier" if urgent_first else "later"
        evidence = f"'{grave['type'].iloc[0]}' comes {side} on the scale than '{minor['type'].iloc[0]}'"
        return _Order(urgent_first, Ground.DATA, evidence)

    def by_custom(self, service: str | None) -> _Order | None:
        top = max(self.steps.values())
        if self.is_lettered:
            if top <= 3 and min(self.steps.values()) > 0:
                return _Order(True, Ground.DEFAULT, "with only A to C, A is usually the most urgent")
            is_dispatch_system = top <= 5 and service != "police"
            return (
                _Order(False, Ground.DEFAULT, "A to E are usually dispatch determinants")
                if is_dispatch_system
                else None
            )
        header = header_phrase(self.rows.columns["priority"])
        is_coded = all(words_of(value)[0] == "code" for value in self.steps)
        # A call is closed as Code 2 or Code 3, and hardly ever as Code 1.
        is_final_code = header == "final priority" and set(self.steps.values()) <= {2, 3}
        if top <= 3 and (is_coded or is_final_code):
            return _Order(False, Ground.DEFAULT, "of American response codes, Code 3 is driven under sirens")
        return _Order(True, Ground.DEFAULT, "1 is usually the most urgent, and nothing here says otherwise")

    def meaning(self, value: str, urgent_first: bool) -> str:
        step = self.steps[value]
        top = max(3, *self.steps.values())
        if urgent_first:
            return PRIORITIES[min(max(step - 1, 0), 3)]
        if self.is_lettered and top <= 5:
            return DETERMINANTS["oabcde"[step]]
        # Of three codes, only the top one is driven under sirens.
        ladder = ("critical", "medium", "low", "low") if top == 3 else PRIORITIES
        return ladder[min(top - step, 3)]


def guess_priorities(
    ledger: RowLedger,
    rows: CallRows,
    values: Sequence[str],
    settled: Mapping[str, Verdict],
    earlier: Mapping[str, str],
    *,
    urgent_first: bool | None,
    service: str | None,
) -> dict[str, Verdict]:
    """Return what each of an agency's priorities means.

    Args:
        ledger: The table being read, with its account of skipped rows.
        rows: The usable rows.
        values: The file's priorities, with no blank.
        settled: The meanings that the user or a layout has given.
        earlier: What the priorities under this header were taken to mean in earlier files.
        urgent_first: Whether 1 or A is the most urgent, if the user has said.
        service: The service of nearly all the calls, if there is one.

    Raises:
        AmbiguousFileError: If the evidence on which end is urgent is weak, or conflicts.
    """
    found = {value: verdict for value in values if (verdict := determinant_in(value))}
    worded = {value: verdict for value in values if value not in found and (verdict := word_in(value))}
    for scale in _scales(rows, [value for value in values if value not in found], [*settled, *earlier]):
        own = [value for value in values if value in scale.steps and value not in settled]
        if not own:
            continue
        if urgent_first is None:
            order = _order(scale, settled, worded, earlier, service)
        else:
            order = _Order(urgent_first, Ground.FLAG, "you said which end is the most urgent")
        first, last = scale.ends
        meaning = f"{first if order.urgent_first else last} is the most urgent"
        if first != last and urgent_first is None:
            ledger.guess("priority_order", rows.columns["priority"], Verdict(meaning, order.ground, order.evidence))
        for value in own:
            by_step = Verdict(scale.meaning(value, order.urgent_first), order.ground, order.evidence)
            words = worded.get(value)
            differs = words and (words.meaning in URGENT) != (by_step.meaning in URGENT)
            found[value] = words if words and differs else by_step

    as_before = {
        value: Verdict(meaning, Ground.DATA, "it was read so in an earlier file")
        for value, meaning in earlier.items()
        if urgent_first is None
    }
    verdicts = {**worded, **found, **as_before, **settled}
    _check_against_waits(ledger, rows, {value: each for value, each in verdicts.items() if value not in settled})
    if unknown := [value for value in values if value not in verdicts]:
        text = f"Nothing shows what {listing(unknown, 6)} means as a priority, so it was read as {DEFAULT_PRIORITY}."
        ledger.warn("priorities-unknown", f"{text} You can change this.")
    return {value: verdicts.get(value, Verdict(DEFAULT_PRIORITY, Ground.DEFAULT, "nothing shows")) for value in values}


def _check_against_waits(ledger: RowLedger, rows: CallRows, verdicts: Mapping[str, Verdict]) -> None:
    """Warn of a value that was taken to be urgent, and whose calls wait far longer than another's."""
    if "on_scene" not in rows.seconds or len(verdicts) < 2:
        return
    step = len(rows) // 20_000 + 1
    waits = pd.Series(
        (rows.seconds["on_scene"] - rows.seconds["time"])[::step], np.asarray(rows.text("priority")[::step])
    )
    by_value = waits.dropna().groupby(level=0)
    medians = by_value.median()[by_value.size() >= _FEWEST_TO_DOUBT]
    slow = [
        value
        for value, each in verdicts.items()
        if each.meaning in URGENT and medians.get(value, 0) > _TOO_SLOW * medians.min()
    ]
    if slow:
        text = f"{listing(slow)} was read as urgent, but waits over {_TOO_SLOW} times as long as '{medians.idxmin()}'."
        ledger.warn("priorities-doubted", f"{text} Check it with `perds meanings`, or on the Import page.")


def _scales(rows: CallRows, values: Sequence[str], seen_before: Sequence[str]) -> list[_Scale]:
    """A month with no D or E is still on the scale that earlier months had."""
    values = [*values, *(value for value in seen_before if not determinant_in(value))]
    with_roman = "ii" in map(str.lower, values)
    numbers = {value: number for value in values if (number := number_in(value, with_roman=with_roman)) is not None}
    letters = {value: letter for value in values if value not in numbers and (letter := letter_in(value))}
    # Among other initials, as in I, S, E and R, a letter is not a step.
    initials = {value.lower() for value in values if len(value) == 1 and value.isalpha() and value not in letters}
    steps = {value: max("abcdef".find(letter) + 1, 0) for value, letter in letters.items()}
    scales = [_Scale(rows, numbers, False), _Scale(rows, steps if len(initials) < len(steps) else {}, True)]
    return [scale for scale in scales if scale.steps]


def _order(
    scale: _Scale,
    settled: Mapping[str, Verdict],
    worded: Mapping[str, Verdict],
    earlier: Mapping[str, str],
    service: str | None,
) -> _Order:
    given, spelt = ({value: each.meaning for value, each in verdicts.items()} for verdicts in (settled, worded))
    if stated := scale.by_meanings(given, Ground.NAMED, "it is settled that") or scale.by_meanings(
        spelt, Ground.NAMED, "by their words"
    ):
        return stated
    timing = scale.by_timing()
    before = scale.by_meanings(earlier, Ground.DATA, "in an earlier file")
    if timing and timing.is_clear and not before:
        return timing.order
    if before:
        signs = [before, *([timing.order] if timing and timing.is_clear else [])]
    else:
        signs = [sign for sign in (timing and timing.order, scale.by_call_types(), scale.by_custom(service)) if sign]
    if len({sign.urgent_first for sign in signs}) == 1:
        return signs[0]
    first, last = scale.ends
    evidence = "; but ".join({sign.urgent_first: sign.evidence for sign in reversed(signs)}.values())
    raise AmbiguousFileError(
        f"In {scale.rows.table.name}, '{scale.rows.columns['priority']}' runs from '{first}' to '{last}', and either "
        f"end could be the most urgent{evidence and f': {evidence}'}. Say which, with --urgent-first or --urgent-last.",
        "urgent_first",
    )
