"""A confusion matrix for each annotator.

Source: Dawid and Skene, "Maximum Likelihood Estimation of Observer Error-Rates Using the EM Algorithm",
Applied Statistics, 1979. The priors, and leaving each task out of the matrices that judge it, are our own.

    P(class of task i is k)  ~  share of k  x  product over its answers of C_j[k, A_ij]
    C_j[k, a]                ~  prior  +  sum over j's other tasks with answer a of P(class is k)

`confusion.py` does the sums, and `shortlist.py` approximates them for many classes.

>>> from ls_kos_plugin.inference import Responses, infer
>>> answers = Responses.from_matrix([[0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 1, 0], [1, 1, 1, 1]])
>>> infer(answers, "dawid-skene").labels.tolist()
[0, 1, 0, 1]
"""

import numpy as np

from ls_kos_plugin.inference.classes.confusion import AllClasses
from ls_kos_plugin.inference.classes.estimate import Fit, Model, Settings, has_converged
from ls_kos_plugin.inference.classes.gold import Start
from ls_kos_plugin.inference.classes.responses import Responses
from ls_kos_plugin.inference.classes.shortlist import ListedClasses, shortlist
from ls_kos_plugin.inference.classes.voting import implied_support, vote_probabilities
from ls_kos_plugin.inference.common.arrays import TINY, Floats, normalised

ITERATIONS = 50


def dawid_skene(responses: Responses, settings: Settings) -> Fit:
    model = ConfusionModels(responses, settings.start).fit(settings.iterations or ITERATIONS)
    return model.explained(
        responses, "Dawid-Skene: each answer counts by which classes its annotator tends to confuse."
    )


class ConfusionModels:
    """What the models with confusion matrices share: the layout of the answers, and the first beliefs."""

    def __init__(self, responses: Responses, start: Start) -> None:
        self._responses, self._first = responses, _first_shares(responses, start)
        # A crowd that gold overrules says little about which classes are likely.
        listed = None if start.overruled else shortlist(responses)
        self._layout = AllClasses(responses) if listed is None else ListedClasses(responses, listed)

    def fit(self, max_rounds: int, *, hard_tasks: bool = False) -> Model:
        """Fit a matrix for each annotator or, with `hard_tasks`, one for easy tasks and one for hard ones."""
        responses, layout = self._responses, self._layout
        beliefs = layout.beliefs(self._first, hard_tasks)
        rounds, converged = 0, False
        while not converged and rounds < max_rounds:
            confusions = layout.learn(beliefs)
            before, beliefs = beliefs, confusions.beliefs()
            rounds, converged = rounds + 1, has_converged(before.T, beliefs.T)
        probabilities = from_votes = layout.probabilities(beliefs)
        if responses.gold is not None:
            from_votes = layout.probabilities(confusions.beliefs(pinned=False))
        support = implied_support(responses, probabilities)
        return Model(probabilities, from_votes, support, confusions.forecast(beliefs), rounds, converged)


def _first_shares(responses: Responses, start: Start) -> Floats:
    """Each class starts at its share of the vote."""
    if start.overruled:
        shares = vote_probabilities(responses, start.weights[responses.annotator])
    else:
        shares = responses.pinned(normalised(responses.votes + TINY))
    if responses.advice is not None:
        # Lone answers count as evidence now. Taken at face value, they would make everyone look perfect.
        weighed = vote_probabilities(
            responses, start.weights[responses.annotator], start.log_shares + responses.advice
        )
        shares = np.where((responses.per_task == 1)[:, None], weighed, shares)
    return shares
