"""What a user can tell an import of roads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from perds_core.domain.errors import InputError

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
    """

    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    layer: str | None = None
    encoding: str | None = None
    speed_unit: str | None = None
    tolerance_m: float = TOLERANCE_M

    def __post_init__(self) -> None:
        if self.speed_unit not in (None, "kmh", "mph"):
            raise InputError(f"The unit of speed is 'kmh' or 'mph', not '{self.speed_unit}'.")
        if not 0 <= self.tolerance_m <= _WIDEST_TOLERANCE_M:
            raise InputError(f"The tolerance must be from 0 to {_WIDEST_TOLERANCE_M} metres, not {self.tolerance_m:g}.")

    @property
    def is_for_centrelines(self) -> bool:
        """Whether it says anything that only centrelines heed."""
        return bool(self.columns or self.layer or self.speed_unit or self.tolerance_m != TOLERANCE_M)
