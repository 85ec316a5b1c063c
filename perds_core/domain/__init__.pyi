"""What the dashboard may import from this package."""

from . import limits as limits
from .apparatus import APPARATUS as APPARATUS
from .apparatus import CAPABILITIES as CAPABILITIES
from .clock import DAYS_A_YEAR as DAYS_A_YEAR
from .conventions import Conventions as Conventions
from .conventions import keeping_conventions as keeping_conventions
from .conventions import local as local
from .conventions import use_conventions as use_conventions
from .errors import ForbiddenError as ForbiddenError
from .errors import NotFoundError as NotFoundError
from .errors import plain_message as plain_message
from .fleet import services_of as services_of
from .incidents import CALLER_COLUMNS as CALLER_COLUMNS
from .points import Point as Point
from .points import parse_point as parse_point
from .progress import Progress as Progress
from .requirements import FULL_FORCE_SECONDS as FULL_FORCE_SECONDS
from .requirements import main_units as main_units
from .requirements import requirements_by_name as requirements_by_name
from .services import BY_CALL_TYPE as BY_CALL_TYPE
from .services import HOSPITAL as HOSPITAL
from .services import PRIORITIES as PRIORITIES
from .services import SERVICES as SERVICES
from .services import URGENT as URGENT
from .services import service_type as service_type
from .settings import tile_url_problem as tile_url_problem
