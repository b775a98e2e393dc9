"""Labelled spans of text."""

from ls_kos_plugin.inference.regions.spans.model import SpanEstimate, infer_spans, span_matches
from ls_kos_plugin.inference.regions.spans.table import Span, trimmed

__all__ = ["Span", "SpanEstimate", "infer_spans", "span_matches", "trimmed"]
