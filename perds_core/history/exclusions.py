"""Leaving out of every figure the calls that the user's rules exclude."""

from dataclasses import replace

import numpy as np

from perds_core.domain.incidents import History
from perds_core.domain.notes import Note
from perds_core.domain.settings import Exclusions
from perds_core.history import suspect_calls
from perds_core.history.call_log import CallLog
from perds_core.support.arrays import Bools
from perds_core.support.text import count_of, in_words, listing


def counted(log: CallLog, rules: Exclusions) -> CallLog:
    """Return a log without the calls that some rules exclude, and with a note that states them.

    Args:
        log: All the study's calls.
        rules: The user's rules.
    """
    if rules == Exclusions() or not len(log):
        return log
    history = log.history
    wanted = np.ones(len(log), np.bool_)
    parts = []
    for what, excluded in _excluded(log, rules).items():
        parts.append(f"{int((excluded & wanted).sum()):,} {what}")
        wanted &= ~excluded
    sentences = []
    if parts:
        sentences.append(
            f"Your rules leave out {int((~wanted).sum()):,} of {count_of(len(log), 'call')}: {in_words(parts)}."
        )
    if rules.default_points:
        is_piled = suspect_calls.on_default_points(history)
        places = {axis: history.incidents[axis].mask(is_piled) for axis in ("latitude", "longitude")}
        history = History(history.incidents.assign(**places), history.responses)
        sentences.append(
            f"Your rules take {count_of(int((is_piled & wanted).sum()), 'call')} on default points off the map."
        )
    note = Note.warning("calls-excluded", " ".join(sentences))
    return replace(log, history=history.only(wanted), excluded=note)


def _excluded(log: CallLog, rules: Exclusions) -> dict[str, Bools]:
    """The calls that each rule in force excludes, by the words for them."""
    history = log.history
    found = {}
    if rules.tests:
        found["tests or drills"] = suspect_calls.marked_as(history, suspect_calls.TESTS)
    if rules.cancelled:
        found["cancelled"] = suspect_calls.marked_as(history, suspect_calls.CANCELLED)
    if rules.duplicates:
        found["duplicates"] = suspect_calls.duplicates(history)
    if rules.types:
        listed = [kind.lower() for kind in rules.types]
        words = history.incidents[["agency_type", "disposition"]]
        is_listed = words.apply(lambda column: column.str.lower().isin(listed)).any(axis=1)
        found[f"marked {listing(rules.types, 5)}"] = is_listed.to_numpy()
    if rules.slower_than_seconds or rules.faster_than_seconds:
        total = log.recorded("total")
        waited = np.where(np.isnan(total), log.recorded("attendance"), total)
        if rules.slower_than_seconds:
            found[f"reached in over {rules.slower_than_seconds:,.0f} s"] = waited > rules.slower_than_seconds
        if rules.faster_than_seconds:
            found[f"reached in under {rules.faster_than_seconds:,.0f} s"] = waited < rules.faster_than_seconds
    return found
