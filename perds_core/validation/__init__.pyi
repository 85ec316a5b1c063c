"""What the dashboard may import from this package."""

from .force_checks import BY_FORCE as BY_FORCE
from .validate import BY_PERIOD as BY_PERIOD
from .validate import BY_STATION as BY_STATION
from .validate import BY_UNIT as BY_UNIT
from .validate import IN_QUARTERS as IN_QUARTERS
from .validate import OVERALL as OVERALL
