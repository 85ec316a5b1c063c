"""What the dashboard may import from this package."""

from .calibration.clocks import CLOCK_WORDS as CLOCK_WORDS
from .calibration.clocks import clock_of as clock_of
from .calibration.clocks import study_target as study_target
from .call_log import CallLog as CallLog
from .call_log import Stage as Stage
from .diagnosis import CauseGrouping as CauseGrouping
from .performance import Grouping as Grouping
from .performance import summarise_times as summarise_times
from .preset_standards import CHECK_YOUR_EDITION as CHECK_YOUR_EDITION
from .preset_standards import PRESETS as PRESETS
from .standards import Timed as Timed
