"""Numba, with word to the user when it has to compile, which it does once on each machine."""

import logging

from numba import njit
from numba.core import event

__all__ = ["njit"]


class _Notice(event.Listener):
    def __init__(self) -> None:
        self._told: set[str] = set()

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if module.startswith("perds_core.") and module not in self._told:
            self._told.add(module)
            logging.getLogger("perds_core").warning(
                "Compiling a fast routine. This takes some seconds, and is done once on this machine."
            )

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
