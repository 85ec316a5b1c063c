"""Which of the known streets a typed name may mean."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from perds_core.network.addresses.spelling import EITHER_KIND, KINDS, StreetKey, plain_words, street_key

Candidates = list[tuple[int, float]]
"""Streets' numbers, each with the quality of the match."""

_PART_LEFT_OUT = 0.95
_PART_DIFFERS = 0.7
_MISTYPED = 0.92
_PERHAPS_ANOTHER_NAME = 0.6
_LETTERS_FOR_ERRORS = {1: 5, 2: 10}
"""How long a name must be for so many typing errors to leave it beyond doubt."""
_LONG_KINDS = sorted({kind for kind in KINDS.values() if len(kind) > 4})


class StreetList:
    """Streets, numbered from 0. Names that differ only in spelling are one street.

    Args:
        names: Every name. The first of a street's is its label.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self.labels: list[str] = []
        self.number_of: dict[str, int] = {}
        self._numbers: dict[StreetKey, int] = {}
        self._by_base: dict[str, list[StreetKey]] = defaultdict(list)
        for name in dict.fromkeys(names):
            key = street_key(plain_words(name))
            if key not in self._numbers:
                self._numbers[key] = len(self.labels)
                self.labels.append(name)
                self._by_base[key.base].append(key)
            self.number_of[name] = self._numbers[key]
        self._bases = [base for base in self._by_base if base]
        self.matching = lru_cache(maxsize=100_000)(self._matching)
        """Given a name as it was typed, returns its `Candidates`."""

    def _matching(self, typed: str) -> Candidates:
        words = plain_words(typed)
        key = street_key(words)
        if not key.base:
            return []
        if key in self._numbers:
            return [(self._numbers[key], 1.0)]
        if key.base in self._by_base:
            return self._with_base(key.base, key, 1.0)
        for other in map(street_key, _other_readings(words)):
            if other.base in self._by_base:
                return self._with_base(other.base, other, _MISTYPED)
        return self._mistyped(key)

    def _with_base(self, base: str, typed: StreetKey, quality: float) -> Candidates:
        return [(self._numbers[known], quality * _agreement(typed, known)) for known in self._by_base[base]]

    def _mistyped(self, key: StreetKey) -> Candidates:
        """A number is never taken for another: 21st Street is not a slip for 12th."""
        digits = re.findall(r"\d+", key.base)
        near = process.extract(key.base, self._bases, scorer=OSA.distance, score_cutoff=2, limit=6)
        found = []
        for base, errors, _ in near:
            if re.findall(r"\d+", base) == digits and len(base) > 2 * errors:
                is_long = len(base) >= _LETTERS_FOR_ERRORS[int(errors)]
                is_a_swap = errors == 1 and len(base) > 3 and sorted(base) == sorted(key.base)
                found += self._with_base(
                    base, key, _MISTYPED**errors if is_long or is_a_swap else _PERHAPS_ANOTHER_NAME
                )
        return found


def _agreement(typed: StreetKey, known: StreetKey) -> float:
    quality = 1.0
    if {(typed.kind, known.kind), (known.kind, typed.kind)} & EITHER_KIND:
        quality *= _PART_LEFT_OUT
    elif typed.kind != known.kind:
        quality *= _PART_DIFFERS if typed.kind and known.kind else _PART_LEFT_OUT
    if typed.direction != known.direction:
        quality *= _PART_DIFFERS if typed.direction and known.direction else _PART_LEFT_OUT
    return quality


def _other_readings(words: list[str]) -> list[list[str]]:
    """With a mistyped `Stret` put right; and without a town that follows `Street` with no comma."""
    kinds = process.extract(words[-1], _LONG_KINDS, scorer=OSA.distance, score_cutoff=1)
    mended = [[*words[:-1], kind] for kind, _, _ in kinds]
    cut = [words[: at + 1] for at in range(1, len(words) - 1) if words[at] in KINDS]
    return mended + [each for each in cut if not any(word in KINDS for word in words[len(each) :])]
