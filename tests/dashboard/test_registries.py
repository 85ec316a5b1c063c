"""One line in a registry puts a policy, strategy or model in the pages, commands and routes."""

import subprocess
import sys
from pathlib import Path

import pytest

_SCRIPT = """
import json, os, sys
from perds_core.demand import FORECAST_MODELS
from perds_core.dispatch import POLICIES, STRATEGIES

for registry in (POLICIES, STRATEGIES, FORECAST_MODELS):
    last = list(registry.values())[-1]
    new = type("New", (type(last),), {"name": "brandnew", "label": "Brand new", "aliases": ()})()
    registry._members[new.name] = new

from streamlit.testing.v1 import AppTest
from typer.testing import CliRunner
from dashboard.api.app import build_api
from dashboard.cli.main import app
from dashboard.ui.pages import page_script

os.environ["PERDS_STUDY"] = sys.argv[1]
for command, times in (("simulate", 2), ("compare", 2), ("forecast", 1)):
    assert CliRunner().invoke(app, [command, "--help"]).output.count("brandnew") == times, command
assert "brandnew" in json.dumps(build_api().openapi()["components"]["schemas"]["DeskChanges"])
for page, times in (("simulation", 2), ("compare", 2), ("forecast", 1), ("desk", 1)):
    shown = AppTest.from_file(str(page_script(page)), default_timeout=120).run()
    assert sum("Brand new" in box.options for box in [*shown.selectbox, *shown.multiselect]) == times, page
print("offered")
"""


@pytest.mark.slow
def test_a_new_extension_is_offered_everywhere(own_demo):
    command = [sys.executable, "-c", _SCRIPT, own_demo.path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False)
    assert done.stdout.strip() == "offered", done.stderr[-2000:]
