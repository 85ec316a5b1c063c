"""Placing a table's rows by their addresses."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from perds_core.domain.guesses import Ground, Verdict
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.street_columns import STREET_NAMES, street_names_in
from perds_core.ingest.tables.table import Table
from perds_core.network.addresses.book import AddressBook
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import count_of, listing, squash, words_of

ADDRESS_FIELDS = ("address", "house_number", "cross_street", "town")
HOUSE_NUMBERS = (
    *("house number", "house no", "house num", "add number", "address number", "addr num", "addr number", "add num"),
    *("street number", "street no", "st number", "st num", "civic number", "addr:housenumber", "hausnummer"),
)
TOWNS = ("city", "town", "municipality", "inc muni", "post comm", "locality", "addr:city", "ciudad", "ville")
_CROSS_STREETS = ("cross street", "cross st", "x street", "intersecting street", "street 2", "cross street 1")
_ADDRESS_WORDS = {"address", "addr", "adresse", "direccion", "domicilio", "intersection", "location", "block", "place"}
_SOMEONE_ELSES = {"patient", "home", "residence", "destination", "caller", "mail", "mailing", "billing", "email", "ip"}


def address_headers(table: Table, columns: Mapping[str, str]) -> list[str]:
    """Return the headers of the columns that may hold addresses: the user's choice, or those named like one.

    Args:
        table: The table.
        columns: The header for each field.
    """
    if "address" in columns:
        return [columns["address"]]
    streets = set(map(squash, STREET_NAMES[1:]))
    return [
        header
        for header in table.headers
        if (_ADDRESS_WORDS & set(words_of(header)) or "address" in squash(header) or squash(header) in streets)
        and not (_SOMEONE_ELSES & set(words_of(header)) or header in columns.values())
        and table.sample(header).str.contains(r"[^\d\s.,;()+-]{2}").any()
    ]


def _texts(table: Table, header: str, columns: Mapping[str, str]) -> tuple["pd.Series[str]", list[str]]:
    """Each row's address as one text, and the headers that it was made from."""
    number = columns.get("house_number") or table.find(*HOUSE_NUMBERS)
    cross = columns.get("cross_street") or table.find(*_CROSS_STREETS)
    town = columns.get("town") or table.find(*TOWNS)
    is_a_street = squash(header) in map(squash, STREET_NAMES)
    texts = street_names_in(table, header) if is_a_street else table.text(header)
    is_blank = texts == ""
    is_bare = ~texts.str.contains(r"^\d+\w?\s|[/&]")
    numbers = table.identifiers(number)
    if number:
        texts = texts.mask(is_bare & (numbers != ""), numbers + " " + texts)
    if cross and cross != header:
        texts = texts.mask(is_bare & (numbers == "") & (table.text(cross) != ""), texts + " / " + table.text(cross))
    if town:
        texts = texts + ", " + table.text(town)
    return texts.mask(is_blank, ""), [each for each in (header, number, cross, town) if each]


def _found(book: AddressBook, texts: "pd.Series[str]") -> tuple[Floats, Floats]:
    code, distinct = pd.factorize(texts)
    lonlat, quality = book.place_all(distinct.tolist())
    return lonlat[code], quality[code]


def place_by_address(
    ledger: RowLedger, lonlat: Floats, columns: Mapping[str, str], book: AddressBook
) -> list[tuple[Bools, str]]:
    """Give a place to each row that has none, where its address has a sure match.

    Args:
        ledger: The table being read, with its account of skipped rows.
        lonlat: Each row's (longitude, latitude), or NaN. It is filled in.
        columns: The header for each field.
        book: What the study can find.

    Returns:
        Masks of the rows whose address did not place them, each with the reason.
    """
    lacking = np.isnan(lonlat[:, 0])
    table = ledger.table.rows(lacking)
    headers = address_headers(table, columns)
    if len(headers) > 1:
        placed = {
            each: np.isfinite(_found(book, _texts(table.some_rows, each, columns)[0])[0]).sum() for each in headers
        }
        headers.sort(key=placed.__getitem__, reverse=True)
    if not headers:
        return []
    texts, used = _texts(table, headers[0], columns)
    lonlat[lacking], quality = _found(book, texts)
    ledger.by_address = lacking & ~np.isnan(lonlat[:, 0])
    if "address" not in columns and not quality.any() and not lacking.all():
        return []  # the file has coordinates, and this column is not of addresses after all

    ledger.also_read += used
    if "address" not in columns:
        ledger.guess("column", headers[0], Verdict("address", Ground.KEYWORD, "the words of its header say so"))
    is_doubtful = np.zeros(len(lonlat), np.bool_)
    is_doubtful[lacking] = (quality > 0) & ~ledger.by_address[lacking]
    is_unknown = np.zeros(len(lonlat), np.bool_)
    is_unknown[lacking] = (quality == 0) & (texts != "").to_numpy()
    _say_how_it_went(ledger, texts[(is_doubtful | is_unknown)[lacking]], book)
    return [(is_doubtful, "the address has no sure match"), (is_unknown, "the address is not known")]


def _say_how_it_went(ledger: RowLedger, unplaced: "pd.Series[str]", book: AddressBook) -> None:
    if placed := int(ledger.by_address.sum()):
        ledger.note("geocoded", f"Placed by address: {count_of(placed, 'row')}.")
    if len(unplaced):
        commonest = listing(unplaced.str.rstrip(", ").value_counts().index, 5)
        cure = "" if book.has_house_numbers else " The study has no house numbers: import an address list."
        text = f"No sure match for the address in {count_of(len(unplaced), 'row')}: {commonest}.{cure}"
        ledger.warn("addresses-unplaced", text)
