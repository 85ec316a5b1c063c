"""The shape of a result: its fields, keys and columns, and the kind of each value, but not the values."""

import inspect
from collections.abc import Mapping
from datetime import date
from numbers import Number
from pathlib import Path

import numpy as np
import pandas as pd

from tests.contract.comparing import ANY
from tests.contract.members import arguments_of, is_ours, public_members

KEYED_BY_DATA = {
    *("calls", "cells", "dropped", "period_factors", "road_factors", "rows_skipped", "service_factors"),
    *("trips_set_aside", "units", "waiting_for", "fewest_units"),
}
"""Where these are mappings, their keys are ids, reasons or whatever a fit chose."""

_KINDS = [
    (bool | np.bool_, "flag"),
    (Number, "number"),
    (str, "text"),
    (date, "time"),
    (Path, "path"),
    (np.ndarray, "array"),
    (pd.Series, "series"),
    (pd.Index, "index"),
]


def shape_of(value, name=""):
    if value is None:
        return ANY
    if isinstance(value, pd.DataFrame):
        return _table_shape(value)
    if isinstance(value, Mapping):
        return "mapping" if name in KEYED_BY_DATA else {str(key): shape_of(each, key) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return _list_shape([shape_of(each) for each in value])
    return next((word for kind, word in _KINDS if isinstance(value, kind)), "object")


def _table_shape(table):
    shape = {"$columns": [str(column) for column in table.columns]}
    if table.index.name:
        shape["index"] = table.index.name
    if pd.api.types.is_string_dtype(table.index):
        shape["rows"] = {"$includes": table.index.tolist()}
    return shape


def _list_shape(shapes):
    """A list of notes may be empty one day, so only records are looked into."""
    records = [shape for shape in shapes if isinstance(shape, dict)]
    return {"each": merged(records)} if records else {"each": ANY}


def merged(shapes):
    """Every key that any of them has. A null says nothing, so another's value is preferred."""
    known = [shape for shape in shapes if shape != ANY]
    if not (known and all(isinstance(shape, dict) for shape in known)):
        return known[0] if known else ANY
    keys = dict.fromkeys(key for shape in known for key in shape)
    return {key: merged([shape[key] for shape in known if key in shape]) for key in keys}


def result_shape(result, method_arguments, released=None):
    """One level deep, calling each method. With `released`, its members are looked for, however they are now marked."""
    if released is None and not is_ours(type(result)):
        return shape_of(result)
    if released is not None and not (isinstance(released, dict) and "members" in released):
        return shape_of(result)
    names = public_members(type(result)) if released is None else released["members"]
    return {"members": {name: _member_shape(result, name, method_arguments) for name in names if hasattr(result, name)}}


def _member_shape(result, name, method_arguments):
    member = getattr(result, name)
    if not inspect.isroutine(member):
        return shape_of(member, name)
    shape = {"$arguments": arguments_of(member)}
    arguments = method_arguments(name, result)
    return shape if arguments is None else shape | {"returns": shape_of(member(*arguments), name)}
