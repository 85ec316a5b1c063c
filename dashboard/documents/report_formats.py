"""The kinds of file that a report can be written as."""

from dashboard.documents.report_html import render_report_html
from dashboard.documents.report_pdf import render_report_pdf

REPORT_FORMATS = {"html": render_report_html, "pdf": render_report_pdf}
