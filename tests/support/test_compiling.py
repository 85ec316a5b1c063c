import os
import subprocess
import sys

import pytest


@pytest.mark.slow
def test_a_first_run_says_that_it_compiles_and_a_second_does_not(tmp_path):
    command = [sys.executable, "-c", "from perds_core.routing.router import compile_closure_searches as run; run()"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = [
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr for _ in range(2)
    ]
    assert ("Compiling" in said[0], said[1]) == (True, "")
