"""What the dashboard may import from this package."""

from .apply import AppliedScenario as AppliedScenario
from .changes import Change as Change
from .changes import Closure as Closure
from .changes import Direction as Direction
from .changes import RemovedJunction as RemovedJunction
from .changes import Reopening as Reopening
from .changes import RoadChange as RoadChange
from .changes import Traffic as Traffic
from .editing import closes_nothing_new as closes_nothing_new
from .editing import reopen as reopen
from .editing import roads_at as roads_at
from .editing import station_at as station_at
from .growth import Development as Development
from .growth import growth_in as growth_in
from .repeats import WEEKDAYS as WEEKDAYS
from .value import make_change as make_change
