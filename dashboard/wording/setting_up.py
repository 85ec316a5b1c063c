"""What setting up a study did, in words."""

from dashboard.wording.imports import import_report_lines
from perds_core import SetUp

ROLE_NAMES = {
    "incidents": "Calls",
    "stations": "Stations",
    "units": "Units",
    "roads": "Roads",
    "extract": "OpenStreetMap extract",
    "edges": "Road edges",
    "nodes": "Road nodes",
    "zones": "Zones",
    "demand": "Demand points",
    "addresses": "Addresses",
    "": "Not used",
}


def set_up_lines(done: SetUp) -> list[str]:
    """Return what each file was taken for, what became of its rows, and what was chosen.

    Args:
        done: What setting up did.
    """
    lines = [f"{file.path.name}: {ROLE_NAMES[file.role].lower()}, since {file.evidence}." for file in done.files]
    lines += [line for report in done.imports for line in import_report_lines(report)]
    if done.calibration:
        is_used = done.calibration.adopted
        lines.append(
            "Travel times are calibrated on the calls."
            if is_used
            else "A fit to the calls was no better than a constant, and is not used."
        )
    return [*lines, *done.notes]


def things_to_check(done: SetUp) -> list[str]:
    """Return the imports' own notes, each once.

    Args:
        done: What setting up did.
    """
    on_tables = [note for report in done.imports for note in report.notes]
    on_roads = done.roads.notes if done.roads else ()
    return list(dict.fromkeys([*on_tables, *on_roads]))
