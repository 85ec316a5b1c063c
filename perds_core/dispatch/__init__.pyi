"""What the dashboard may import from this package."""

from . import events as events
from .comparison.results import CELL_RESOLUTION as CELL_RESOLUTION
from .comparison.results import FEWEST_CALLS as FEWEST_CALLS
from .deciding import Advice as Advice
from .deciding import advise as advise
from .engine import Engine as Engine
from .event_handlers import unit_named as unit_named
from .logs import command_table as command_table
from .logs import decision_table as decision_table
from .policies import POLICIES as POLICIES
from .positioning import STRATEGIES as STRATEGIES
from .state import Status as Status
from .tracks import Track as Track
from .tracks import unit_tracks as unit_tracks
from .travel_costs import Location as Location
