"""Checking the choice of columns against their values: a response's stages come in order."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from perds_core.domain.errors import AmbiguousFileError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.arrays import Floats

_TIMED_STAGES = ("time", "dispatched", "en_route", "on_scene")
_WORDS = {"time": "the call", "dispatched": "dispatch", "en_route": "setting out", "on_scene": "arrival"}
_MOST_LOOKED_AT = 20_000
_MOSTLY = 0.75


def check_stage_order(ledger: RowLedger, verdicts: Mapping[str, Verdict], seconds: Mapping[str, Floats]) -> None:
    """Ask about two columns that are mostly the wrong way round; or warn, if the user chose either.

    Args:
        ledger: The table being read, with its account of skipped rows.
        verdicts: Each field's header, and why.
        seconds: Each row's `time` and stages, in seconds since 1970.

    Raises:
        AmbiguousFileError: If both were guessed.
    """
    sample = slice(None, None, len(ledger.table) // _MOST_LOOKED_AT + 1)
    for earlier, later in combinations([stage for stage in _TIMED_STAGES if stage in seconds], 2):
        if later not in verdicts:
            continue
        stops = seconds[later][sample]
        gaps = stops - seconds[earlier][sample]
        gaps = gaps[~np.isnan(gaps)]
        rounding = 0 if (stops % 60 > 0).any() else 59
        backwards = int((gaps < -rounding).sum())
        if backwards < max(2, _MOSTLY * len(gaps)):
            continue
        first = verdicts.get(earlier)
        before = f"'{first.meaning}' ({_WORDS[earlier]})" if first else _WORDS[earlier]
        header = verdicts[later].meaning
        doubt = f"'{header}' ({_WORDS[later]}) comes before {before} in {backwards / len(gaps):.0%} of rows"
        if Ground.USER in (verdicts[later].ground, first and first.ground):
            ledger.warn("stages-out-of-order", f"{doubt}. Check those columns, and their time zones.")
            return
        raise AmbiguousFileError(
            f"In {ledger.table.name}, {doubt}, so one of them is something else, or is on another clock. Name the "
            f"right column, as in --column {later}=HEADER; or leave it out, with --column {later}=.",
            "columns",
        )
