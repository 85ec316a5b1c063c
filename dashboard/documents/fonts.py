"""The fonts that documents and pictures are set in."""

import logging
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OTHER_SCRIPTS = ("Nirmala UI", "Leelawadee UI", "Noto Sans Devanagari", "Noto Sans Thai", "Arial Unicode MS")


def own_fonts() -> list[Path]:
    """Return the font files that come with PERDS: Latin, Greek, Cyrillic, Arabic, Hebrew, Chinese, Japanese, Korean."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    east_asian = distribution("noto-cjk-sans-otc").locate_file("noto_cjk_sans_otc/NotoSansCJK-Regular.ttc")
    return [folder / "DejaVuSans.ttf", folder / "DejaVuSans-Bold.ttf", Path(str(east_asian))]


@cache
def picture_fonts() -> list[str]:
    """Return the families for Matplotlib to try, in order."""
    font_manager.fontManager.addfont(own_fonts()[-1])
    # It has no bold, and Matplotlib would say so for every size of type.
    logging.getLogger("matplotlib.font_manager").addFilter(lambda record: "font weight" not in record.getMessage())
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", "Noto Sans CJK JP", *(name for name in _OTHER_SCRIPTS if name in installed)]


def letters_with_no_font(texts: Iterable[str]) -> str:
    """Return the letters in some texts that neither PERDS's fonts nor this machine's can print.

    Args:
        texts: The texts.
    """
    wanted = {letter for text in texts for letter in text if letter.isalpha() and not letter.isascii()}
    for path in (*map(str, own_fonts()), *(font.fname for font in font_manager.fontManager.ttflist)):
        if wanted and Path(path).exists() and "LastResort" not in path:  # that one has a box for every letter
            font = FT2Font(path)
            wanted = {letter for letter in wanted if not font.get_char_index(ord(letter))}
    return "".join(sorted(wanted))
