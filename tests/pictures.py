"""What is drawn in an exported picture, and written in a PDF."""

import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread


def pixels_in(png, colour):
    """How many pixels of the map have about that colour. The legend, on the right, is left out."""
    pixels = 255 * imread(png)[..., :3]
    on_the_map = pixels[:, : int(0.73 * pixels.shape[1])]
    return int((np.abs(on_the_map - list(bytes.fromhex(colour[1:]))) < 6).all(axis=2).sum())


def text_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    return subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout.split("\f")[:-1]
