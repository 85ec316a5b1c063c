"""What the dashboard may import from this package."""

from .report_items import ReportItem as ReportItem
