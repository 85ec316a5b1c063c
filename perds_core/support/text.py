"""Comparing and quoting text that people typed."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Container, Iterable


def fold(text: str) -> str:
    """Return text without case, accents or repeated spaces, for comparing names.

    Args:
        text: A name as someone typed it.
    """
    letters = unicodedata.normalize("NFKD", text.casefold().replace("’", "'"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def squash(text: str) -> str:
    """Return only the folded letters and digits, for comparing headers and keywords.

    Args:
        text: A header or keyword.
    """
    return re.sub(r"[\W_]+", "", fold(text))


def words_of(text: str) -> list[str]:
    """Return folded words, split at punctuation, digits and changes of case.

    Args:
        text: A header. `CallDate_2` gives call, date and 2.
    """
    spaced = re.sub(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced))


def listing(items: Iterable[object], most: int = 12) -> str:
    """Return items as quoted text for a message: `'a', 'b' and 3 more`.

    Args:
        items: The things to name.
        most: How many to name before counting the rest.
    """
    quoted = [f"'{item}'" for item in items]
    rest = len(quoted) - most
    return ", ".join(quoted[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def suggest(typed: str, names: Iterable[str]) -> str:
    """Return " Did you mean …?" with the likeliest names, or "" if none is close.

    Args:
        typed: The name that was not found.
        names: The names that exist.
    """
    by_fold = {fold(name): name for name in names}
    wanted = fold(typed)
    close = [key for key in by_fold if wanted and wanted in key][:3]
    close = close or [key for key in by_fold if wanted and set(wanted.split()) <= set(key.split())][:3]
    close = close or difflib.get_close_matches(wanted, by_fold, n=3, cutoff=0.7)
    return f" Did you mean {listing(by_fold[key] for key in close)}?" if close else ""


def natural_order(text: str) -> tuple[tuple[int, str], ...]:
    """Return a sort key that puts unit 8 before unit 12.

    Args:
        text: An id or name.
    """
    parts = re.findall(r"\d+|\D+", text)
    keys = [(int(part[:18]), "") if part.isdecimal() else (-1, part) for part in parts]
    return (*keys, (-2, text))


def count_of(number: int, noun: str) -> str:
    """Return a count with its noun: `1 road`, `2,000 roads`.

    Args:
        number: How many.
        noun: The singular, which takes a plain -s.
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unused_name(wanted: str, taken: Container[str]) -> str:
    """Return a name, with a number after it if it is taken: `Works (2)`.

    Args:
        wanted: The preferred name.
        taken: The names in use.
    """
    numbered = (f"{wanted} ({number})" for number in itertools.count(2))
    return next(name for name in itertools.chain([wanted], numbered) if name not in taken)


def in_words(parts: Iterable[str]) -> str:
    """Return a list as a sentence would have it, such as `a, b and c`.

    Args:
        parts: Its items, in order.
    """
    items = list(parts)
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
