"""The choices of how to read a file."""

from typing import Any, cast

import streamlit as st

from dashboard.ui import text
from dashboard.ui.choices import time_zones
from perds_core import Layout, Study
from perds_core.domain import HOSPITAL, SERVICES
from perds_core.ingest import FIELDS, ImportOptions, Kind, Table

_ALWAYS_SHOWN = {"time", "id", "name", "type", "priority", "population", "weight", "station"}


def choose_options(study: Study, kind: Kind, table: Table, layout: Layout | None, key: str) -> ImportOptions:
    """Ask how to read a file, starting from what was chosen for one like it. Return the answers.

    Args:
        study: The open study.
        kind: What the file holds, such as `incidents`.
        table: The file's rows.
        layout: A layout that the user has brought, if any.
        key: A name for its widgets that is unique on the page.
    """
    last = st.session_state.setdefault(f"remembered_{key}", study.parts.table_imports.options_for(kind, table, {}))
    options: dict[str, Any] = {"layout": layout}
    grid = st.container(horizontal=True, gap="xsmall")

    def choice(label: str, answers: dict[Any, str], start: Any = None, width: int = 150) -> Any:
        names = list(answers.values())
        picked = grid.selectbox(
            label, names, list(answers).index(start) if start in answers else 0, key=f"{label}_{key}", width=width
        )
        return list(answers)[names.index(picked)]

    if kind == "incidents":
        options["day_first"] = choice("Date order", {None: "Automatic", True: "Day first", False: "Month first"})
        zones = {None: f"{study.settings().timezone} (the study's)"} | {zone: zone for zone in time_zones()}
        options["timezone"] = choice("The file's time zone", zones, last.get("timezone"), 308) or ""
    if kind != "units":
        options["crs"] = grid.text_input(
            "Coordinate system", last.get("crs") or "", key=f"crs_{key}", placeholder="Such as EPSG:27700", width=150
        ).strip()
        options["swapped"] = choice(
            "Latitude, longitude", {None: "Automatic", False: "As labelled", True: "Swapped"}, last.get("swapped")
        )
    if kind in ("incidents", "stations"):
        types = [*SERVICES, *([HOSPITAL] if kind == "stations" else [])]
        options["type"] = choice(
            "Service, if not given", {None: "Automatic"} | {name: name.capitalize() for name in types}
        )
    if kind == "incidents":
        orders = {None: "Automatic", True: "1 or A", False: "The last"}
        options["urgent_first"] = choice("Most urgent priority", orders, last.get("urgent_first"))
        options["keep_unplaced"] = st.checkbox(
            "Keep calls with no place, for the time figures", bool(last.get("keep_unplaced")), key=f"unplaced_{key}"
        )
    else:
        options["replace"] = st.checkbox("Remove those that are not in this file", key=f"replace_{key}")
    guesses = study.parts.table_imports.columns_for(kind, table, cast(ImportOptions, options))
    options["columns"] = _columns(kind, table, guesses, key)
    return cast(ImportOptions, options)


def _columns(kind: Kind, table: Table, guesses: dict[str, str], key: str) -> dict[str, str]:
    """The fields for which the user has chosen another column than was guessed."""
    st.markdown("**Columns**")
    found = st.container(horizontal=True, gap="xsmall")
    more = st.expander("More fields").container(horizontal=True, gap="xsmall")
    chosen = {}
    for field in FIELDS[kind]:
        guess = guesses.get(field, "")
        header = (found if guess or field in _ALWAYS_SHOWN else more).selectbox(
            field.replace("_", " ").capitalize(),
            ["", *table.headers],
            ["", *table.headers].index(guess),
            format_func=lambda header: header or "(none)",
            key=f"column_{field}_{guess}_{key}",
            width=150,
        )
        if header != guess:
            chosen[field] = header
    return chosen


def ask_about_utc(study: Study, quiet_hour: int, options: ImportOptions, key: str) -> str | None:
    """Ask whether a file's times are in UTC.

    Args:
        study: The open study.
        quiet_hour: The hour with the fewest calls, which raised the doubt.
        options: The choices so far.
        key: A name for its widgets that is unique on the page.

    Returns:
        The local zone if they are, a blank if they are not, and None until it is settled.
    """
    text.say("warning", f"The quietest hour is {quiet_hour:02}:00, not the small hours. Are the times in UTC?")
    answers = {True: "Yes, they are in UTC", False: "No, read them as they are"}
    in_utc = st.radio(
        "In UTC", list(answers), None, answers.__getitem__, key=f"in_utc_{key}", label_visibility="collapsed"
    )
    if not in_utc:
        return None if in_utc is None else ""
    if study.settings().timezone != "UTC":
        return study.settings().timezone
    zones = [zone for zone in time_zones() if zone != "UTC"]
    chosen = options.get("timezone")
    start = zones.index(chosen) if chosen in zones else None
    local_zone: str | None = st.selectbox("The local time zone", zones, start, key=f"local_zone_{key}")
    return local_zone
