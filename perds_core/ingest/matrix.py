"""Reading a table of costs from sites to places, for siting."""

from pathlib import Path

import numpy as np
import pandas as pd

from perds_core.deployment.siting.problem import CostMatrix
from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.ingest.tables.formats import open_table
from perds_core.support.text import listing

_COLUMNS = {
    "site": ("site", "site id", "facility", "candidate", "station", "origin", "from"),
    "demand": ("demand", "demand id", "demand point", "client", "place", "destination", "to"),
    "cost": ("cost", "distance", "seconds", "travel time", "time"),
    "weight": ("weight", "weights", "demand weight", "w", "population", "pop", "people", "calls", "volume"),
}
_MOST_PAIRS = 50_000_000


def read_matrix(path: Path) -> tuple[CostMatrix, list[Note]]:
    """Read a table of `site`, `demand`, `cost` and perhaps `weight`.

    A pair that is missing, or whose cost is blank or `inf`, cannot be served.

    Args:
        path: The file.

    Returns:
        The matrix, and notes on how it was read.

    Raises:
        InputError: If any row is bad.
    """
    table = open_table(path, list(_COLUMNS))
    columns = table.choose(_COLUMNS, {})
    if missing := [name for name in ("site", "demand", "cost") if name not in columns]:
        raise InputError(
            f"{table.name} has no column for {listing(missing)}. Its columns are {listing(table.headers)}. "
            "Head them site, demand, cost and, if places differ in weight, weight."
        )
    unused = [header for header in table.headers if header not in columns.values()]
    like_weights = [header for header in unused if "weight" in header.lower()]
    if "weight" not in columns and len(like_weights) == 1:
        columns["weight"] = like_weights[0]
    table.require_whole()
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows.")

    def refuse(bad: object, field: str, why: str) -> None:
        for row in np.flatnonzero(np.asarray(bad))[:1]:
            value = table.cells[columns[field]].iloc[row]
            raise InputError(f"{table.name}, row {table.cells.index[row]}: {columns[field]} is '{value}', {why}.")

    site, sites = pd.factorize(table.cells[columns["site"]])
    place, places = pd.factorize(table.cells[columns["demand"]])
    for field in ("site", "demand"):
        refuse(table.cells[columns[field]] == "", field, "and it cannot be blank")
    if len(sites) * len(places) > _MOST_PAIRS:
        raise InputError(
            f"{len(sites):,} sites by {len(places):,} places is too many. Check the columns, or group the places."
        )
    has_no_way = table.text(columns["cost"]).str.lower().isin(["", "inf", "infinity"])
    cost = np.where(has_no_way, np.inf, table.numbers(columns["cost"]))
    refuse(~(cost >= 0), "cost", "which is not a number of zero or more")
    costs = np.full((len(sites), len(places)), np.inf)
    weights = np.ones(len(places))
    costs[site[::-1], place[::-1]] = cost[::-1]
    refuse(costs[site, place] != cost, "cost", "but an earlier row gives that pair another cost")
    if "weight" in columns:
        given = (table.text(columns["weight"]) != "").to_numpy()
        weight = table.numbers(columns["weight"])
        refuse(given & ~(weight >= 0), "weight", "which is not a number of zero or more")
        weights[place[given][::-1]] = weight[given][::-1]
        refuse(given & (weights[place] != weight), "weight", "but an earlier row gives that place another weight")
    if not weights.any():
        raise InputError(f"Every weight in {table.name} is zero.")
    notes = []
    if lacking := int(np.isinf(costs).sum()):
        text = f"Of the {costs.size:,} pairs of site and place, {lacking:,} had no cost, and cannot be used."
        notes.append(Note.info("costs-missing", text))
    if unused and "weight" not in columns:
        text = f"Every place has a weight of 1. To use {listing(unused)} as weights, head that column 'weight'."
        notes.append(Note.warning("weights-missing", text))
    none_fixed = np.zeros(len(sites), np.bool_)
    no_limit = np.full(len(sites), np.inf)
    return CostMatrix(list(sites), list(places), costs, weights, none_fixed, no_limit), notes
