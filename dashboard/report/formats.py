"""The kinds of file that a report can be written as."""

from dashboard.report.as_html import render_report_html
from dashboard.report.as_pdf import render_report_pdf

REPORT_FORMATS = {"html": render_report_html, "pdf": render_report_pdf}
