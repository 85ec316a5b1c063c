"""However one true history is written, it is read as that history, or a question is asked."""

import numpy as np
import pandas as pd
import pytest

from perds_core import AmbiguousFileError
from tests.ingest.calls.call_tables import imported

HEADERS = {
    "id": ["Incident Number", "CAD Event Number", "call_no"],
    "time": ["Call Received", "Phone Pickup Time", "PSAP Call Time", "Call Time", "Created", "Alarm Date Time"],
    "queued": ["Call Entered Queue", "Entry Time", "Dispatch Notified"],
    "dispatched": ["Unit Notified by Dispatch", "First Unit Assigned", "Dispatch Time", "Mobilised"],
    "en_route": ["En Route", "Unit Enroute Time", "Responding Time"],
    "on_scene": ["On Scene", "Arrival Time", "First Unit Arrived", "At Scene Time"],
    "priority": ["Priority", "Priority Number", "Final Priority", "Call Priority Code", "Severity"],
    "service": ["Agency", "Agency Type", "Discipline", "Call Type"],
}
STYLES = [str, str.upper, lambda header: header.lower().replace(" ", "_"), lambda header: header.replace(" ", "")]
FORMATS = ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%Y%m%d%H%M%S"]
# Each is from the most urgent to the least. The first two are driven under sirens.
SCALES = [
    ["1", "2", "3", "4"],
    ["4", "3", "2", "1"],
    ["P1", "P2", "P3", "P4"],
    ["A", "B", "C", "D"],
    ["E", "C", "B", "A"],
    ["9E01", "6-C-1", "17B01", "26A10"],
    ["Life threatening", "Emergency", "Not life threatening", "Non-emergency"],
]
SERVICES = [["ambulance", "fire", "police"], ["EMS", "FIRE", "POLICE"]]
PLACEHOLDERS = ["", "00", "NULL", "1900-01-01 00:00:00", "N/A"]
STAGES = {"dispatched": "Call Processing", "en_route": "Turnout", "on_scene": "Travel"}
DURATIONS = {
    "{} Seconds": lambda seconds: f"{seconds:.0f}",
    "{} Time (min)": lambda seconds: f"{seconds / 60:.4f}",
    "{} Time": lambda seconds: f"{seconds // 60:.0f}:{seconds % 60:02.0f}",
}


def true_history(random, count):
    level = np.resize(np.arange(4), count)
    seconds = np.sort(random.choice(40 * 86_400, count, replace=False))
    history = pd.DataFrame({"level": level, "service": random.integers(0, 3, count)})
    history["time"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(seconds, "s")
    history["Call Processing"] = random.integers(45, 120, count)
    history["Turnout"] = random.integers(30, 90, count)
    history["Travel"] = random.integers(150, 300, count) + 150.0 * level
    history.loc[random.random(count) < 0.1, "Travel"] = np.nan
    return history


def written(history, random):
    def one_of(choices):
        return choices[random.integers(len(choices))]

    headers = {field: one_of(choices) for field, choices in HEADERS.items()}
    time_format = one_of(FORMATS)
    nothing = one_of(PLACEHOLDERS)
    cells = {
        headers["id"]: history.index + 100,
        headers["time"]: history["time"].dt.strftime(time_format),
        headers["priority"]: np.array(one_of(SCALES))[history["level"]],
        headers["service"]: np.array(one_of(SERVICES))[history["service"]],
        "Latitude": 48.8,
        "Longitude": 2.3,
    }
    if random.random() < 0.5:
        cells[headers["queued"]] = (history["time"] + pd.Timedelta(seconds=25)).dt.strftime(time_format)

    way = one_of(["moments", "clocks", "own dates", *DURATIONS])
    moment = history["time"]
    for stage, interval in STAGES.items():
        moment = moment + pd.to_timedelta(history[interval], "s")
        if way in DURATIONS:
            cells[way.format(interval)] = history[interval].map(DURATIONS[way], na_action="ignore")
            continue
        cells[headers[stage]] = moment.dt.strftime(time_format if way == "moments" else "%H:%M:%S").fillna(nothing)
        if way == "own dates":
            cells[headers[stage].removesuffix(" Time") + " Date"] = moment.dt.strftime("%Y-%m-%d").fillna(nothing)
    table = pd.DataFrame(cells).rename(columns=one_of(STYLES))
    shuffled = table.iloc[random.permutation(len(table)), random.permutation(table.shape[1])]
    return shuffled.to_csv(index=False, sep=one_of(",;\t"))


@pytest.mark.slow
def test_the_result_is_that_history_or_a_question(tmp_path):
    trials = 150
    questions = 0
    for seed in range(trials):
        random = np.random.default_rng(seed)
        history = true_history(random, [12, 40, 200][seed % 3])
        text = written(history, random)
        (folder := tmp_path / str(seed)).mkdir()
        try:
            study, _ = imported(folder, text)
        except AmbiguousFileError:
            questions += 1
            continue
        calls = study.incidents()
        found = study.performance()
        case = f"seed {seed}: {text[:400]}"
        assert calls["time"].dt.tz_localize(None).tolist() == history["time"].tolist(), case
        assert calls["type"].tolist() == [SERVICES[0][service] for service in history["service"]], case
        assert calls["priority"].isin(["critical", "high"]).tolist() == (history["level"] < 2).tolist(), case
        arrived = history["Travel"] * 0
        for name, interval in (("processing", "Call Processing"), ("turnout", "Turnout"), ("travel", "Travel")):
            expected = history[interval] + (0 if name == "processing" else arrived)
            np.testing.assert_allclose(found.seconds(name), expected, atol=0.02, err_msg=case)
    assert questions < trials / 5
