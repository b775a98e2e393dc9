"""Consensus on labelled spans of text. docs/method-regions.md describes the model."""

from ls_kos_plugin.inference.regions.spans.model import MAJORITY_THRESHOLD, THRESHOLD, infer_spans
from ls_kos_plugin.inference.regions.spans.table import Span, trimmed

__all__ = ["MAJORITY_THRESHOLD", "THRESHOLD", "Span", "infer_spans", "trimmed"]
