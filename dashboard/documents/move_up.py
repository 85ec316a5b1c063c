"""A move-up table as a sheet to print, or as a table of data."""

from collections.abc import Sequence

import pandas as pd

from dashboard.documents.items import table_item
from dashboard.documents.report import Report
from dashboard.documents.tables import render_csv, render_xlsx
from dashboard.wording.quantities import NOT_CERTIFIED, percent, target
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


def rows_to_print(sheet: MoveUpSheet) -> dict[str, pd.DataFrame]:
    """Return a table for each time of day.

    Args:
        sheet: The move-up table.
    """
    table = sheet.table
    nth = table["nth_there"].map(lambda each: f" ({_ORDINALS.get(each, f'{each}th')} unit)" if each > 1 else "")
    rows = pd.DataFrame(
        {
            "Free units": table["free_units"],
            "Station": table["station"],
            "Name": table["name"] + nth,
            "Expected on time": table["share_within"].map(percent),
        }
    )
    return {str(part): own for part, own in rows.groupby(table["time_of_day"], sort=False)}


def render_move_up(file_format: str, sheet: MoveUpSheet, title: str, caveats: Sequence[str]) -> bytes:
    """Return a move-up table as a file.

    Args:
        file_format: One of `MOVE_UP_FORMATS`.
        sheet: The table.
        title: Whose it is: the study's name, and any scenario's.
        caveats: The study's own.
    """
    small_print = [f"On time is within {target(sheet.within_seconds)} of the call.", *sheet.notes, *caveats]
    if file_format in ("csv", "xlsx"):
        table = sheet.table.round(4).assign(caveats=" ".join(small_print))
        return render_csv(table) if file_format == "csv" else render_xlsx(table)
    from dashboard.documents.report_formats import REPORT_FORMATS

    items = [table_item(part, rows, most_rows=len(rows)) for part, rows in rows_to_print(sheet).items()]
    subtitle = f"{how_to_read(sheet)}\n{' '.join([*small_print, NOT_CERTIFIED])}"
    return REPORT_FORMATS[file_format](Report(f"{title}: {sheet.type} move-up table", subtitle, [], items, []))
