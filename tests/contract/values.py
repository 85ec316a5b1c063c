"""Any stored value as short, plain JSON."""

import hashlib
import json
import math
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
import shapely

from tests.contract.members import field_names

LONGEST_LIST = 100


def plain(value):
    if isinstance(value, pd.DataFrame):
        return {str(column): plain(value[column].tolist()) for column in value}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if names := field_names(type(value)):
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, list | tuple | np.ndarray):
        return _shortened([plain(each) for each in value])
    return _plain_scalar(value)


def _plain_scalar(value):
    if isinstance(value, np.generic):
        value = value.item()
    if pd.isna(value):
        return None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, shapely.Geometry):
        return value.wkt
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, float):
        return int(value) if value.is_integer() else round(value, 6)
    return value


def _shortened(items):
    """A long column of values is pinned by its digest, with its ends to help whoever reads a failure."""
    if len(items) <= LONGEST_LIST or any(isinstance(item, dict) for item in items):
        return items
    digest = hashlib.sha256(json.dumps(items).encode()).hexdigest()[:16]
    return {"count": len(items), "first": items[0], "last": items[-1], "digest": digest}
