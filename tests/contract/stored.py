"""What a study holds, part by part and by value."""

import re
import tomllib

from tests.contract import internals
from tests.contract.values import plain


def scenario_content(scenario):
    """TOML groups its tables by kind, so their order is kept beside them."""
    text = scenario.to_toml()
    return {"order": re.findall(r"(?m)^\[\[(\w+)\]\]", text), **tomllib.loads(text)}


def _standards(study):
    """The first preset was edited. The others are the code's, and not the study's."""
    return {name: study.standards()[name] for name in (study.standard_named("nfpa"), "Town standard")}


def _demand(study):
    """No member lists the points, but each one's weight and place tell in these."""
    cover = study.coverage(weighted_by="demand")
    return {"count": study.info().demand, "weight": cover.total_weight, "mean_seconds": cover.mean_seconds}


def _undoing(study):
    """What is left as each import is taken back, the latest first."""
    return [{"undone": study.undo_import().id, "left": study.info(), "names": _names(study)} for _ in study.imports()]


def _names(study):
    return [station.name for station in study.stations()]


def _desk_logs(study):
    logs = internals.desk_logs(study)
    # One is a sentence, and the other is how long this machine took.
    return logs | {"decisions": logs["decisions"].drop(columns=["reason", "compute_ms"], errors="ignore")}


PARTS = {
    "info": lambda study: study.info(),
    "settings": lambda study: study.settings(),
    "roads": lambda study: study.road_report(),
    "stations": lambda study: study.stations(),
    "offered stations": lambda study: study.offered_stations(),
    "units": lambda study: study.units(),
    "zones": lambda study: study.zones(),
    "demand": _demand,
    "calls and callers": lambda study: study.incidents(callers=True),
    "responses": lambda study: study.responses(),
    "meanings": lambda study: study.meanings(),
    "calibration": lambda study: study.calibration(),
    "travel model": lambda study: study.travel_model(),
    "standards": _standards,
    "response plan": lambda study: study.response_plan(),
    "scenarios": lambda study: {name: scenario_content(study.scenario(name)) for name in study.scenario_names()},
    "notes": lambda study: study.hotspot_notes(),
    "report items": internals.report_items,
    "comparisons": lambda study: study.comparisons(),
    "imports": lambda study: study.imports(),
    "undoing the imports": _undoing,
    "desk logs": _desk_logs,
}

DESK_REQUESTS = [
    "GET /desk",
    "GET /units",
    "GET /desk/incidents",
    "GET /closures",
    "GET /calls?since=2025-04-13T10:00&until=2025-04-13T10:05",
]
# Sentences; and `outdated`, which a release that adds a rule may rightly set.
_NOT_STORED = ("caveats", "description", "notes", "outdated")


def stored_part(name, study):
    return plain(PARTS[name](study))


def desk_state(request, server, study_name):
    answer = server.ask(request, study=study_name).raise_for_status().json()
    return plain([_stored_keys(item) for item in answer["items"]] if "items" in answer else _stored_keys(answer))


def _stored_keys(record):
    return {key: value for key, value in record.items() if key not in _NOT_STORED}
