"""Giving each row's type, priority and unit type in PERDS's own words."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from perds_core.domain.fleet import services_of
from perds_core.domain.services import service_type
from perds_core.ingest.calls import meanings
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.options import ImportOptions, KnownFacts, Meanings
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.text import count_of


def translate(
    ledger: RowLedger, rows: CallRows, options: ImportOptions, known: KnownFacts
) -> tuple[Meanings, dict[str, Any]]:
    """Work out what a file's words mean. Those that the study knows already keep their meaning.

    Args:
        ledger: The table being read, with its account of skipped rows.
        rows: The usable rows.
        options: What the user has said about the file.
        known: What the study already holds.

    Returns:
        The meaning of each of the file's values; and each row's `type`, `priority` and `unit_type` by those.
    """
    words: Meanings = {}
    translated = {}
    for field in ("type", "priority", "unit_type"):
        header = rows.columns.get(field, "")
        codes, distinct = pd.factorize(rows.text(field)) if header else (np.zeros(len(rows), np.int8), [""])
        values = list(distinct)
        guesses, for_blanks = _guess(field, rows, codes, values, options, known)
        earlier = known.meanings.get(field, {}).get(header, {})
        meaning = guesses | earlier
        if header:
            words[field] = {header: meaning}
        by_code = pa.array([meaning.get(value, for_blanks) for value in values], pa.large_string())
        translated[field] = pd.array(by_code.take(codes), dtype="str")

        new = {value: meaning[value] for value in sorted(filter(None, values)) if value not in earlier}
        _say_what_was_guessed(ledger, field, {value: word for value, word in new.items() if word != value.lower()})
        if field != "unit_type" and "" in values:
            blanks = int((codes == values.index("")).sum())
            ledger.warn(f"{field}-missing", f"{count_of(blanks, 'row')} had no {field}, and got '{for_blanks}'.")
    return words, translated


def _guess(
    field: str, rows: CallRows, codes: Any, values: list[str], options: ImportOptions, known: KnownFacts
) -> tuple[dict[str, str], str]:
    """A first guess at each value's meaning, and the meaning of a blank."""
    named = [value for value in values if value]
    if field == "priority":
        # An agency that records no priorities treats its calls as emergencies.
        return _guess_priorities(rows, named), meanings.DEFAULT_PRIORITY if named else "high"
    services = services_of(known.stations)
    fallback = (
        service_type(options.get("type") or "")
        or meanings.service_of_most(named)
        or meanings.service_in(Path(rows.table.name).stem)
        or (services[0] if len(services) == 1 else meanings.OTHER)
    )
    guesses = meanings.guess_types(named, services, fallback)
    if field == "type":
        return guesses, fallback
    if named and "transporting" in rows.seconds:
        takes_patients = np.bincount(codes, ~np.isnan(rows.seconds["transporting"])) > 0.05 * np.bincount(codes)
        guesses |= {value: "ambulance" for value, takes in zip(values, takes_patients, strict=True) if value and takes}
    return guesses, ""


def _guess_priorities(rows: CallRows, values: list[str]) -> dict[str, str]:
    medians = {}
    if "on_scene" in rows.seconds and values:
        sample = slice(None, None, len(rows) // 50_000 + 1)
        waited = pd.Series(rows.seconds["on_scene"] - rows.seconds["time"])[sample]
        waits = waited.groupby(rows.text("priority")[sample]).agg(["median", "count"])
        medians = {str(value): float(median) for value, median in waits["median"][waits["count"] >= 50].items()}
    header = rows.columns.get("priority", "")
    upwards = meanings.counts_upwards(header, values, medians, san_francisco=bool(rows.table.find("Received DtTm")))
    return meanings.guess_priorities(values, upwards=upwards)


def _say_what_was_guessed(ledger: RowLedger, field: str, guessed: dict[str, str]) -> None:
    if not guessed:
        return
    if field == "priority":
        pairs = [f"{value} = {word}" for value, word in guessed.items()]
        ledger.warn("priorities-guessed", f"Priorities were read as {', '.join(pairs[:9])}. You can change this.")
    else:
        types = count_of(len(guessed), "call type" if field == "type" else "unit type")
        ledger.warn("services-guessed", f"The service was guessed for {types}. You can change this.")
