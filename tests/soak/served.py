"""The real server on a study, for tests that talk to it over loopback."""

import os
from contextlib import contextmanager
from types import SimpleNamespace

from tests.browser.driver import PERDS, free_port, running


@contextmanager
def served(study, *options, port=None, **variables):
    port = port or free_port()
    log = study.with_suffix(".log")
    command = [*PERDS, "dashboard", study, "--port", port, "--no-browser", *options]
    with running(command, port, log, env=os.environ | {"PERDS_STUDIES": str(study.parent)} | variables) as process:
        url = f"http://127.0.0.1:{port}"
        yield SimpleNamespace(url=url, api=f"{url}/api/v1", port=port, process=process, log=log)
