"""The decision paper: each option's cost and gain, who loses by it, and how sure we are."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from dashboard.documents.coverage_scene import Scene, build_scene
from dashboard.documents.items import map_item
from dashboard.documents.report import Section
from dashboard.features.compare.sentences import zone_table
from dashboard.features.what_if.sentences import area_table, station_table
from dashboard.report.brief import Body, Brief, paragraph, table
from dashboard.report.templates.common import services_to_map
from dashboard.wording.checks import change_by_group, check_sentence, fairness_sentence, runs_sentence
from dashboard.wording.coverage import impact_sentence, reached_by
from dashboard.wording.harm import key_place_sentence, key_place_table
from dashboard.wording.quantities import clock, give_or_take, money, percent, rounded
from dashboard.wording.scenarios import describe_change, scenario_name
from perds_core import AddedCost, CallFilter, Impact, MissingDataError, Scenario, SimulatedGain, Study
from perds_core.domain import HOSPITAL, local, services_of
from perds_core.history import summarise_times
from perds_core.network import great_circle_m, lonlat_of
from perds_core.parts import ReportItem
from perds_core.scenario import RoadChange
from perds_core.support import count_of, in_words

_MOST_LISTED = 10
_KINDER_BY = 0.05
_ABOUT_STATIONS = (
    "These are the calls to which each station is nearest, whoever answered them. Every station in the study is taken "
    "to have a unit that can."
)
_ABOUT_COSTS = (
    "Costs are for a year: paid unit-hours, and each new or moved post. Vehicles and buildings are not counted, nor "
    "what a closed building saves."
)


@dataclass(frozen=True, eq=False)
class _Option:
    """A scenario, weighed on one service's calls, or on all. With no `check`, `unchecked` says why.

    It has no `cost` if the study has no units to price, and `leaves_out_others` if other services' calls feel it too.
    """

    name: str
    service: str | None
    scene: Scene
    impact: Impact
    cost: AddedCost | None
    check: SimulatedGain | None
    unchecked: str
    leaves_out_others: bool

    @property
    def calls(self) -> str:
        return f"{self.service or 'all'} calls"

    @property
    def moves_only_units(self) -> bool:
        return not self.impact.delay_seconds and not self.impact.cut_off


def option_paper(brief: Brief) -> Body:
    """Return a decision paper on the brief's scenarios. A plan is one, once it is saved.

    Args:
        brief: What it is about.
    """
    names = [scenario_name(scenario) for scenario in brief.scenarios]
    body = Body(
        "Decision paper", f"On {names[0] if len(names) == 1 else count_of(len(names), 'option')}." if names else ""
    )
    try:
        options = _weigh_all(brief)
    except MissingDataError as error:
        body.findings.append(str(error))
        body.sections += [
            Section(heading, lacking=[str(error)]) for heading in ("The options", "Who loses", "How sure we are")
        ]
        return body
    currency = brief.study.settings().costs.currency
    body.findings += [_finding(option, currency) for option in options[:_MOST_LISTED]]
    if len(options) == 1:
        body.key_figures += _key_figures(options[0], currency)
    body.add_section("The options", lambda: [_side_by_side(options, currency)])
    for option in options:
        body.add_section(
            option.name, partial(_effects, brief, option), partial(_losers, brief, body, option, len(options))
        )
    body.add_section("How sure we are", partial(_certainty, brief, body, options))
    body.method.append(_ABOUT_COSTS)
    return body


def _service_of(brief: Brief, scenario: Scenario) -> str:
    """The service whose stations or units the scenario changes most."""
    services = services_to_map(brief, scenario)
    stations_after, units_after = brief.study.fleet(scenario)
    stations = {*brief.study.stations()} ^ {*stations_after}
    units = {*brief.study.units()} ^ {*units_after}
    changed = Counter(each.type for each in stations if each.type != HOSPITAL) or Counter(
        each.answers_as for each in units
    )
    return brief.service or next((service for service, _ in changed.most_common(1)), services[0])


def _keeping_roaming_units(study: Study, scenario: Scenario) -> Scenario:
    """A unit that waits on the streets has a station only in name, so closing that saves nothing of it."""
    left = [each for each in study.fleet(scenario)[0] if each.id in {station.id for station in study.stations()}]
    closed = {each.id: each for each in study.stations() if each.id not in {station.id for station in left}}
    left = [each for each in left if each.type != HOSPITAL]
    moves = Scenario(scenario.name)
    for unit in study.units():
        if unit.roams and unit.station in closed and left:
            metres = great_circle_m(lonlat_of([each.point for each in left]), lonlat_of([closed[unit.station].point]))
            moves = moves.add("move_unit", unit=unit.id, station=left[metres.argmin()].id)
    return moves.plus(*scenario.changes)


def _touches_other_services(study: Study, scenario: Scenario, service: str) -> bool:
    """Every service drives the roads, and an engine that is a first responder answers medical calls too."""
    units = set(study.units()) ^ set(study.fleet(scenario)[1])
    changes_roads = any(isinstance(change, RoadChange) for change in scenario.changes)
    others = any(unit.answers_as != service or unit.can("first-response") for unit in units if not unit.roams)
    return len(services_of(*study.fleet())) > 1 and (changes_roads or others)


def _weigh_all(brief: Brief) -> list[_Option]:
    if not brief.scenarios:
        raise MissingDataError("There is no option to weigh. Save a what-if or a plan as a scenario.")
    return [_weigh(brief, number) for number in range(len(brief.scenarios))]


def _weigh(brief: Brief, number: int) -> _Option:
    study = brief.study
    scenario = brief.scenarios[number]
    name = scenario_name(scenario)
    service = _service_of(brief, scenario)
    scene = build_scene(study, scenario, "change", service=service)
    scenario = _keeping_roaming_units(study, scenario)
    touches_others = _touches_other_services(study, scenario, service)
    simulated = brief.service or (None if touches_others else service)
    assert scene.impact

    def progress(share: float, _: str) -> None:
        brief.progress(0.9 * (number + share) / len(brief.scenarios), f"Simulating {name}")

    try:
        check, unchecked = study.check(scenario, type=simulated, progress=progress), ""
    except MissingDataError as error:
        check, unchecked = None, str(error)
    cost = study.added_cost(scenario) if study.units() else None
    return _Option(name, simulated, scene, scene.impact, cost, check, unchecked, touches_others and bool(simulated))


def _cost_sentence(cost: AddedCost | None, currency: str) -> str:
    if cost is None:
        return "Its cost is not known, since the study has no units."
    if abs(cost.a_year) < 0.5:
        return "It leaves the cost of units and posts as it is."
    hours = f"{abs(cost.unit_hours):,.0f} {'more' if cost.unit_hours > 0 else 'fewer'} unit-hours a week"
    causes = [hours if cost.unit_hours else "", count_of(cost.new_posts, "new post") if cost.new_posts else ""]
    verb = "costs" if cost.a_year > 0 else "saves"
    example = ", at example prices" if cost.is_an_example else ""
    why = in_words(filter(None, causes)) or "other units"
    return f"It {verb} {money(abs(cost.a_year), currency)} a year{example}, with {why}."


def _finding(option: _Option, currency: str) -> str:
    gain = check_sentence(option.check) if option.check else impact_sentence(option.impact)
    others = " It affects other services' calls too, which are not counted here." if option.leaves_out_others else ""
    return f"{option.name}, for {option.calls}. {gain}{others} {_cost_sentence(option.cost, currency)}"


def _key_figures(option: _Option, currency: str) -> list[tuple[str, str]]:
    figures = []
    if cost := option.cost:
        example = ", at example prices" if cost.is_an_example else ""
        figures.append((f"change in cost a year{example}", money(cost.a_year, currency)))
    if check := option.check:
        figures.append(("points on time, simulated", give_or_take(100 * check.gain, 100 * check.margin)))
    base, changed = option.impact.base, option.impact.changed
    travel = f"within {clock(base.within_seconds)} of travel {reached_by(base)}"
    label = f"{travel}, {local().words('modelled')}, against {percent(base.share_within)} today"
    return [*figures, (label, percent(changed.share_within))]


def _late_calls(check: SimulatedGain | None) -> str:
    if check is None or check.verdict == "unclear":
        return "No clear change" if check else "–"
    return f"{rounded(abs(check.gain) * check.calls_a_year, 'calls')} {'fewer' if check.gain > 0 else 'more'}"


def _side_by_side(options: list[_Option], currency: str) -> ReportItem:
    rows = []
    for option in options:
        check = option.check
        a_year = option.cost.a_year if option.cost else 0
        saved = check.gain * check.calls_a_year if check and check.verdict == "better" else 0
        rows.append(
            {
                "Option": option.name,
                "Calls": option.calls.removesuffix(" calls").capitalize(),
                "Cost a year": money(a_year, currency) if option.cost else "–",
                "On time today": percent(check.before) if check else "–",
                "With it": percent(check.after) if check else "–",
                "Change (points)": give_or_take(100 * check.gain, 100 * check.margin) if check else "–",
                "Late calls a year": _late_calls(check),
                "Cost for each late call saved": money(a_year / saved, currency) if saved and a_year > 0 else "–",
                "Change in mean travel (s)": option.impact.delay_seconds,
            }
        )
    shown = pd.DataFrame(rows)
    notes = (
        ["The prices are examples, and not the service's own."]
        if any(option.cost and option.cost.is_an_example for option in options)
        else []
    )
    return table("Cost and gain, against today", shown.loc[:, (shown != "–").any()], notes=notes)


def _effects(brief: Brief, option: _Option) -> Iterator[ReportItem]:
    scenario = option.scene.scenario
    changes = [describe_change(change, brief.study.stations()) for change in scenario.changes]
    yield paragraph(scenario.note, heading="What changes", points=changes or ["Nothing."])
    kept = {unit.id for unit in brief.study.fleet(scenario)[1]}
    if gone := [unit.id for unit in brief.study.units() if unit.id not in kept and not unit.roams]:
        yield paragraph(f"These units leave service: {in_words(gone)}.")
    cost = _cost_sentence(option.cost, brief.study.settings().costs.currency)
    yield paragraph(check_sentence(option.check) if option.check else "", cost, heading="Cost and gain")
    if not option.moves_only_units:
        snapshot = option.scene.snapshot(option.scene.view.bounds)
        yield map_item(replace(snapshot, headline=f"With every unit in quarters: {snapshot.headline}", details=()))
        stations = station_table(option.impact)
        if len(stations):
            yield table("The stations that it affects most", stations.head(_MOST_LISTED), notes=[_ABOUT_STATIONS])


def _losers(brief: Brief, body: Body, option: _Option, options: int) -> Iterator[ReportItem]:
    study = brief.study
    areas = area_table(option.impact)
    areas = areas[(areas.filter(regex="^(Newly late|Cut off)") > 0).any(axis=1)]
    said = "No place falls beyond the target for travel."
    if len(areas):
        said = f"The worst hit: {'; '.join(areas.iloc[:3, 0])}."
    places = study.key_places(option.impact)
    said = " ".join(filter(None, [said, key_place_sentence(places)]))
    yield paragraph(said, heading="Who loses")
    if options <= 2:
        body.findings.append(f"Who loses{f' by {option.name}' if options > 1 else ''}? {said}")
    if len(areas):
        yield table("Where travel goes beyond the target", areas.head(_MOST_LISTED))
    if places["loses_cover"].any():
        yield table("Key places that lose cover", key_place_table(places))
    comparison = option.check.comparison if option.check else None
    if comparison and len(study.zones()):
        zones = zone_table(comparison, 1)
        losing = zones[zones["Verdict"] == "loses"].drop(columns="Verdict")
        if len(losing):
            chance = ["One zone in forty looks worse by chance. A call that is never reached counts at the ceiling."]
            yield table("Zones that wait longer, simulated with busy units", losing.head(_MOST_LISTED), notes=chance)
    if not study.zone_attributes():
        raise MissingDataError("Gains and losses by group need zones with populations or other attributes.")
    service = option.impact.base.type
    for attribute in study.zone_attributes()[:3]:
        found = study.fairness(
            attribute, type=service, comparison=comparison, scenario=None if comparison else option.scene.scenario
        )
        if found.change is not None:
            yield table(f"Who gains and who loses, by {attribute}", change_by_group(found), fairness_sentence(found))


def _against_the_record(brief: Brief, service: str | None, check: SimulatedGain) -> str:
    if not len(brief.study.history()):
        return "The study has no past calls, so the simulated ones are made up from its people or streets."
    found = brief.study.performance(CallFilter(types=[service] if service else []))
    calls = f"{service} calls" if service else "calls"
    recorded = summarise_times(found.seconds("total"), check.comparison.within_seconds)
    if not recorded["count"]:
        return f"The past {calls} have no times from call to arrival to check the simulation by."
    shares = f"{percent(check.before)} on time as simulated, and {percent(recorded['share_within'])} as recorded"
    said = f"Today's {calls} are {shares}."
    is_far_off = abs(check.before - recorded["share_within"]) > _KINDER_BY
    return f"{said} So rely on the direction of a change more than on its size." if is_far_off else said


def _certainty(brief: Brief, body: Body, options: list[_Option]) -> Iterator[ReportItem]:
    points = []
    for option in options:
        if check := option.check:
            low, high = (f"{100 * each:+.1f}" for each in check.interval)
            beyond = "could be chance" if check.verdict == "unclear" else "is more than chance"
            points.append(
                f"{option.name}: the change is from {low} to {high} points, which {beyond}. {runs_sentence(check)}"
            )
    checks = {option.service: option.check for option in options if option.check}
    against_records = [_against_the_record(brief, service, check) for service, check in checks.items()]
    if points:
        about = "Each option and today meet the same simulated calls. The interval allows only for chance."
        yield paragraph(about, *against_records, points=points)
        body.findings.append(f"How sure are we? {against_records[0]}")
    for option in options:
        if option.unchecked:
            raise MissingDataError(f"The figures are of travel alone, with no unit ever busy. {option.unchecked}")
