"""Showing how far long work has got."""

from collections.abc import Callable

from streamlit.delta_generator import DeltaGenerator


def progress_in(slot: DeltaGenerator) -> Callable[[float, str], None]:
    def show(share: float, doing: str) -> None:
        slot.progress(min(share, 1.0), doing)

    return show
