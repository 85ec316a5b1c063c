"""Reading a table of costs from sites to places, for siting."""

from pathlib import Path

import numpy as np
import pandas as pd

from perds_core.deployment.siting.problem import Matrix
from perds_core.domain.errors import InputError
from perds_core.ingest.tables.formats import open_table
from perds_core.support.text import listing

_COLUMNS = {
    "site": ("site", "site id", "facility", "candidate", "station", "origin", "from"),
    "demand": ("demand", "demand id", "demand point", "client", "place", "destination", "to"),
    "cost": ("cost", "distance", "seconds", "travel time", "time"),
    "weight": ("weight", "weights", "demand weight", "w", "population", "pop", "people", "calls", "volume"),
}
_MOST_PAIRS = 50_000_000


def read_matrix(path: Path) -> tuple[Matrix, list[str]]:
    """A pair that is missing, or whose cost is blank or `inf`, cannot be served. One bad row stops the file."""
    table = open_table(path, list(_COLUMNS))
    columns = table.choose(_COLUMNS, {})
    if missing := [name for name in ("site", "demand", "cost") if name not in columns]:
        raise InputError(
            f"{table.name} has no column for {listing(missing)}. Its columns are {listing(table.headers)}. "
            "Head them site, demand, cost and, if places differ in weight, weight."
        )
    unused = [header for header in table.headers if header not in columns.values()]
    if "weight" not in columns and len(weighty := [each for each in unused if "weight" in each.lower()]) == 1:
        columns["weight"] = weighty[0]
    table.require_whole()
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows.")

    def refuse(bad: object, field: str, why: str) -> None:
        for row in np.flatnonzero(np.asarray(bad))[:1]:
            value = table.cells[columns[field]].iloc[row]
            raise InputError(f"{table.name}, row {table.cells.index[row]}: {columns[field]} is '{value}', {why}.")

    (site, sites), (place, places) = (pd.factorize(table.cells[columns[field]]) for field in ("site", "demand"))
    for field in ("site", "demand"):
        refuse(table.cells[columns[field]] == "", field, "and it cannot be blank")
    if len(sites) * len(places) > _MOST_PAIRS:
        raise InputError(
            f"{len(sites):,} sites by {len(places):,} places is too many. Check the columns, or group the places."
        )
    cost = np.where(
        table.text(columns["cost"]).str.lower().isin(["", "inf", "infinity"]), np.inf, table.numbers(columns["cost"])
    )
    refuse(~(cost >= 0), "cost", "which is not a number of zero or more")
    costs, weights = np.full((len(sites), len(places)), np.inf), np.ones(len(places))
    costs[site[::-1], place[::-1]] = cost[::-1]
    refuse(costs[site, place] != cost, "cost", "but an earlier row gives that pair another cost")
    if "weight" in columns:
        given, weight = (table.text(columns["weight"]) != "").to_numpy(), table.numbers(columns["weight"])
        refuse(given & ~(weight >= 0), "weight", "which is not a number of zero or more")
        weights[place[given][::-1]] = weight[given][::-1]
        refuse(given & (weights[place] != weight), "weight", "but an earlier row gives that place another weight")
    if not weights.any():
        raise InputError(f"Every weight in {table.name} is zero.")
    notes = []
    if lacking := int(np.isinf(costs).sum()):
        notes.append(f"Of the {costs.size:,} pairs of site and place, {lacking:,} had no cost, and cannot be used.")
    if unused and "weight" not in columns:
        notes.append(f"Every place has a weight of 1. To use {listing(unused)} as weights, head that column 'weight'.")
    none_fixed, no_limit = np.zeros(len(sites), np.bool_), np.full(len(sites), np.inf)
    return Matrix(list(sites), list(places), costs, weights, none_fixed, no_limit), notes
