"""Telling which legacy encoding a text file is in."""

import codecs
import re
from contextlib import suppress

from perds_core.domain.errors import AmbiguousFileError

ENCODINGS = {
    "utf-8": "Unicode",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic, KOI8",
    "cp866": "Cyrillic, DOS",
    "cp1253": "Greek",
    "iso8859-7": "Greek, ISO",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Chinese, simplified",
    "big5hkscs": "Chinese, traditional",
    "cp932": "Japanese, Shift JIS",
    "euc_jis_2004": "Japanese, EUC",
    "cp949": "Korean",
}
"""The encodings that are considered and offered, with their scripts. `--encoding` takes any that Python knows."""

_WESTERN = ("cp1252", "mac_roman", "cp850")
# A few names are too little for a language model, but a service's files hold the words of its trade.
_TRADE_WORDS = re.compile(
    "消防|救急|急救|救護|医院|醫院|病院|警察|分隊|出張所|派出所|火災|火灾|소방|пожар|скорая|полиц|улица|πυροσβ|σταθμ|αστυνομ"
)
_SAMPLE_BYTES = 2_000_000
_MOST_CELLS = 2000
_AMPLE_BYTES = 60


def detect_encoding(data: bytes, name: str) -> tuple[str, str]:
    """Return the encoding of text that is not Unicode, and the evidence for it.

    Args:
        data: The file's contents.
        name: What to call the file in messages.

    Raises:
        AmbiguousFileError: If the bytes cannot settle it.
    """
    found = re.findall(rb'[^\x00-\x1f,;"]+', _sample_of(data))
    cells = [cell for cell in dict.fromkeys(found) if not cell.isascii()][:_MOST_CELLS]
    sample = b"\n".join(cells)
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample)
    # Detectors misjudge a few accents in Latin words, so Western code pages are tried first.
    western = max(_WESTERN, key=lambda encoding: _western_words(words, encoding))
    if 2 * _western_words(words, western) >= len(words) and not _is_paired(words):
        undefined_in_windows = re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
        western = "latin-1" if western == "cp1252" and undefined_in_windows else western
        return western, "its accents fall within Latin words"

    readings = _readings(sample)
    telling = {text: encoding for encoding, text in reversed(readings.items()) if _TRADE_WORDS.search(text.lower())}
    if len(telling) == 1:
        [(text, encoding)] = telling.items()
        return encoding, f"only so does it have words of the trade, as in '{_example(text)}'"
    scores = {encoding: _likeness(text, encoding) for encoding, text in readings.items()}
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    rivals = [encoding for encoding in ranked if readings[encoding] != readings[ranked[0]]]
    if ranked and _is_clear(scores[ranked[0]], scores[rivals[0]] if rivals else 0, len(sample)):
        return ranked[0], f"it reads most like a language so, as in '{_example(readings[ranked[0]])}'"
    offers = ", or ".join(f"'{_example(readings[each])}' ({each})" for each in [*ranked[:1], *rivals[:2]])
    raise AmbiguousFileError(
        f"{name} is not UTF-8, and has too little text to tell its encoding. It may say {offers or 'anything'}. "
        f"Say which, as in --encoding {ranked[0] if ranked else 'cp1251'}.",
        "encoding",
    )


def _sample_of(data: bytes) -> bytes:
    """Whole lines, from the first that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    end = data.find(b"\n", start + _SAMPLE_BYTES)
    return data[start : end if end > 0 else None]


def _western_words(words: list[bytes], encoding: str) -> int:
    """How many of some words could be Western European in an encoding."""
    spelt = (word.decode(encoding, "replace") for word in words)
    return sum(
        bool(re.fullmatch(r"[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž\u2018’“”«»°ºª–—…\xa0€£²³½©®™µ·•§]+", word))
        and not re.search(r"[a-z][À-Þ]|.’$|[a-z][–—][a-z]|[^A-Za-z]{3}|^[^A-Za-z]{2}$", word)
        for word in spelt
    )


def _is_paired(words: list[bytes]) -> bool:
    """Whether the bytes beyond ASCII come as East Asian encodings write them: in twos, or before a lone letter."""
    pairs = sum(not re.search(rb"[A-Za-z]{2}", word) and len(word) > 3 for word in words)
    return 2 * pairs > len(words)


def _readings(sample: bytes) -> dict[str, str]:
    readings = {}
    for encoding in ENCODINGS:
        with suppress(UnicodeError):
            readings[encoding] = sample.decode(encoding)
    return readings


def _likeness(text: str, encoding: str) -> float:
    """How like a language some text is, from 0 to 1. Exports are often in capitals, which the models hardly know."""
    import chardet

    lowered = text.lower().encode(encoding, "ignore")
    found = chardet.detect_all(lowered, ignore_threshold=True, compat_names=False, include_encodings=ENCODINGS)
    own = [each for each in found if codecs.lookup(each["encoding"] or "ascii").name == codecs.lookup(encoding).name]
    return max((each["confidence"] for each in own), default=0.0)


def _is_clear(best: float, rival: float, sample_bytes: int) -> bool:
    if sample_bytes >= _AMPLE_BYTES:
        return best > 1.3 * rival
    return best >= 0.1 and best > 3 * rival


def _example(text: str) -> str:
    return text.split("\n")[0][:30]
