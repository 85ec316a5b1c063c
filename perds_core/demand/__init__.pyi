"""What the dashboard may import from this package."""

from .cell_size import usual_resolution as usual_resolution
from .forecasting import busiest_cells as busiest_cells
from .forecasts import FORECAST_MODELS as FORECAST_MODELS
from .hotspots import count_calls as count_calls
