import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from perds_core.dispatch.comparison.workers import locally


def nap(path, seconds):
    time.sleep(seconds)
    return seconds


def test_cancelling_one_job_does_not_kill_the_next():
    cancelled = locally(nap, Path(), [0, *[0.5] * 400], 2, lambda: None)
    next(cancelled)
    has_begun = threading.Event()

    def tasks_of_the_next():
        results = []
        for _, result in locally(nap, Path(), [0, 1, 1], 2, has_begun.set):
            has_begun.set()
            results.append(result)
        return results

    with ThreadPoolExecutor(1) as thread:
        following = thread.submit(tasks_of_the_next)
        has_begun.wait(60)
        cancelled.close()
        assert sorted(following.result()) == [0, 1, 1]
