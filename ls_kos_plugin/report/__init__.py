"""The quality report: its figures as JSON data, and one self-contained page that shows them."""

from ls_kos_plugin.report.build import build_report
from ls_kos_plugin.report.page import render_html

__all__ = ["build_report", "render_html"]
