"""The manual's examples work, and its links lead somewhere."""

import json
import re
import shlex
import shutil
from pathlib import Path

import docx
import pandas as pd
import pytest
import shapely
from typer.main import get_command

from dashboard.cli.main import app
from docs import make_reference
from perds_core import Layout, Scenario
from tests.pictures import text_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    found = [
        block for page in pages for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
    ]
    assert found
    return found


def run_commands(perds, page):
    commands = [line for block in blocks("sh", [ROOT / "docs" / page]) for line in block.splitlines()]
    return [perds(*shlex.split(command, comments=True)[1:]).out for command in commands]


@pytest.mark.slow
def test_the_tutorials_commands_on_san_francisco(perds, reference, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("calls.csv", "stations.csv", "centrelines.zip"):
        shutil.copyfile(reference / "san_francisco" / name, name)
    Path("close.toml").write_text(*blocks("ini", [ROOT / "docs" / "tutorial.md"]))
    assert all(run_commands(perds, "tutorial.md"))
    assert "Close Station 3, for all calls" in text_of(tmp_path / "paper.pdf")[0]
    rows = [[cell.text for cell in row.cells] for table in docx.Document("cover.docx").tables for row in table.rows]
    assert "95.2%" in next(row for row in rows if row[0] == "Travel, advanced life support")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "said"), [("your-city.md", "NFPA"), ("roads.md", " of road"), ("importing.md", "wards.geojson")]
)
def test_commands_that_bring_in_a_city(perds, reference, tmp_path, monkeypatch, page, said):
    """On San Francisco's files, with its roads written out as an extract."""
    import osmium

    monkeypatch.chdir(shutil.copytree(reference / "san_francisco", tmp_path / "own", copy_function=shutil.copyfile))
    Path.cwd().chmod(0o755)
    nodes = pd.read_csv("nodes.csv").sort_values("osmid")
    edges = pd.read_csv("edges.csv")
    with osmium.SimpleWriter("town.osm.pbf") as extract:
        for node in nodes.itertuples():
            extract.add_node(osmium.osm.mutable.Node(id=node.osmid, location=(node.x, node.y)))
        for key, ends in enumerate(edges[["osmid_u", "osmid_v"]].to_numpy().tolist(), 1):
            extract.add_way(
                osmium.osm.mutable.Way(id=key, nodes=ends, tags={"highway": "residential", "oneway": "yes"})
            )
    ward = {
        "type": "Feature",
        "properties": {"POP_2021": 9},
        "geometry": shapely.box(-122.5, 37.7, -122.4, 37.8).__geo_interface__,
    }
    Path("wards.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [ward]}))
    assert said in run_commands(perds, page)[-1]


def test_the_reference_names_every_command():
    reference = (ROOT / "docs" / "commands.md").read_text("utf-8")
    commands = get_command(app).commands
    assert len(commands) > 15
    assert [name for name in commands if f"`{name} " not in reference] == []


def test_the_deployment_commands_name_real_options():
    lines = [line for block in blocks("sh", [ROOT / "docs" / "deployment.md"]) for line in block.splitlines()]
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("perds ")]
    assert commands
    for name, *arguments in commands:
        assert get_command(app).commands[name].make_context(name, arguments).params["no_browser"]


def test_python_examples(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks("python"):
        exec(block, names)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("people lose cover", "'uncalibrated'", "least-driven"))


def test_scenario_examples(demo):
    for block in blocks("toml", [page for page in PAGES if page.name not in ("deployment.md", "importing.md")]):
        assert demo.coverage(scenario=Scenario.from_toml(block)).mean_seconds != demo.coverage().mean_seconds


def test_the_layout_example(town, tmp_path):
    [block] = blocks("toml", [ROOT / "docs/importing.md"])
    (tmp_path / "a.csv").write_text(
        "EVT_NO,T_OPEN,T_RING,priority,lat,lon\n1,2024-01-20 10:01,2024-01-20 10:00,P0,0,10"
    )
    town.import_table("incidents", tmp_path / "a.csv", layout=Layout.from_toml(block))
    [call] = town.incidents().itertuples()
    assert (call.time.isoformat(), call.priority) == ("2024-01-20T10:00:00-06:00", "critical")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_python_reference_is_up_to_date():
    assert make_reference.PAGE.read_text("utf-8") == make_reference.reference(), "Run `make reference`."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_paths_into_the_code_exist(page):
    paths = re.findall(r"`((?:perds_core|dashboard|tests|benchmarks|docs)/[\w./]*)", page.read_text("utf-8"))
    assert [path for path in paths if not (ROOT / path).exists()] == []
