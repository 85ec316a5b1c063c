"""Saving the fleet that past calls point to."""

from collections import Counter
from sqlite3 import Connection

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.history.fleet_from_history import FleetProposal
from perds_core.ingest.tables.report import ALREADY_THERE, ImportReport
from perds_core.store import imports, records
from perds_core.support.text import listing

_SOURCE = "the past calls"


def store_proposal(db: Connection, proposal: FleetProposal, *, replacing: bool) -> ImportReport:
    """Write a proposal's units as an import, and return what became of each unit that the calls name.

    Args:
        db: The study file, in a transaction.
        proposal: The proposal.
        replacing: Whether to remove the study's other units.

    Raises:
        InputError: If no unit has a home.
    """
    if not proposal.units:
        raise InputError(f"No unit could be given a home: {listing(dict.fromkeys(proposal.left_out.values()))}.")
    old = {unit.id: unit for unit in records.read_units(db)}
    changed = [unit for unit in proposal.units if old.get(unit.id) != unit]
    skipped = proposal.left_out | {unit.id: ALREADY_THERE for unit in proposal.units if unit not in changed}
    removed = sorted(old.keys() - {unit.id for unit in proposal.units}) if replacing else []
    import_id = None
    if changed or removed:
        import_id = imports.log_import(db, "units", _SOURCE, len(changed), {})
        imports.overwrite(db, import_id, "units", [tuple(unit.as_row().values()) for unit in changed], removed)
    return ImportReport(
        source=_SOURCE,
        rows_read=len(changed) + len(skipped),
        rows_used=len(changed),
        rows_skipped=dict(Counter(skipped.values())),
        skipped=pd.DataFrame({"id": list(skipped), "reason": list(skipped.values())}),
        notes=tuple(proposal.notes),
        added=len(changed),
        import_id=import_id,
        guesses=tuple(proposal.guesses),
    )
