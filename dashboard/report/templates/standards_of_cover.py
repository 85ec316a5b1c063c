"""The Standards of Cover: the community, the fleet, the cover that it gives, and how it has done."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from dashboard.documents.coverage_scene import build_scene
from dashboard.documents.items import chart_item, map_item
from dashboard.features.overview.sentences import station_table
from dashboard.features.performance import charts
from dashboard.features.performance.sentences import period_sentence
from dashboard.features.performance.workload_sentences import level_zero_sentence, reliability_table, utilisation_table
from dashboard.maps.coverage_map import Shading
from dashboard.report.brief import Body, Brief, paragraph, table
from dashboard.report.templates.accreditation import accreditation_items
from dashboard.report.templates.common import against_the_standard, hotspot_items, services_to_map
from dashboard.ui.unit_choices import full_force
from dashboard.wording.coverage import coverage_sentence, reached_by
from dashboard.wording.fleet import fleet_sentence
from dashboard.wording.quantities import a_year, calls_a_year, clock, percent, rounded
from dashboard.wording.verdicts import calls_judged
from perds_core import CallFilter, Coverage, MissingDataError, Severity, Unit
from perds_core.domain import FULL_FORCE_SECONDS, HOSPITAL, local, requirements_by_name
from perds_core.network import KEY_PLACE_KINDS
from perds_core.parts import ReportItem
from perds_core.support import count_of, in_words

_MOST_LISTED = 12


def standards_of_cover(brief: Brief) -> Body:
    """Return a Standards of Cover, on all the calls on record.

    Args:
        brief: What it is about.
    """
    body = Body("Standards of Cover", f"Against {brief.standard}.")
    sections = {
        "The community and its risks": (_community, _demand, _risks),
        "The fleet": (_fleet,),
        local().words("First due"): (_first_due,),
        "The full force": (_full_force,),
        "Reliability": (_reliability, _workload),
        f"Performance against {brief.standard}": (partial(against_the_standard, calls=CallFilter()),),
        "Accreditation tables": (accreditation_items,),
    }
    for number, (heading, parts) in enumerate(sections.items()):
        brief.progress(number / (len(sections) + 1), heading)
        body.add_section(heading, *(partial(part, brief, body) for part in parts))
    return body


def _community(brief: Brief, body: Body) -> Iterator[ReportItem]:
    study = brief.study
    zones = study.zones()
    people = float(zones["population"].sum()) if len(zones) else 0
    roads = study.road_report()
    facts = [
        f"{rounded(people, 'people')} people in {count_of(len(zones), 'zone')}" if people else "",
        f"{local().far(1000 * roads.length_km, 0)} of road" if roads else "",
    ]
    base_map = next((layer.counts() for layer in study.map_layers() if not layer.name), {})
    places = [f"{local().words(kind)} ({base_map[kind]:,})" for kind in KEY_PLACE_KINDS if kind in base_map]
    if any(facts):
        mapped = f"The key places on its map are: {in_words(places)}." if places else ""
        yield paragraph(f"The study's area has {in_words(filter(None, facts))}.", mapped)
    if not people:
        raise MissingDataError("The population needs zones that give it.")
    body.findings.append(f"The area has {facts[0]}.")


def _demand(brief: Brief, body: Body) -> Iterator[ReportItem]:
    found = brief.study.performance()
    calls = found.calls
    body.subtitle = f"Calls from {local().day(found.days[0])} to {local().day(found.days[-1])}. {body.subtitle}"
    body.findings.append(f"The service has {period_sentence(found)}")
    body.key_figures.append(("calls a year", calls_a_year(a_year(len(calls), found.days_on_record)).split()[0]))
    kinds = calls.groupby(["type", "agency_type" if (calls["agency_type"] != "").any() else "priority"], observed=True)
    counts = kinds.size().sort_values(ascending=False).rename("calls").reset_index().head(_MOST_LISTED)
    rows = {
        "Service": counts["type"].astype("str").str.capitalize(),
        "Kind of call": counts.iloc[:, 1].astype("str"),
        "Calls a year": a_year(counts["calls"], found.days_on_record).round().astype("int64"),
        "Share": (counts["calls"] / len(calls)).map(percent),
    }
    yield table("The commonest kinds of call", pd.DataFrame(rows), f"The service has {period_sentence(found)}")
    if found.log.has_clock:
        yield chart_item(charts.week_grid(found))
    judged, which = calls_judged(brief.study.standards()[brief.standard])
    yield from hotspot_items(brief.study, brief.study.hotspots(judged), which)


def _risks(brief: Brief, _: Body) -> Iterator[ReportItem]:
    plans = requirements_by_name(brief.study.response_plan())
    if not plans:
        raise MissingDataError("The force that each risk needs comes from a response plan, on the Data page.")
    rows = [(risk, in_words(map(str, needs))) for risk, needs in plans.items()]
    yield table("What each risk is sent", pd.DataFrame(rows, columns=["Risk", "Force"]))


def _classes(units: Sequence[Unit]) -> str:
    return ", ".join(
        f"{count} {kind}" for kind, count in Counter(each.apparatus_class or each.type for each in units).items()
    )


def _fleet(brief: Brief, body: Body) -> Iterator[ReportItem]:
    stations = [each for each in brief.study.stations() if each.type != HOSPITAL]
    units = brief.study.units()
    if not stations:
        raise MissingDataError("The study has no stations. Add some on the Data page.")
    said = f"There are {count_of(len(stations), 'station')}" + (f" and {fleet_sentence(units)}" if units else ".")
    body.findings.append(said)
    if not units:
        yield paragraph(said)
        raise MissingDataError("The study has no units. Import some, or build them from the calls.")
    rows = []
    for station in stations:
        own = [unit for unit in units if unit.station == station.id and not unit.roams]
        crews = {unit.crew_key: unit for unit in own}.values()
        on_duty = sum((unit.crew or 0) * unit.roster.hours_a_week / 168 for unit in crews)
        is_known = all(unit.crew for unit in own)
        rows.append(
            (
                station.name,
                _classes(own),
                round(sum(unit.roster.hours_a_week for unit in crews)),
                on_duty if is_known else None,
            )
        )
    headers = ["Station", "Units", "Unit-hours a week", "People on duty, on average"]
    roaming = [unit for unit in units if unit.roams]
    notes = [f"Not listed, since they have no fixed station: {_classes(roaming)}."] if roaming else []
    notes.append("Where units were built from the calls, their crews and hours are estimates until they are corrected.")
    yield table("Stations and their units", pd.DataFrame(rows, columns=headers).dropna(axis=1, how="all"), said, notes)


def _map(brief: Brief, shading: Shading, service: str, **question: Any) -> tuple[ReportItem, Coverage]:
    scenario = brief.first_scenario
    scene = build_scene(brief.study, scenario, shading, service=service, **question)
    assert scene.impact
    snapshot = scene.snapshot(scene.view.bounds)
    under = f"Under '{scenario.name}': " if scenario.changes else ""
    headline = "" if shading == "first-due" else under + coverage_sentence(scene.impact.changed)
    warnings = tuple(note for note in scene.impact.changed.notes if headline and note.severity is Severity.WARNING)
    assumptions = tuple(line for line in snapshot.assumptions if line not in scene.impact.changed.notes)
    return map_item(
        replace(snapshot, headline=headline, details=warnings, assumptions=assumptions)
    ), scene.impact.changed


def _travel_target(brief: Brief, service: str, *units: str) -> float | None:
    """The standard's own limit on travel for such units, if it sets one."""
    lines = brief.study.standards()[brief.standard]
    travel = [line for line in lines if (line.start, line.stop) == ("en_route", "on_scene") and not line.capability]
    return next(
        (each.target_seconds or None for each in travel if each.unit in units and service in (each.types or [service])),
        None,
    )


