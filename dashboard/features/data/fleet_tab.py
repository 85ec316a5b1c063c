"""Listing, editing and importing stations and units."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from typing import Any

import pandas as pd
import streamlit as st
from streamlit import column_config

from dashboard.features.data import fleet_proposal
from dashboard.ui import session, text
from dashboard.ui.downloads import download_csv
from dashboard.ui.shared_edits import held_table, let_go
from perds_core import InputError, Station, Study, Unit
from perds_core.domain import local
from perds_core.store import Part
from perds_core.support import listing

_HOW_TO_EDIT = "Double-click a cell to edit it. Add a row at the bottom; tick a row and press Delete to remove it."


def _frame(records: Sequence[Any], kind: type) -> pd.DataFrame:
    table = pd.DataFrame(map(getattr(kind, "as_row", asdict), records), columns=[field.name for field in fields(kind)])
    types = dict.fromkeys(["latitude", "longitude", "muster_chance", "delay_seconds"], "float64")
    types |= {"capacity": "Int64", "crew": "Int64", "invented": "bool", "roams": "bool"}
    return table.astype({name: types.get(name, "str") for name in table.columns})


def filled_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return the rows that have anything in them, with None for each blank.

    Args:
        table: What a `st.data_editor` gave back.
    """

    def cleaned(value: Any) -> Any:
        if pd.isna(value):
            return None
        return value.strip() if isinstance(value, str) else value

    rows = [{key: cleaned(value) for key, value in row.items()} for row in table.to_dict("records")]
    return [row for row in rows if any(value not in (None, "", False) for value in row.values())]


def _station(row: dict[Any, Any]) -> Station:
    name = row["name"] or row["id"] or ""
    if row["latitude"] is None or row["longitude"] is None:
        raise InputError(f"Station '{name}' needs a latitude and a longitude.")
    capacity = None if row["capacity"] is None else int(row["capacity"])
    return Station(
        row["id"] or name, name, row["type"] or "", row["latitude"], row["longitude"], capacity, bool(row["invented"])
    )


def _editor(
    study: Study, noun: str, latest: pd.DataFrame, columns: dict[str, Any], save: Callable[[list[dict[Any, Any]]], None]
) -> None:
    st.caption("" if study.is_for_viewer else _HOW_TO_EDIT)
    held = held_table(noun, study.revision(Part.FLEET), lambda: latest)
    table = held.table
    edited = st.data_editor(
        table,
        num_rows="dynamic",
        hide_index=True,
        column_config=columns,
        placeholder="",
        key=held.key,
        disabled=study.is_for_viewer,
    )
    with st.container(horizontal=True):
        if not study.is_for_viewer and st.button(f"Save {noun}", type="primary", disabled=edited.equals(table)):
            with text.errors_shown(noun):
                with study.transaction(unchanged={Part.FLEET: held.revision}):
                    save(filled_rows(edited))
                let_go(noun)
                text.leave_message(noun, "success", "Saved.")
            st.rerun()
        if not edited.equals(table):
            st.button("Discard my edits", on_click=let_go, args=(noun,))
        download_csv("Download CSV", lambda: table, f"{noun}.csv")
    text.show_message(noun)


def show_stations(study: Study) -> None:
    """Show the stations for editing, and any that OpenStreetMap offers.

    Args:
        study: The open study.
    """
    offered = () if study.is_for_viewer else study.offered_stations()
    if offered:
        _offer(study, offered)
    columns = {
        **{name: column_config.TextColumn(name.capitalize()) for name in ("id", "name")},
        "type": column_config.TextColumn("Type", help="ambulance, fire, police, hospital, or a name of your own"),
        "latitude": column_config.NumberColumn("Latitude", format="%.6f"),
        "longitude": column_config.NumberColumn("Longitude", format="%.6f"),
        "capacity": column_config.NumberColumn("Capacity", min_value=0, step=1, help="How many units it can hold"),
        "invented": column_config.CheckboxColumn(
            "Invented", default=False, help=local().words("Made up, and labelled so on maps")
        ),
    }

    def save(rows: list[dict[Any, Any]]) -> None:
        stations = [_station(row) for row in rows]
        ids = {station.id for station in stations}
        kept = [unit for unit in study.units() if unit.station in ids]
        if len(kept) < len(study.units()) and not st.session_state.get("drop_units"):
            st.session_state["ask_about_units"] = True
            homeless = listing(unit.id for unit in study.units() if unit not in kept)
            raise InputError(
                f"That would leave {homeless} with no station. Tick the box below to delete them too, and save again."
            )
        study.set_fleet(stations=stations, units=kept)
        st.session_state["ask_about_units"] = False

    _editor(study, "stations", _frame(study.stations(), Station), columns, save)
    if st.session_state.get("ask_about_units"):
        st.checkbox("Delete the units of the stations that I removed", key="drop_units")
    session.link_to("import_data", "Import stations from a file", holds="Stations")


