"""Reading a list of addresses and named places, each with its point."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.places import read_places
from perds_core.ingest.tables.report import REPEATED, RowLedger
from perds_core.ingest.tables.street_columns import street_names_in
from perds_core.network.addresses.entries import NO_NUMBER, house_numbers
from perds_core.network.addresses.parsing import house_in, parts_of


def read_addresses(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> pd.DataFrame:
    """Return `id`, `street`, `low`, `high`, `name`, `town`, `latitude` and `longitude` for each row that is kept.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.

    Raises:
        InputError: If it has no column of addresses or names.
    """
    table = ledger.table
    if not {"address", "street", "name"} & columns.keys():
        table.require(columns, ["address"])
    lonlat = read_places(ledger, columns, options, replace(known, addresses=None))
    rows = house_numbers(table.identifiers(columns.get("house_number")))
    rows.insert(0, "street", street_names_in(table, columns.get("street")).to_numpy())

    # An address in one piece fills in for a row that lacks the parts.
    whole = table.text(columns.get("address") or columns.get("street")).to_numpy()
    lacking = np.flatnonzero(((rows["street"] == "") | (rows["low"] == NO_NUMBER)) & (whole != ""))
    houses = {row: house for row in lacking.tolist() if (house := house_in("".join(parts_of(whole[row])[:1])))}
    for column, values in zip(("street", "low", "high"), zip(*houses.values(), strict=True), strict=False):
        rows.loc[list(houses), column] = list(values)

    rows = rows.assign(
        name=table.text(columns.get("name")).to_numpy(),
        town=table.text(columns.get("town")).to_numpy(),
        latitude=lonlat[:, 1].round(7),
        longitude=lonlat[:, 0].round(7),
    )
    is_a_house = (rows["street"] != "") & (rows["low"] != NO_NUMBER)
    ledger.skip(~is_a_house & (rows["name"] == ""), "no house number and street, and no name")
    ledger.skip(rows.duplicated(), REPEATED)
    ledger.require_some("addresses")
    rows = rows[ledger.kept]

    # The point is not part of the id, so that a corrected list moves the old addresses.
    keys = rows["low"].astype("str") + "|" + rows["street"] + "|" + rows["name"] + "|" + rows["town"]
    rows.insert(0, "id", keys + "|" + keys.groupby(keys).cumcount().astype("str"))
    return rows
