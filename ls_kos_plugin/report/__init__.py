"""The quality report: its figures as JSON data, and one self-contained page that shows them."""

from ls_kos_plugin.quality import default_target
from ls_kos_plugin.report.build import build_report
from ls_kos_plugin.report.data import in_terms
from ls_kos_plugin.report.headline import summary
from ls_kos_plugin.report.links import data_manager_url
from ls_kos_plugin.report.page import render_for, render_html

__all__ = [
    "build_report",
    "data_manager_url",
    "default_target",
    "in_terms",
    "render_for",
    "render_html",
    "summary",
]
