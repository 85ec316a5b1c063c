"""Loading what a first closure and a first API call need, and telling the user when routines are being compiled."""

import atexit
import logging
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib import import_module

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dashboard import studies
from perds_core import PerdsError

_AFTER_THE_FIRST_PAGE_SECONDS = 2
_NEWS_SECONDS = 4


class _Notices(logging.StreamHandler):  # type: ignore[type-arg]
    """Shows the library's log in the terminal, and as a toast on the page that is waiting or the next one drawn."""

    _latest: logging.LogRecord | None = None

    def show(self) -> None:
        """Show the latest notice, unless it is old."""
        latest = self._latest
        self._latest = None
        if latest and time.time() - latest.created < _NEWS_SECONDS:
            st.toast(latest.getMessage())

    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        self._latest = record
        if get_script_run_ctx(suppress_warning=True):
            self.show()


notices = _Notices()


def _load() -> None:
    from perds_core.demand import usual_resolution
    from perds_core.rehearsal import is_rehearsed
    from perds_core.routing import compile_closure_searches

    compile_closure_searches()
    import_module("dashboard.api.app")  # so that the first call from a dispatch system does not wait for it
    with suppress(PerdsError):  # a million calls take seconds to sort into hexagons
        study = studies.shared_study(studies.first_study(), editor=False)
        if study.call_grid().log:
            usual_resolution(study.call_grid())
        study.parts.shared_desk.exists()  # and a long desk, to go over its past
    if not is_rehearsed():  # in a process of its own, since compiling would hold up every page of this one
        rehearsal = subprocess.Popen([sys.executable, "-m", "perds_core.rehearsal"], stdin=subprocess.DEVNULL)
        atexit.register(rehearsal.kill)
        rehearsal.wait()


@cache
def warm_up() -> None:
    """Start loading in the background, once in the life of the process."""
    logging.getLogger("perds_core").addHandler(notices)
    timer = threading.Timer(_AFTER_THE_FIRST_PAGE_SECONDS, _load)
    timer.daemon = True
    timer.start()
