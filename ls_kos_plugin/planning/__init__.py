"""Task allocation, budgets and top-ups, on arrays of integer indices."""

from ls_kos_plugin.planning.graph import Assignments, assign, batches

__all__ = ["Assignments", "assign", "batches"]
