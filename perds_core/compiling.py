"""Numba, with word to the user when it has to compile, which it does once on each machine."""

import logging

from numba import njit
from numba.core import event

__all__ = ["njit"]


class _Notice(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("perds_core."):
            self.said = True
            logging.getLogger("perds_core").warning(
                "Compiling PERDS's fast routines. This takes some seconds, and is done once on this machine."
            )

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
