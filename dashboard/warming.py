"""Loading the compiled routines before a click needs them, and compiling them on a first run."""

import logging
import threading
from functools import cache
from importlib import import_module

_AFTER_THE_FIRST_PAGE_SECONDS = 2


class _Notices(logging.StreamHandler):  # type: ignore[type-arg]
    """Goes to the terminal, and is kept for the pages until the work is done."""

    latest = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.latest = record.getMessage()
        super().emit(record)


notices = _Notices()


def _load() -> None:
    from perds_core.planning.siting import kernels
    from perds_core.routing import repair

    repair.compile_now()
    kernels.compile_now()
    notices.latest = ""
    import_module("dashboard.api.app")  # so that the first call from a dispatch system does not wait for it


@cache
def warm_up() -> None:
    logging.getLogger("perds_core").addHandler(notices)
    timer = threading.Timer(_AFTER_THE_FIRST_PAGE_SECONDS, _load)
    timer.daemon = True
    timer.start()
