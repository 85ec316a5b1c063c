"""A use of every command. Each runs in a folder of the town's files, and writes only under `out`."""

import shlex
from pathlib import Path

from tests.contract.files import file_shape
from tests.contract.shapes import shape_of
from tests.towns import typed

_ROUTE = f"--from {typed(500, 0)} --to {typed(500, 2200)}"
_WHEN = "--scenario Everything --at 2025-05-08T08:00"
_WEEKDAYS = " ".join(f"--weekday {day}" for day in range(1, 6))
_DAYTIME = " ".join(f"--hour {hour}" for hour in range(7, 20))
_TABLE_FORMATS = ("csv", "xlsx", "geojson", "gpkg")

USES = {
    "demo": "new.perds",
    "info": "town.perds",
    "backup": "town.perds out/copy.perds",
    "settings": "town.perds target_seconds=540 class_speeds_kmh.service=20 dispatch.divert=true",
    "meanings": "town.perds priority 2=medium",
    "import roads": "new.perds town.osm --add-stations",
    "import roads, from tables": "town.perds edges.csv --nodes nodes.csv",
    "import roads, only its stations": "town.perds --add-stations",
    "import incidents": "town.perds new_calls.csv --column id=id --timezone UTC --day-first --not-swapped"
    " --type ambulance --skipped out/skipped.csv",
    "import stations": "town.perds new_stations.csv",
    "import units": "town.perds new_units.csv --replace",
    "import zones": "town.perds new_zones.geojson",
    "import demand": "town.perds new_demand.csv",
    "import list": "town.perds",
    "import undo": "town.perds 5",
    "import scenario": "town.perds jam.toml",
    "import roadworks": "town.perds works.csv --day-first --column name=name",
    "route": f"town.perds {_ROUTE} {_WHEN} --type fire --priority low --by distance --algorithm astar --within 300",
    "route, from a station": "town.perds --to 'Hill Road'",
    "route, for pairs": "town.perds --pairs pairs.csv --within 300",
    "coverage": f"town.perds --type ambulance --priority high --within 240 --weighted-by population {_WHEN}",
    "performance": "town.perds --standard town --by station --interval travel --type ambulance --priority high"
    " --from 2025-02-10 --to 2025-04-06 --scenario base",
    "calibrate": "town.perds --until 2025-04-01 --within 300",
    "calibrate, by a rule": "town.perds --rule per-service",
    "simulate": "town.perds --days 1 --runs 2 --seed 3 --policy batch --positioning none --start 2025-05-01"
    " --source population --type ambulance --calls-per-day 20 --demand-factor 1.1 --surge 2,3,2 --hotspot-share 0.2"
    " --jams-per-day 1 --closures-per-day 1 --outages-per-unit-day 0.1 --warm-up-hours 1 --within 500"
    " --scenario 'No east' --logs out",
    "simulate, a replay": "town.perds --replay --start 2025-03-01 --days 3",
    "simulate, a script": "town.perds --script script.csv",
    "allocate": "town.perds --objective distance --from 2025-03-01 --to 2025-03-08 --scenario base",
    "allocate, in straight lines": "town.perds --straight-line",
    "hotspots": "town.perds --from 2025-03-01 --to 2025-04-06 --against 2025-02-03,2025-02-28 --type ambulance"
    " --resolution 9 --hide-below 2 --scenario base",
    "hotspots, at some times": f"town.perds --priority high --priority critical {_WEEKDAYS} {_DAYTIME}",
    "forecast": "town.perds --start 2025-04-01 --hours 12 --resolution 8 --model hour-of-week --type ambulance"
    " --scenario base",
    "backtest": "town.perds --hours 24 --resolution 8 --type ambulance --scenario base",
    "site": "town.perds --model p-median --add 1 --keep W --within 240 --time-limit 5 --candidates new_stations.csv"
    " --grid 4 --skip-uncoverable --weighted-by population --save Sited --type ambulance --scenario base",
    "site, on a matrix": "--matrix matrix.csv --model expected-cover --count 2 --within 150 --busy 0.2",
    "critical-roads": "town.perds --type ambulance --top 3 --by lost-cover --within 240 --scenario 'No east'",
    "roadworks": "town.perds 'Bridge works' --from 2025-05-01 --to 2025-05-20 --type ambulance",
    "compare": "town.perds base 'No east' --runs 2 --days 1 --seed 3 --policy batch --units 4 --growth 10 --goal 50"
    " --type ambulance --calls-per-day 20 --start 2025-05-01 --within 500 --cores 1 --csv out",
    "export scenario": "town.perds out/scenario.toml --scenario Everything",
    "export report": "town.perds out/report.html --scenario base",
    "export report, pinned": "town.perds out/report.pdf --pinned",
    "export incidents, with callers": "town.perds out/incidents.csv --callers",
    **{f"export responses, as {ending}": f"town.perds out/responses.{ending}" for ending in ("csv", "xlsx")},
    **{
        f"export {table}, as {ending}": f"town.perds out/{table}.{ending}"
        for table in ("roads", "stations", "units", "incidents")
        for ending in _TABLE_FORMATS
    },
    **{
        f"export map, as {ending}": f"town.perds out/map.{ending} --view change --type ambulance --within 240"
        f" {_ROUTE} {_WHEN}"
        for ending in ("html", "png", "pdf", "geojson", "gpkg")
    },
}


def command_shape(name, perds):
    """What it prints under `--json`, and the files that it writes."""
    Path("out").mkdir()
    command = name.partition(",")[0]
    printed = perds(*command.split(), *shlex.split(USES[name]), "--json").json
    files = {path.name: file_shape(path) for path in sorted(Path("out").iterdir())}
    return {"json": shape_of(printed)} | ({"files": files} if files else {})
