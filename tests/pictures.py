"""What is drawn in an exported picture, and written in a PDF."""

import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread

from dashboard.maps import palette


def pixels_in(png, colour, opacity=1):
    """How many pixels of the map have about that colour. The legend, on the right, is left out."""
    pixels = 255 * imread(png)[..., :3]
    on_the_map = pixels[:, : int(0.73 * pixels.shape[1])]
    ink, paper = (np.array(list(bytes.fromhex(each[1:]))) for each in (colour, palette.PAPER))
    return int((np.abs(on_the_map - opacity * ink - (1 - opacity) * paper) < 6).all(axis=2).sum())


def text_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    return subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout.split("\f")[:-1]
