"""The tabs of the Performance page."""

from typing import get_args

import streamlit as st

from dashboard.documents.formats import Layers
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.performance import charts, workload_sentences
from dashboard.features.performance.sentences import INTERVAL_NAMES, group_table, interval_table, period_sentence
from dashboard.maps import call_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, session, text
from dashboard.ui.by_group import show_by_group
from dashboard.ui.charts import show_chart
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.wording.filters import filter_lines
from dashboard.wording.quantities import clock, percent
from perds_core import CallFilter, Performance, Scenario, Study
from perds_core.domain import CALLER_COLUMNS, local
from perds_core.history import Grouping

_NO_TIMES = "These calls have no dispatch or arrival times. Import an export with those columns to see {}."


def _interval(study: Study, calls: CallFilter, usual: Performance) -> tuple[str, Performance]:
    """The interval to look at, and the same calls against the target typed for it."""
    main_first = sorted(usual.intervals, key=lambda name: name != usual.main_interval)
    interval = st.segmented_control(
        "Interval",
        main_first,
        default=usual.main_interval,
        required=True,
        format_func=INTERVAL_NAMES.__getitem__,
        key=f"interval_{usual.main_interval}",
        **KEPT,
    )
    target = float(usual.targets[interval])
    seconds = st.number_input(
        "Target (seconds)",
        0.1,
        value=max(target, 0.1),
        step=10.0,
        format="%g",
        key=f"{interval}_{target}",
        **KEPT,
        width=150,
    )
    return interval, usual if seconds == target else study.performance(calls, targets={interval: seconds})


def show_times(study: Study, calls: CallFilter, found: Performance) -> None:
    """Show an interval's figures, their distribution and their breakdown.

    Args:
        study: The open study.
        calls: The filter on past calls.
        found: The performance of the chosen calls.
    """
    if not found.summary()["count"].any():
        text.say("info", _NO_TIMES.format("response times"), "The Demand and Map tabs work without them.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        interval, found = _interval(study, calls, found)
        grouping = st.selectbox(
            "Break down by",
            get_args(Grouping),
            format_func=str.capitalize,
            key="grouping",
            **KEPT,
            width=160,
        )
    figures = found.summary().to_dict("index")[interval]
    on_time = f"{INTERVAL_NAMES[interval]} within {clock(figures['target_seconds'])}"
    shown = {
        "Mean (min:s)": clock(figures["mean_seconds"]),
        "90th percentile": clock(figures["p90_seconds"]),
        on_time: percent(figures["share_within"]),
        "Calls timed": f"{figures['count']:,.0f}",
    }
    for cell, (label, value) in zip(st.columns(4), shown.items(), strict=True):
        cell.metric(label, value)
    groups = found.by(grouping, interval)
    left, right = st.columns(2)
    with left:
        show_chart(charts.distribution(found, interval))
    with right:
        show_chart(charts.by_group(found, groups, interval))
    show_table(group_table(found, groups, interval), f"times-by-{grouping}.csv")
    by_distance = charts.against_distance(found, interval)
    if by_distance:
        show_chart(by_distance)
    st.subheader("Every interval on record", anchor=False)
    st.caption(
        "Minutes:seconds, for the first unit to arrive. Implausible times are negative or over a day, and are left out."
    )
    show_table(interval_table(found), "intervals.csv")


def show_demand(study: Study, calls: CallFilter, found: Performance) -> None:
    """Show the calls over time, and by hour of the week.

    Args:
        study: The open study.
        calls: The filter on past calls.
        found: The performance of the chosen calls.
    """
    show_chart(charts.over_time(found))
    show_chart(charts.week_grid(found))
    text.say("small", f"Hours are on the study's clock: {study.settings().timezone}.")


def show_workload(study: Study, calls: CallFilter, found: Performance) -> None:
    """Show how often calls overlap, and how busy the units, stations and hospitals were.

    Args:
        study: The open study.
        calls: The filter on past calls.
        found: The performance of the chosen calls.
    """
    units = found.utilisation()
    counts = found.overlaps()
    if counts.empty:
        text.say("info", "Workload needs the times at which each unit was dispatched and became available again.")
        return
    text.say("headline", f"{percent(found.share_overlapping)} of these calls came in while another of them was open.")
    st.caption("Choose one station in the filters to see how often its own calls overlap.")
    left, right = st.columns([3, 2])
    with right:
        show_chart(charts.overlaps(counts))
    if len(units):
        with left:
            show_chart(charts.utilisation(units))
        show_table(workload_sentences.utilisation_table(found), "utilisation.csv")
        st.caption(
            local().words("A unit with no roster counts as staffed at all hours. Give rosters on the Data page.")
        )
    text.say("body", workload_sentences.level_zero_sentence(found))
    tables = {
        "Reliability: who answered in each station's area": (
            workload_sentences.reliability_table(found),
            "reliability",
        ),
        "Hospital handover": (workload_sentences.handover_table(found), "handover"),
    }
    for title, (table, name) in tables.items():
        if len(table):
            st.subheader(title, anchor=False)
            show_table(table, f"{name}.csv")


def show_calls(study: Study, calls: CallFilter, found: Performance) -> None:
    """Show the calls on a map, coloured by an interval.

    Args:
        study: The open study.
        calls: The filter on past calls.
        found: The performance of the chosen calls.
    """
    lonlat = found.log.history.lonlat
    view = call_map.backdrop(study, lonlat)
    bounds = bounds_in_view("calls", view)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        interval, found = _interval(study, calls, found)
        view.title = f"Past calls: {INTERVAL_NAMES[interval].lower()}"
        call_map.add_calls(view, lonlat[found.chosen], found.seconds(interval), found.targets[interval], bounds)

        def layers() -> Layers:
            from dashboard.documents.tables import with_iso_times
            from perds_core.coverage import point_layer, station_layer

            chosen = found.log.history.incidents[found.chosen].drop(columns=list(CALLER_COLUMNS))
            table = chosen.assign(
                time=chosen["time"].dt.tz_convert(found.log.timezone),
                **{f"{name}_seconds": found.seconds(name) for name in INTERVAL_NAMES},
            )
            return {"calls": point_layer(with_iso_times(table)), "stations": station_layer(study.stations())}

        headline = period_sentence(found)
        caveats = study.caveats(travel=False, history=True)
        snapshot = snapshot_of(study, view, bounds, Scenario(), headline, filter_lines(calls), caveats)
        map_panel.export_menu(snapshot, layers, f"{study.name} calls")
    show_map(view, study, key="calls")


def show_groups(study: Study, calls: CallFilter, found: Performance) -> None:
    """Show response by group of zones.

    Args:
        study: The open study.
        calls: The filters.
        found: The calls' figures.
    """
    if study.zone_attributes():
        show_by_group(study, "response", calls=calls)
    else:
        text.say("info", "To compare groups, import zones that have attributes, such as income, age or deprivation.")
        session.link_to("import_data", "Import zones", holds="Zones")
