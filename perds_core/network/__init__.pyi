"""What the dashboard may import from this package."""

from .corrections import CorrectionKind as CorrectionKind
from .geometry import METRES_PER_DEGREE as METRES_PER_DEGREE
from .geometry import Lines as Lines
from .geometry import great_circle_m as great_circle_m
from .geometry import lonlat_of as lonlat_of
from .hexagons import Grid as Grid
from .hexagons import area_km2 as area_km2
from .hexagons import width_m as width_m
from .map_layers import KEY_PLACE_KINDS as KEY_PLACE_KINDS
from .roads import RoadNetwork as RoadNetwork
from .snapping import NEAR_M as NEAR_M
from .speeds import KM_IN_A_MILE as KM_IN_A_MILE
from .streets import COMPASS as COMPASS
