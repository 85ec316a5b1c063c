"""Long work in a thread, so that it outlasts clicks, changes of page and a refresh, and can be cancelled."""

import threading
from collections.abc import Callable
from typing import Any, cast

import streamlit as st

from dashboard.ui import session, text
from dashboard.warming import notices
from perds_core.domain import Progress, keeping_conventions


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
        self.is_told = False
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


def _jobs() -> dict[str, Job]:
    """This browser's jobs on the open study."""
    if "jobs" not in st.session_state:
        jobs = session.browser_store().setdefault("jobs", {})
        for name in [name for name, job in jobs.items() if job.is_told]:  # a refresh clears an old error
            jobs.pop(name, None)
        st.session_state["jobs"] = jobs
    return cast(dict[str, Job], st.session_state["jobs"])


def start(name: str, work: Callable[[Progress], Any]) -> None:
    """Start a job, and cancel any of the same name.

    Args:
        name: The job's name, which is unique in the dashboard.
        work: What to do. It is given a function with which to report progress.
    """
    cancel(name)
    job = Job(keeping_conventions(work))
    _jobs()[name] = job
    job.thread.join(1.5)  # quick work then shows at once


def cancel(name: str) -> None:
    """Stop a job, and forget its result.

    Args:
        name: The job's name, which is unique in the dashboard.
    """
    job = _jobs().pop(name, None)
    if job:
        job.cancelled = True


def result(name: str) -> Any:
    """Return a job's result, or None. Meanwhile it shows the job's progress, or why it failed.

    Args:
        name: The job's name, which is unique in the dashboard.
    """
    job = _jobs().get(name)
    with st.container():
        if job and job.thread.is_alive():
            _watch(name, job)
        elif job and job.error:
            job.is_told = True
            if not text.show_refusal(job.error):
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
    return name not in _jobs()
