import socket
import subprocess
import sys

import pytest

from tests.towns import typed


def test_info(perds, tmp_path):
    perds("demo", tmp_path / "a.perds")
    facts = perds("info", tmp_path / "a.perds", "--json").json
    assert [facts[key] for key in ("nodes", "edges", "stations", "units")] == [15_591, 34_272, 22, 43]
    assert "incidents" in facts


def test_pairs_come_back_in_order_with_null_for_no_way(perds, town, tmp_path):
    rows = [f"x,{typed(0, 0)},{end}" for end in (typed(3000, 0), "40,40", typed(500, 0))]
    (tmp_path / "pairs.csv").write_text("\n".join(["note,from_lat,from_lon,to_lat,to_lon", *rows]))
    result = perds("route", town.path, "--pairs", tmp_path / "pairs.csv", "--json")
    assert [row["seconds"] and round(row["seconds"]) for row in result.json["routes"]] == [300, None, 50]
    assert result.json["routes"][1]["metres"] is None
    assert "'2'" in result.err


def test_a_scenario_by_file_or_name(perds, town, tmp_path):
    (tmp_path / "works.toml").write_bytes('name = "Works"\r\n[[closure]]\r\nstreet = "West Bridge"'.encode("utf-8-sig"))
    perds("import", "scenario", town.path, tmp_path / "works.toml")
    for scenario in (tmp_path / "works.toml", "Works"):
        [route] = perds(
            "route", town.path, "--to", typed(500, 1000), "--scenario", scenario, "--within", 400, "--json"
        ).json["routes"]
        assert (round(route["seconds"]), route["station"], route["chance_within"]) == (450, "A", 0)
    found = perds("coverage", town.path, "--scenario", "Works", "--within", 200, "--json").json
    # Of 7 km, 400 m at each end of the bridge are walked. The 250 m nearest the station take under 200 s.
    assert (found["share_within"], found["share_unreachable"]) == pytest.approx((2.25 / 7, 0.2 / 7), abs=0.01)
    perds("export", "scenario", town.path, tmp_path / "out.toml", "--scenario", "Works")
    assert town.scenario(tmp_path / "out.toml") == town.scenario("Works")


def test_settings(perds, town):
    shown = perds("settings", town.path, "target_seconds=300", "class_speeds_kmh.service=25", "--json").json
    assert (shown["target_seconds"], shown["class_speeds_kmh.service"]) == (300, 25)
    assert "Did you mean 'target_seconds'" in perds("settings", town.path, "target=1", code=2).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["route", "--from", "0,10", "--to", "here"], "'here' is not a point"),
        (["route", "--from", "100,10", "--to", "0,10"], "Latitude 100"),
        (["route", "--from", "nan,10", "--to", "0,10"], "Latitude nan"),
        (["route", "--from", "0,10"], "--pairs"),
        (["route", "--pairs", "absent.csv"], "no file absent.csv"),
        (["route", "--to", "0,10", "--at", "noon"], "'noon' is not a time"),
        (["coverage", "--scenario", "Flood"], "no scenario or file called 'Flood'"),
        (["coverage", "--type", "boat"], "Its types are 'ambulance'"),
        (["demo"], "already exists"),
    ],
)
def test_bad_input_exits_with_2_and_prints_nothing_else(perds, town, arguments, message):
    result = perds(arguments[0], town.path, *arguments[1:], "--json", code=2)
    assert message in result.err
    assert result.out == ""


def test_a_bad_pair_names_its_row(perds, town, tmp_path):
    (tmp_path / "pairs.csv").write_text("from_lat,from_lon,to_lat,to_lon\n0,10,0,10\n0,10,x,10\n")
    assert "pairs.csv, row 3: to_lat is 'x'" in perds("route", town.path, "--pairs", tmp_path / "pairs.csv", code=2).err


def test_a_busy_port(perds, town, monkeypatch):
    monkeypatch.setenv("PERDS_STUDY", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in perds("dashboard", town.path, "--port", taken.getsockname()[1], code=2).err


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from dashboard.cli.main import app; app(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "streamlit", "scipy"} & set(loaded)