def _first_due(brief: Brief, body: Body) -> Iterator[ReportItem]:
    for number, service in enumerate(services_to_map(brief)):
        item, coverage = _map(
            brief, "bands", service, within_seconds=_travel_target(brief, service, "first", "first due")
        )
        if not number:
            body.findings.append(f"{local().words('Modelled')}, with every unit in quarters: {item.finding}")
            label = (
                f"within {clock(coverage.within_seconds)} of travel {reached_by(coverage)}, {local().words('modelled')}"
            )
            body.key_figures.append((label, percent(coverage.share_within)))
        yield item
        yield _map(brief, "first-due", service)[0]
        areas = station_table(coverage, coverage.situation.applied).drop(columns="Units")
        yield table(f"What each {service} station reaches first", areas)


def _full_force(brief: Brief, body: Body) -> Iterator[ReportItem]:
    forces = {service: full_force(brief.study, service) for service in services_to_map(brief)}
    seen = []
    for service, force in forces.items():
        if not force or force in seen:
            continue
        seen.append(force)
        within = _travel_target(brief, service, "force") or FULL_FORCE_SECONDS
        item, _ = _map(brief, "bands", service, within_seconds=within, units=force)
        body.findings.append(f"The full force, {local().words('modelled')} with every unit in quarters: {item.finding}")
        with suppress(MissingDataError):
            busy = brief.study.coverage(
                type=service, scenario=brief.first_scenario, within_seconds=within, availability="history", **force
            )
            as_busy = f" Allowing for busy units, the model gives {percent(busy.share_within)}."
            item = item.model_copy(update={"finding": item.finding + as_busy})
            body.findings[-1] += as_busy
        yield item
    if not seen:
        raise MissingDataError("A full force needs units with their crews, or a response plan that sends several.")


def _reliability(brief: Brief, body: Body) -> Iterator[ReportItem]:
    found = brief.study.performance()
    stations = found.reliability()
    if not stations["calls"].sum():
        raise MissingDataError("Stations' reliability needs calls that name their units, and those units' stations.")
    first = float((stations["share_first"] * stations["calls"]).sum() / stations["calls"].sum())
    said = f"A unit of the area's own station was first at {percent(first)} of calls."
    body.findings.append(said)
    yield table("How often each station answered in its own area", reliability_table(found), said)


def _workload(brief: Brief, _: Body) -> Iterator[ReportItem]:
    found = brief.study.performance()
    units = utilisation_table(found)
    if units.empty:
        raise MissingDataError("Units' workloads need the times at which they were free again.")
    no_ambulance = "" if found.level_zero() is None else level_zero_sentence(found)
    yield table("The busiest units", units.head(_MOST_LISTED), no_ambulance)
