"""Task allocation, budgets and top-ups, on arrays of integer indices."""

from ls_kos_plugin.planning import bounds
from ls_kos_plugin.planning.budget import Budget, Crowd, best_value, recommend
from ls_kos_plugin.planning.crowds import beta, simulate_answers, spammer_hammer
from ls_kos_plugin.planning.forecast import Posteriors
from ls_kos_plugin.planning.graph import assign, batches
from ls_kos_plugin.planning.pairs import Assignments
from ls_kos_plugin.planning.replicas import halving_rounds, replicas_agree
from ls_kos_plugin.planning.topup import TopUp, top_up

__all__ = [
    "Assignments",
    "Budget",
    "Crowd",
    "Posteriors",
    "TopUp",
    "assign",
    "batches",
    "best_value",
    "beta",
    "bounds",
    "halving_rounds",
    "recommend",
    "replicas_agree",
    "simulate_answers",
    "spammer_hammer",
    "top_up",
]
