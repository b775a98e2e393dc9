"""The one entry to every estimator."""

from collections.abc import Callable

import numpy as np

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.bp import GRID, beliefs, bp
from ls_kos_plugin.inference.chance import winners
from ls_kos_plugin.inference.estimate import Estimate, Fit
from ls_kos_plugin.inference.kos import kos
from ls_kos_plugin.inference.majority import majority
from ls_kos_plugin.inference.responses import Responses

ESTIMATORS: dict[str, Callable[[Responses, int, int | None], Fit]] = {
    "auto": bp,
    "kos": kos,
    "majority": majority,
    "bp": bp,
}
METHODS = tuple(ESTIMATORS)


def infer(
    responses: Responses, method: str = "auto", *, seed: int = 0, iterations: int | None = None
) -> Estimate:
    if method not in METHODS:
        raise KosError(f"There is no method {method!r}. Use one of: {', '.join(METHODS)}.")
    responses = responses.in_order()
    k = responses.n_classes
    if k == 1 or not len(responses.task):
        uniform = responses.pinned(np.full((responses.n_tasks, k), 1 / k))
        fit = Fit(probabilities=uniform, support=responses.chosen(uniform), explanation="Nothing to weigh.")
    else:
        fit = ESTIMATORS[method](responses, seed, iterations)
    labels, tied = winners(fit.probabilities, responses.keys, seed)
    belief = beliefs(responses, fit.support, GRID**2)
    skill = belief @ ((k * GRID - 1) / max(k - 1, 1)) ** 2
    return Estimate(
        probabilities=fit.probabilities,
        labels=labels,
        confidence=fit.probabilities[np.arange(responses.n_tasks), labels],
        tied=tied,
        reliability=belief @ GRID,
        quality=float(skill @ responses.per_annotator / max(len(responses.task), 1)),
        method=method,
        explanation=fit.explanation,
        warnings=(),
        iterations=fit.iterations,
        converged=fit.converged,
    )
