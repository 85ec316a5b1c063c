"""Loading what the first closure and the first API call need, and passing on word that routines are being compiled."""

import logging
import threading
from functools import cache
from importlib import import_module

_AFTER_THE_FIRST_PAGE_SECONDS = 2


class _Notices(logging.StreamHandler):  # type: ignore[type-arg]
    """Goes to the terminal, and is kept until a page has shown it."""

    _latest = ""

    def take(self) -> str:
        latest, self._latest = self._latest, ""
        return latest

    def emit(self, record: logging.LogRecord) -> None:
        self._latest = record.getMessage()
        super().emit(record)


notices = _Notices()


def _load() -> None:
    from perds_core.routing import repair

    repair.compile_now()
    import_module("dashboard.api.app")  # so that the first call from a dispatch system does not wait for it


@cache
def warm_up() -> None:
    logging.getLogger("perds_core").addHandler(notices)
    timer = threading.Timer(_AFTER_THE_FIRST_PAGE_SECONDS, _load)
    timer.daemon = True
    timer.start()
