"""The verdicts on annotators, and the one test of whether someone is guessing.

Each kind of answer measures *skill* in its own way, on a scale where answering without looking at the task
is 0 and being always right is 1.
"""

import numpy as np

from ls_kos_plugin.inference.common.arrays import Bools, Floats

RELIABLE = "reliable"
TOO_FEW = "too few answers"
GUESSING = "guessing"
# Classes
CONSTANT = "always the same label"
WRONG = "systematically wrong"
# Texts and numbers
INACCURATE = "less accurate than the others"
# Regions
MISSES = "misses many"
INVENTS = "marks too many"
OFTEN_WRONG = "often wrong"
DISAGREES = "disagrees with a colleague"  # and no third person or gold says who is right

MIN_ANSWERS = 10  # that can be compared, for any verdict
USEFUL_SKILL = 0.2  # with two even classes, 60% right
MARGIN = 0.2  # someone whose skill may still be this far above the bar is not called a guesser
SURE = 2.5  # standard errors


def is_guessing(skill: Floats, error: Floats | float = 0.0, useful: float = USEFUL_SKILL) -> Bools:
    """Whose skill is below `useful`, and surely not far above it. `error` is its standard error.

    >>> is_guessing(np.array([0.1, 0.1, 0.6]), error=np.array([0.05, 0.3, 0.05])).tolist()
    [True, False, False]
    """
    return np.asarray((skill < useful) & (skill + SURE * error < useful + MARGIN))


def beats_guessing(skill: Floats, error: Floats, useful: float = USEFUL_SKILL) -> Bools:
    """Whose skill is at least `useful`, and surely above 0."""
    return np.asarray((skill >= useful) & (skill > SURE * error))
