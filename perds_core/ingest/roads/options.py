"""What a user can tell an import of roads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from perds_core.domain.errors import InputError
from perds_core.ingest.roads.one_way_codes import STATED

TOLERANCE_M = 1.0
_WIDEST_TOLERANCE_M = 20


@dataclass(frozen=True)
class RoadOptions:
    """How to read a road file. All but `crs` are for centrelines.

    Attributes:
        crs: The coordinate system, such as `EPSG:27700`, if the file does not say and it is not degrees.
        columns: The header for a field; "" for none.
        layer: Which layer of a GIS file, or file of a zip.
        encoding: That of its text, such as `cp1251`.
        speed_unit: `kmh` or `mph`.
        tolerance_m: How far apart two ends may be and still meet.
        one_way_codes: What some of the one-way column's codes mean: `FT`, `TF` or `B`.
    """

    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    layer: str | None = None
    encoding: str | None = None
    speed_unit: str | None = None
    tolerance_m: float = TOLERANCE_M
    one_way_codes: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.speed_unit not in (None, "kmh", "mph"):
            raise InputError(f"The unit of speed is 'kmh' or 'mph', not '{self.speed_unit}'.")
        if unknown := [meaning for meaning in self.one_way_codes.values() if meaning.upper() not in STATED]:
            raise InputError(f"A one-way code means FT, TF or B, and not '{unknown[0]}'.")
        if not 0 <= self.tolerance_m <= _WIDEST_TOLERANCE_M:
            raise InputError(f"The tolerance must be from 0 to {_WIDEST_TOLERANCE_M} metres, not {self.tolerance_m:g}.")

    @property
    def is_for_centrelines(self) -> bool:
        """Whether it says anything that only centrelines heed."""
        return any((self.columns, self.layer, self.speed_unit, self.one_way_codes, self.tolerance_m != TOLERANCE_M))
