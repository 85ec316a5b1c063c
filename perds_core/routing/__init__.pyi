"""What the dashboard may import from this package."""

from .driving import Measure as Measure
from .park_and_walk import Journey as Journey
from .router import compile_closure_searches as compile_closure_searches
from .router import compiled_folder as compiled_folder
from .travel_model import RULES as RULES
