"""Giving each row's type, priority and unit type in PERDS's own words, by the one rule for guesses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from perds_core.domain.apparatus import apparatus_in
from perds_core.domain.fleet import services_of
from perds_core.domain.guesses import Ground, Verdict, strongest
from perds_core.domain.incidents import CARRIES_PATIENTS
from perds_core.domain.services import BY_CALL_TYPE, Meanings, service_type
from perds_core.ingest.calls.priorities import DEFAULT_PRIORITY, guess_priorities
from perds_core.ingest.calls.rows import CallRows
from perds_core.ingest.calls.services import OTHER, keyword_in, named_outright, service_named_in, service_of_most
from perds_core.ingest.headers import header_words
from perds_core.ingest.layouts.layout import Layout
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.arrays import Ints
from perds_core.support.text import count_of, words_of

_TAKES_PATIENTS = 0.05
_NOUNS = {"type": "call type", "unit_type": "unit type"}


class _Column(NamedTuple):
    header: str
    values: list[str]
    codes: Ints
    """Each row's place in `values`."""

    @property
    def filled(self) -> list[str]:
        return sorted(filter(None, self.values))

    def spread(self, by_value: Mapping[str, str], for_blanks: str) -> Any:
        words = pa.array([by_value.get(value, for_blanks) for value in self.values], pa.large_string())
        return pd.array(words.take(self.codes), dtype="str")


