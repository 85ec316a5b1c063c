"""What the dashboard may import from this package."""

from .city import City as City
from .demand_weights import Demand as Demand
from .demand_weights import Weighting as Weighting
from .demand_weights import describe_weighting as describe_weighting
from .routes import route_from_station as route_from_station
from .situation import Situation as Situation
