"""Long work in a thread, so that it outlasts clicks and changes of page, and can be cancelled."""

import threading
from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.ui import text
from dashboard.warming import notices
from perds_core.domain import Progress


class _CancelledError(Exception):
    pass


class Job:
    """Work under way in a thread of its own.

    Args:
        work: What to do. It must not touch the page, and learns of a cancellation when it next reports progress.
    """

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        self.share = 0.0
        self.doing = "Starting"
        self.cancelled = False
        self.result: Any = None
        self.error: Exception | None = None
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def _report(self, share: float, doing: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.share = share
        self.doing = doing

    def _run(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.result = work(self._report)
        except Exception as error:  # raised again on the page
            self.error = error


def start(name: str, work: Callable[[Progress], Any]) -> None:
    """Start a job, and cancel any of the same name.

    Args:
        name: The job's name, which is unique in the dashboard.
        work: What to do. It is given a function with which to report progress.
    """
    cancel(name)
    job = Job(work)
    st.session_state[f"job_{name}"] = job
    job.thread.join(1.5)  # quick work then shows at once


def cancel(name: str) -> None:
    """Stop a job, and forget its result.

    Args:
        name: The job's name, which is unique in the dashboard.
    """
    job = st.session_state.pop(f"job_{name}", None)
    if job:
        job.cancelled = True


def result(name: str) -> Any:
    """Return a job's result, or None. Meanwhile it shows the job's progress, or why it failed.

    Args:
        name: The job's name, which is unique in the dashboard.
    """
    job: Job | None = st.session_state.get(f"job_{name}")
    with st.container():
        if job and job.thread.is_alive():
            _watch(name, job)
        elif job and job.error and not text.show_refusal(job.error):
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
    """Return whether no job of a name has been started, or it was cancelled.

    Args:
        name: The job's name, which is unique in the dashboard.
    """
    return f"job_{name}" not in st.session_state
