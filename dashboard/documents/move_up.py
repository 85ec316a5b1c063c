"""A move-up table as a sheet to print, or as a table of data."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from dashboard.documents.items import table_item
from dashboard.documents.report import Report, Section
from dashboard.documents.tables import render_csv, render_xlsx
from dashboard.wording.quantities import NOT_CERTIFIED, target
from perds_core import MoveUpSheet

MOVE_UP_FORMATS = {
    "pdf": "application/pdf",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}
_ORDINALS = {2: "2nd", 3: "3rd"}


def how_to_read(sheet: MoveUpSheet) -> str:
    """Return the instructions for dispatchers.

    Args:
        sheet: The move-up table.
    """
    return (
        "Count the free units, and fill every station down to that row. When one is sent, the unit at the last row's "
        f"station takes its place, unless that is a drive of over {target(sheet.longest_move_seconds)}. When one comes "
        "free, it goes to the nearest gap."
    )


def rows_to_print(sheet: MoveUpSheet) -> pd.DataFrame:
    """Return a row for each number of free units, with a column for each time of day.

    Args:
        sheet: The move-up table.
    """

    def cell(row: dict[Any, Any]) -> str:
        name = row["name"] if row["station"] in row["name"].split() else f"{row['station']} · {row['name']}"
        nth = row["nth_there"]
        return f"{name} ({_ORDINALS.get(nth, f'{nth}th')} unit)" if nth > 1 else str(name)

    table = sheet.table.assign(cell=list(map(cell, sheet.table.to_dict("records"))))
    columns = table.pivot(index="free_units", columns="time_of_day", values="cell")
    return columns.rename_axis(index="Free units", columns=None).reset_index()


def render_move_up(file_format: str, sheet: MoveUpSheet, title: str, caveats: Sequence[str], paper: str) -> bytes:
    """Return a move-up table as a file.

    Args:
        file_format: One of `MOVE_UP_FORMATS`.
        sheet: The table.
        title: Whose it is: the study's name, and any scenario's.
        caveats: The study's own.
        paper: `a4` or `letter`.
    """
    small_print = [f"On time is within {target(sheet.within_seconds)} of the call.", *sheet.notes, *caveats]
    if file_format in ("csv", "xlsx"):
        table = sheet.table.round(4).assign(caveats=" ".join(small_print))
        return render_csv(table) if file_format == "csv" else render_xlsx(table)
    from dashboard.documents.report_formats import REPORT_FORMATS

    rows = rows_to_print(sheet)
    items = [table_item("Stations to fill", rows, most_rows=len(rows))]
    subtitle = f"{how_to_read(sheet)}\n{' '.join([*small_print, NOT_CERTIFIED])}"
    report = Report(f"{title}: {sheet.type} move-up table", subtitle, [Section("", items)], paper=paper)
    return REPORT_FORMATS[file_format].render(report)