def _offer(study: Study, offered: Sequence[Station]) -> None:
    with st.expander(f"{len(offered)} found in the OpenStreetMap data", expanded=not study.stations()):
        st.caption("Volunteers mapped these, so check them against your own list. Untick any to leave out.")
        table = _frame(offered, Station)[["name", "type", "latitude", "longitude"]].rename(columns=str.capitalize)
        table.insert(0, "Add", True)
        ticked = st.data_editor(
            table,
            hide_index=True,
            disabled=table.columns[1:],
            height=250,
            key=f"offered_{study.revision(Part.FLEET, Part.ROADS)}",
        )["Add"]
        chosen = [station for station, add in zip(offered, ticked, strict=True) if add]
        if st.button(f"Add these {len(chosen)}", type="primary", disabled=not chosen):
            study.add_to_fleet(stations=chosen)
            st.rerun()


def show_units(study: Study) -> None:
    """Show the units for editing.

    Args:
        study: The open study.
    """
    names = {station.id: station.name for station in study.stations()}
    types = {station.id: station.type for station in study.stations()}
    if not names:
        text.say("info", "Each unit needs a home station. Add stations first.")
        return
    columns = {
        "id": column_config.TextColumn("Id"),
        "type": column_config.TextColumn("Type", help="Leave it blank for the station's own type"),
        "shift": column_config.TextColumn(
            "Roster", help="Such as mon-fri 08:00-20:00; break 12:00-12:30. Blank for all hours"
        ),
        "apparatus": column_config.TextColumn(
            "Class", help="engine, ladder, rescue, chief, ambulance, car, or your own"
        ),
        "crew": column_config.NumberColumn("Crew", min_value=0, step=1),
        "capabilities": column_config.TextColumn("Capabilities", help="Such as als;first-response"),
        "cross_staffed": column_config.TextColumn(
            "Shared crew", help="Of a station's units with one word here, only one can leave"
        ),
        "turnout": column_config.TextColumn(
            "Own turnout (s)", help="For volunteers, such as 240; mon-fri 07:00-18:00 420"
        ),
        "muster_chance": column_config.NumberColumn("Chance of mustering", min_value=0, max_value=1, format="%g"),
        "delay_seconds": column_config.NumberColumn(
            "Delay (s)", min_value=0, format="%g", help=local().words("For a neighbour's unit")
        ),
        "roams": column_config.CheckboxColumn(
            "Roams", default=False, help="Its past runs are not taken to start from its station"
        ),
        "station": column_config.SelectboxColumn(
            "Station", options=list(names), format_func=lambda key: f"{key} · {names[str(key)]}"
        ),
    }

    def save(rows: list[dict[Any, Any]]) -> None:
        units = []
        for row in rows:
            given = {key: value for key, value in row.items() if value is not None}
            given["type"] = row["type"] or types.get(row["station"], "")
            units.append(Unit(given.pop("id", ""), station=given.pop("station", ""), **given))
        study.set_fleet(units=units)

    if study.info().incidents and not study.is_for_viewer:
        fleet_proposal.show(study)

    _editor(study, "units", _frame(study.units(), Unit), columns, save)
    session.link_to("import_data", "Import units from a file", holds="Units")
