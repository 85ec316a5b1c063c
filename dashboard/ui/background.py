"""Long work in a thread, so that it outlasts clicks and changes of page, and can be cancelled."""

import threading
from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.ui import text
from dashboard.warming import notices
from perds_core.domain.errors import plain_message

Progress = Callable[[float, str], None]


class _CancelledError(Exception):
    pass


class Job:
    """The work must not touch the page. It learns of a cancellation when it next reports progress."""

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        self.share, self.doing, self.cancelled = 0.0, "Starting", False
        self.result: Any = None
        self.error: Exception | None = None
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def _report(self, share: float, doing: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.share, self.doing = share, doing

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.result = work(self._report)
        except Exception as error:  # raised again on the page
            self.error = error


def start(name: str, work: Callable[[Progress], Any]) -> None:
    cancel(name)
    st.session_state[f"job_{name}"] = job = Job(work)
    job.thread.join(1.5)  # quick work then shows at once


def cancel(name: str) -> None:
    if job := st.session_state.pop(f"job_{name}", None):
        job.cancelled = True


def result(name: str) -> Any:
    """The latest finished result, or None. It shows the progress of work under way, or why the last failed."""
    job: Job | None = st.session_state.get(f"job_{name}")
    with st.container():
        if job and job.thread.is_alive():
            _watch(name, job)
        elif job and job.error and (message := plain_message(job.error)):
            text.say("error", message)
        elif job and job.error:
            raise job.error
    return job and job.result


@st.fragment(run_every=0.5)
def _watch(name: str, job: Job) -> None:
    notices.show()
    st.progress(min(job.share, 1.0))
    with st.container(horizontal=True, vertical_alignment="center"):
        text.say("body", job.doing)
        if st.button("Cancel", key=f"cancel_{name}"):
            cancel(name)
    if job.cancelled or not job.thread.is_alive():
        st.rerun()


def is_idle(name: str) -> bool:
    """Nothing has been started, or it was cancelled."""
    return f"job_{name}" not in st.session_state