@dataclass(eq=False)
class Translator:
    """Works out what one file's words mean, and lists each guess in its ledger.

    Attributes:
        ledger: The table being read.
        rows: Its usable rows.
        options: What the user has said about the file.
        known: What the study already holds.
        layout: The file's layout, if it is a known one.
        meanings: What each of the words met so far means.
    """

    ledger: RowLedger
    rows: CallRows
    options: ImportOptions
    known: KnownFacts
    layout: Layout | None
    meanings: Meanings = field(default_factory=dict)

    def services(self) -> Any:
        """Return each row's service: by the user's meaning for its type, or else its agency, or else its type."""
        types = self._types
        agencies = self._column("agency")
        by_agency = agencies.spread(self._record("agency", agencies, self._agencies(agencies)), BY_CALL_TYPE)
        verdicts = {value: self._service("type", types.header, value) for value in types.filled}
        is_the_users = [value in verdicts and verdicts[value].ground is Ground.USER for value in types.values]
        by_type = np.asarray(by_agency == BY_CALL_TYPE) | np.array(is_the_users)[types.codes]

        deciding = {types.values[code] for code in np.flatnonzero(np.bincount(types.codes, by_type))}
        services = types.spread(self._record("type", types, verdicts, only=deciding), self._files_service.meaning)
        if "" in deciding:
            self.ledger.guess("type", "", self._files_service)
            if self._files_service.ground > Ground.FLAG or types.header:
                blanks = count_of(int((by_type & (types.codes == types.values.index(""))).sum()), "row")
                self.ledger.warn("type-missing", f"{blanks} had no type, and got '{self._files_service.meaning}'.")
        return services if by_type.all() else pd.Series(services).where(by_type, by_agency).array

    def priorities(self, services: Any) -> Any:
        """Return each row's priority.

        Args:
            services: Each row's service.

        Raises:
            AmbiguousFileError: If it is not clear which end of a scale is the most urgent.
        """
        column = self._column("priority")
        users = self.known.meanings.get("priority", {}).get(column.header, {})
        stated = {value: self._stated("priority", column.header, value) for value in [*users, *column.filled]}
        urgent_first = self.options.get("urgent_first")
        # To say which end is urgent is the user's own word on this file, so it comes before a layout.
        weakest = Ground.NAMED if urgent_first is None else Ground.USER
        verdicts = guess_priorities(
            self.ledger,
            self.rows,
            column.filled,
            {value: verdict for value, verdict in stated.items() if verdict and verdict.ground <= weakest},
            self.known.guessed_meanings.get("priority", {}).get(column.header, {}),
            urgent_first=urgent_first,
            service=service_of_most(services[:: len(services) // 1000 + 1]),
        )
        # An agency that records no priorities treats its calls as emergencies.
        for_blanks = DEFAULT_PRIORITY if column.filled else "high"
        if "" in column.values:
            blanks = count_of(int((column.codes == column.values.index("")).sum()), "row")
            self.ledger.guess("priority", "", Verdict(for_blanks, Ground.DEFAULT, f"{blanks} had none"))
            self.ledger.warn("priority-missing", f"{blanks} had no priority, and got '{for_blanks}'.")
        return column.spread(self._record("priority", column, verdicts), for_blanks)

    def unit_types(self) -> Any:
        """Return the service of each row's unit; blank where the file does not say."""
        column = self._column("unit_type")
        carriers = set()
        if column.filled and "transporting" in self.rows.seconds:
            trips = np.bincount(column.codes, ~np.isnan(self.rows.seconds["transporting"]))
            carriers = {
                column.values[code] for code in np.flatnonzero(trips > _TAKES_PATIENTS * np.bincount(column.codes))
            }
        carries = Verdict("ambulance", Ground.DATA, "such units take patients to hospital")
        verdicts = {}
        for value in column.filled:
            verdict = self._service("unit_type", column.header, value)
            # The flag is for calls. A fire service's file lists its ambulances too.
            if verdict.ground > Ground.NAMED and (keyword := keyword_in(value)) and keyword.services == ["ambulance"]:
                verdict = Verdict("ambulance", Ground.KEYWORD, f"it says '{keyword.word}'")
            verdicts[value] = carries if value in carriers and verdict.ground is not Ground.USER else verdict
            if (apparatus := apparatus_in(value)) and apparatus != value.lower() and CARRIES_PATIENTS not in value:
                self.ledger.guess("apparatus", value, Verdict(apparatus, Ground.KEYWORD, "its words say so"))
        return column.spread(self._record("unit_type", column, verdicts), "")

    def _column(self, name: str) -> _Column:
        if name not in self.rows.columns:
            return _Column("", [""], np.zeros(len(self.rows), np.int64))
        codes, distinct = pd.factorize(self.rows.text(name))
        return _Column(self.rows.columns[name], list(distinct), codes)

    @cached_property
    def _types(self) -> _Column:
        return self._column("type")

    def _stated(self, name: str, header: str, value: str) -> Verdict | None:
        if meaning := self.known.meanings.get(name, {}).get(header, {}).get(value):
            return Verdict(meaning, Ground.USER, "")
        if self.layout and (meaning := self.layout.meaning_of(name, value)):
            return Verdict(meaning, Ground.NAMED, f"the layout '{self.layout.name}' says so")
        return None

    def _agencies(self, column: _Column) -> dict[str, Verdict]:
        types_named = {named_outright(value) for value in self._types.filled} - {None}
        runs_several = len(column.filled) == 1 and len(types_named) > 1
        verdicts = {}
        for value in column.filled:
            service = None if runs_several else named_outright(value) or service_named_in(value)
            named = Verdict(service, Ground.NAMED, "it names that service") if service else None
            silent = Verdict(BY_CALL_TYPE, Ground.DEFAULT, "it does not show one service")
            verdicts[value] = strongest(self._stated("agency", column.header, value), named, silent)
        return verdicts

    def _service(self, name: str, header: str, value: str) -> Verdict:
        own_name = service_type(value) if service_type(value) in {*services_of(self.known.stations), OTHER} else None
        outright = named_outright(value) or own_name
        if outright == OTHER and self._files_service.ground <= Ground.FLAG:
            outright = None
        stated = self._stated(name, header, value)
        if stated or outright:
            return stated or Verdict(outright or "", Ground.NAMED, "it names that service")
        # The police attend fires and falls too; and a list of fires has some that were first reported as illness.
        is_as_reported = "initial" in header_words(header) and "fires" in words_of(self.rows.table.name)
        if self._flag or (self._named_by_file and (self._files_service.meaning == "police" or is_as_reported)):
            return self._files_service
        earlier = self.known.guessed_meanings.get(name, {}).get(header, {}).get(value)
        if earlier and not self._named_by_file:
            return Verdict(earlier, Ground.DATA, "it was read so in an earlier file")
        if self.layout and self.layout.patterns.get(name) and self.layout.type:
            return self._files_service  # the layout lists all that is another service's
        if keyword := keyword_in(value):
            usual = self._files_service.meaning
            service = usual if usual in keyword.services else keyword.services[0]
            return Verdict(service, Ground.KEYWORD, f"it says '{keyword.word}'")
        return self._files_service

    @cached_property
    def _flag(self) -> str:
        return service_type(self.options.get("type") or "")

    @cached_property
    def _named_by_file(self) -> str | None:
        return service_named_in(Path(self.rows.table.name).stem)

    @cached_property
    def _files_service(self) -> Verdict:
        """The service of a row that shows none."""
        if self._flag:
            return Verdict(self._flag, Ground.FLAG, "you gave that service for the file")
        if self.layout and self.layout.type:
            return Verdict(service_type(self.layout.type), Ground.NAMED, f"the layout '{self.layout.name}' says so")
        if self._named_by_file:
            return Verdict(self._named_by_file, Ground.KEYWORD, "the file's name says so")
        keywords = [keyword for keyword in map(keyword_in, self._types.filled) if keyword]
        sure = [keyword for keyword in keywords if len(keyword.services) == 1] or keywords
        if most := service_of_most(keyword.services[0] for keyword in sure):
            return Verdict(most, Ground.KEYWORD, "nearly all the types that say anything point to it")
        if by_id := service_named_in(self.rows.columns.get("id", "")):
            return Verdict(by_id, Ground.KEYWORD, f"the header '{self.rows.columns['id']}' says so")
        services = services_of(self.known.stations)
        if len(services) == 1:
            return Verdict(services[0], Ground.DEFAULT, "it is the study's only service")
        return Verdict(OTHER, Ground.DEFAULT, "nothing shows a service")

    def _record(
        self, name: str, column: _Column, verdicts: Mapping[str, Verdict], only: set[str] | None = None
    ) -> dict[str, str]:
        """Keep and list some meanings, and return them. With `only`, the rest change no figure, and are not listed."""
        meanings = {value: verdict.meaning for value, verdict in verdicts.items()}
        if column.header:
            self.meanings[name] = {column.header: meanings}
        earlier = self.known.guessed_meanings.get(name, {}).get(column.header, {})
        doubtful = {}
        for value, verdict in verdicts.items():
            if verdict.meaning != value.lower() and (only is None or value in only):
                self.ledger.guess(name, value, verdict)
                if verdict.ground > Ground.FLAG and earlier.get(value) != verdict.meaning:
                    doubtful[value] = verdict.meaning
        if doubtful and name == "priority":
            pairs = [f"{value} = {word}" for value, word in doubtful.items()]
            self.ledger.warn(
                "priorities-guessed", f"Priorities were read as {', '.join(pairs[:9])}. You can change this."
            )
        elif doubtful and name != "agency":
            text = f"The service was guessed for {count_of(len(doubtful), _NOUNS[name])}. You can change this."
            self.ledger.warn("services-guessed", text)
        return meanings
