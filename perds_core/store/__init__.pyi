"""What the dashboard may import from this package."""

from .contents import SIMULATION_PARTS as SIMULATION_PARTS
from .revisions import Part as Part
from .summary import study_info as study_info
