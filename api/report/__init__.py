"""An episode on paper: a vector PDF at the scale of CTG paper."""

from api.report.document import MAX_PAGES, render_report

__all__ = ["MAX_PAGES", "render_report"]
