"""Asking for a length or a speed in the user's units."""

import math
from typing import Any

import streamlit as st

from perds_core.domain import local


def measure_input(
    label: str,
    value: float,
    unit: str,
    size: float,
    step: float,
    limits: tuple[float, float] | None = None,
    **options: Any,
) -> float:
    """Ask for a measure in some unit, and return it in the library's. One that is left alone comes back exactly.

    Args:
        label: What is asked, without its unit.
        value: The measure to start with, in the library's unit.
        unit: The name of the user's unit.
        size: How many of the library's units make one of the user's.
        step: The box's step, in the user's unit.
        limits: The least and most allowed, in the library's unit.
        **options: More arguments for `st.number_input`.
    """
    shown = round(value / size, 2 if value / size < 100 or size == 1 else 0)
    least, most = (float(math.ceil(limits[0] / size)), float(limits[1] // size)) if limits else (None, None)
    typed: float = st.number_input(f"{label} ({unit})", least, most, shown, step, "%g", **options)
    return value if typed == shown else typed * size


def speed_input(label: str, about_kmh: float) -> float:
    """Ask for a road's speed, and return it in km/h.

    Args:
        label: What is asked, without its unit.
        about_kmh: Roughly the speed to start with. It is rounded as a speed limit would be.
    """
    size = local().unit_kmh
    return measure_input(label, 10 * round(about_kmh / size / 10) * size, local().speed_unit, size, 5.0, (1, 200))
