"""What the dashboard may import from this package."""

from .availability import Availability as Availability
from .gis_layers import cell_layer as cell_layer
from .gis_layers import change_layers as change_layers
from .gis_layers import first_due_areas as first_due_areas
from .gis_layers import map_layers as map_layers
from .gis_layers import point_layer as point_layer
from .gis_layers import road_layers as road_layers
from .gis_layers import run_card_layer as run_card_layer
from .gis_layers import shape_layer as shape_layer
from .gis_layers import station_layer as station_layer
from .gis_layers import street_layer as street_layer
from .gis_layers import unit_layer as unit_layer
from .remedy import best_remedy as best_remedy
from .roadworks import works_of as works_of
from .run_cards import DISAGREES_SECONDS as DISAGREES_SECONDS
