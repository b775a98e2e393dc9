"""Infer classes by any method: check the input, run the estimator, and say where to doubt it."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.inference.classes.advice import PredictedLabels, advised
from ls_kos_plugin.inference.classes.auto import auto
from ls_kos_plugin.inference.classes.bp import bp
from ls_kos_plugin.inference.classes.dawid_skene import dawid_skene
from ls_kos_plugin.inference.classes.em import em
from ls_kos_plugin.inference.classes.estimate import Estimate, Fit, Settings
from ls_kos_plugin.inference.classes.gold import choose_start
from ls_kos_plugin.inference.classes.kos import kos
from ls_kos_plugin.inference.classes.majority import majority
from ls_kos_plugin.inference.classes.responses import Design, Responses, describe_design
from ls_kos_plugin.inference.classes.spectral import spectral
from ls_kos_plugin.inference.classes.voting import PRIOR_RELIABILITY
from ls_kos_plugin.inference.common.randomness import winners
from ls_kos_plugin.methods import check_method
from ls_kos_plugin.notices import Notice

ESTIMATORS: dict[str, Callable[[Responses, Settings], Fit]] = {
    "auto": auto,
    "kos": kos,
    "majority": majority,
    "spectral": spectral,
    "em": em,
    "bp": bp,
    "dawid-skene": dawid_skene,
}
NOTHING_TO_COMPARE = Notice(
    "No task has more than one answer, so reliabilities and confidences are assumed, not measured. "
    "Have some tasks answered twice, or give gold labels.",
    code="nothing_to_compare",
)


def infer(
    responses: Responses,
    method: str = "auto",
    *,
    seed: int = 0,
    iterations: int | None = None,
    predictions: PredictedLabels | None = None,
) -> Estimate:
    """Infer each task's label and each annotator's reliability.

    Args:
        method: One of `METHODS`.
        seed: Decides ties and random starts.
        iterations: The maximum number of rounds. By default, the method's own limit.
        predictions: Models' labels, which advise.
    """
    _check(method, seed, iterations)
    responses = responses.in_order()
    if responses.n_classes == 1 or not len(responses.task):
        return _trivial_estimate(responses, method, seed)

    start = choose_start(responses)
    settings = Settings(start=start, seed=seed, iterations=iterations)
    if predictions is None:
        fit, advice = ESTIMATORS[method](responses, settings), None
    else:
        fit, advice = advised(ESTIMATORS[method], responses, settings, predictions)
    labels, tied = winners(fit.probabilities, responses.keys, seed)
    quality = fit.reliabilities.quality()
    warnings = [] if method == "majority" else list(start.warnings)
    if not responses.comparable[responses.per_task > 0].any():
        warnings.append(NOTHING_TO_COMPARE)
    elif np.count_nonzero(responses.per_annotator) == 2 and not len(responses.known[0]):
        warnings.append(
            Notice(
                "There are only two annotators, so nothing shows who is right when they disagree. "
                "Add a third annotator, or give gold labels.",
                code="two_annotators",
            )
        )
    if method in ("kos", "spectral"):
        warnings += _outside_the_theorem(method, describe_design(responses, quality))
    return Estimate(
        probabilities=fit.probabilities,
        labels=labels,
        confidence=fit.probabilities[np.arange(responses.n_tasks), labels],
        tied=tied,
        reliability=fit.reliabilities.reliability(),
        interval=fit.reliabilities.interval(),
        quality=quality,
        method=method,
        explanation=fit.explanation,
        warnings=tuple(warnings),
        iterations=fit.iterations,
        converged=fit.converged,
        advice=advice,
    )


def _check(method: str, seed: object, iterations: object) -> None:
    check_method(method)
    if not isinstance(seed, Integral):
        raise KosError("The seed is {seed!r}. Give a whole number.", code="bad_seed", seed=seed)
    if iterations is not None and not (isinstance(iterations, Integral) and int(iterations) > 0):
        raise KosError(
            "The number of iterations is {iterations!r}. Give a whole number, 1 or more.",
            code="bad_iterations",
            iterations=iterations,
        )


def _outside_the_theorem(method: str, design: Design) -> list[Notice]:
    warnings = []
    if design.signal <= 1:
        warnings.append(
            Notice(
                "There are too few answers for {method}: (l-1)(r-1)q^2 is {signal:.2f}, and below its "
                "phase transition at 1 it can do worse than majority vote. Use auto, or add answers.",
                code="below_phase_transition",
                method=method,
                signal=design.signal,
            )
        )
    if not design.regular:
        warnings.append(
            Notice(
                "Some tasks or annotators have far more answers than others. {method} assumes a regular "
                "graph, and can fail badly without one. Use auto.",
                code="irregular_graph",
                method=method,
            )
        )
    return warnings


def _trivial_estimate(responses: Responses, method: str, seed: int) -> Estimate:
    """With one class or no answers there is nothing to estimate."""
    k = responses.n_classes
    probabilities = responses.pinned(np.full((responses.n_tasks, k), 1 / k))
    labels, tied = winners(probabilities, responses.keys, seed)
    one_class = Notice(
        "Every answer is the same label, so annotators cannot be compared. Check the labels.",
        code="one_class",
    )
    return Estimate(
        probabilities=probabilities,
        labels=labels,
        confidence=probabilities.max(axis=1),
        tied=tied,
        reliability=np.full(responses.n_annotators, 1.0 if k == 1 else PRIOR_RELIABILITY),
        interval=(np.zeros(responses.n_annotators), np.ones(responses.n_annotators)),
        quality=float(k == 1),
        method=method,
        explanation="There is only one class." if k == 1 else "There are no answers yet.",
        warnings=(one_class,) if len(responses.task) else (),
        iterations=0,
        converged=True,
    )
