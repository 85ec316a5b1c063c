"""Comparing and quoting text that people typed."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def fold(text: str) -> str:
    """The text without case, accents or repeated spaces, for comparing names."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("’", "'"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def squash(text: str) -> str:
    """Only the folded letters and digits, for comparing headers and keywords."""
    return re.sub(r"[\W_]+", "", fold(text))


def words_of(text: str) -> list[str]:
    """Folded words, split at punctuation, digits and changes of case: `CallDate_2` gives call, date, 2."""
    spaced = re.sub(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced))


def listing(items: Iterable[object], most: int = 12) -> str:
    """'a', 'b' and 3 more."""
    quoted = [f"'{item}'" for item in items]
    rest = len(quoted) - most
    return ", ".join(quoted[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def suggest(typed: str, names: Iterable[str]) -> str:
    """A sentence that offers the likeliest names, or nothing. It starts with a space."""
    by_fold = {fold(name): name for name in names}
    wanted = fold(typed)
    close = [key for key in by_fold if wanted and wanted in key][:3]
    close = close or [key for key in by_fold if wanted and set(wanted.split()) <= set(key.split())][:3]
    close = close or difflib.get_close_matches(wanted, by_fold, n=3, cutoff=0.7)
    return f" Did you mean {listing(by_fold[key] for key in close)}?" if close else ""


def natural_order(text: str) -> tuple[tuple[int, str], ...]:
    """A sort key that puts unit 8 before unit 12."""
    return (
        *((int(part[:18]), "") if part.isdecimal() else (-1, part) for part in re.findall(r"\d+|\D+", text)),
        (-2, text),
    )


def count_of(number: int, noun: str) -> str:
    """'1 road', '2,000 roads'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
