"""Scenarios and their changes, in words."""

from collections.abc import Sequence

from perds_core import Scenario, Station
from perds_core.scenario import Change
from perds_core.support import count_of

_MOST_LISTED = 6


def describe_change(change: Change, stations: Sequence[Station]) -> str:
    """Return a change in words, with its station's name in place of the id.

    Args:
        change: One of a scenario's changes.
        stations: The study's stations.
    """
    names = {station.id: station.name for station in stations}
    station_id = getattr(change, "station", None)
    if station_id in names:
        change = change.model_copy(update={"station": names[station_id]})
    return change.describe()


def scenario_name(scenario: Scenario) -> str:
    """Return what to call a scenario, even if it is unsaved or changes nothing.

    Args:
        scenario: The scenario.
    """
    return scenario.name or ("Unsaved changes" if scenario.changes else "Base")


def scenario_line(scenario: Scenario, stations: Sequence[Station] = ()) -> str:
    """Return a scenario's name and what it changes, for a list of assumptions.

    Args:
        scenario: The scenario.
        stations: The study's stations.
    """
    changes = list(dict.fromkeys(describe_change(change, stations) for change in scenario.changes))
    if len(changes) > _MOST_LISTED:
        changes[_MOST_LISTED:] = [f"and {len(changes) - _MOST_LISTED:,} more"]
    listed = f" ({'; '.join(changes)})" if changes else ""
    return f"Scenario: {scenario_name(scenario)}{listed}."


def scenario_label(scenario: Scenario, stations: Sequence[Station]) -> str:
    """Return a scenario's name, or else its first change. It is blank for the base.

    Args:
        scenario: The scenario.
        stations: The study's stations.
    """
    if scenario.name or not scenario.changes:
        return scenario.name
    first = describe_change(scenario.changes[0], stations)
    others = len(scenario.changes) - 1
    return f"{first}, and {count_of(others, 'more change')}" if others else first
