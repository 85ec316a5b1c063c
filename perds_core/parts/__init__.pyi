"""What the dashboard may import from this package."""

from .report_items import ReportItem as ReportItem
from .saved_reports import Letterhead as Letterhead
from .saved_reports import ReportRecipe as ReportRecipe
from .saved_reports import Template as Template
