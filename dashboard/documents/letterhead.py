"""The agency's logo and paper."""

import base64
import io

from PIL import Image, ImageOps

from perds_core import InputError, Study
from perds_core.domain import usual_paper
from perds_core.parts import Letterhead

_LARGEST_PIXELS = (900, 900)


def logo_from(picture: bytes) -> str:
    """Return a logo as a small PNG, in base64.

    Args:
        picture: The bytes of a PNG, JPEG, GIF or WebP file.

    Raises:
        InputError: If it is none of those.
    """
    output = io.BytesIO()
    try:
        with Image.open(io.BytesIO(picture), formats=("PNG", "JPEG", "GIF", "WEBP")) as opened:
            upright = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError("The logo is not a picture that can be read. Save it as PNG or JPEG.") from None
    upright.thumbnail(_LARGEST_PIXELS)
    upright.save(output, "PNG")
    return base64.b64encode(output.getvalue()).decode()


def paper_of(study: Study, letterhead: Letterhead | None = None) -> str:
    """Return `a4` or `letter`.

    Args:
        study: The open study.
        letterhead: One to use in place of the study's own.
    """
    chosen = (letterhead or study.parts.saved_reports.letterhead()).paper
    return usual_paper(study.settings().timezone) if chosen == "local" else chosen
