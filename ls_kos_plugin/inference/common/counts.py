"""Weighted counts over groups that stay the same from one round to the next."""

import numpy as np

from ls_kos_plugin.inference.common.arrays import Floats, Ints, group_numbers


class Totals:
    """For each row, the weight of the rows with the same keys, without those at its own site."""

    def __init__(self, *keys: Ints, site: Ints | None = None) -> None:
        self._group = group_numbers(*keys)
        self._own = None if site is None else group_numbers(self._group, site)

    def __call__(self, weight: Floats) -> Floats:
        total = np.bincount(self._group, weight)[self._group]
        if self._own is not None:
            total = np.maximum(total - np.bincount(self._own, weight)[self._own], 0)
        return total.astype(float, copy=False)


class Shares:
    """For each row, how often its outcome occurs among the rows with the same keys."""

    def __init__(self, outcome: Ints, *keys: Ints, site: Ints | None = None) -> None:
        keys = keys or (np.zeros_like(outcome),)
        self._alike, self._all = Totals(*keys, outcome, site=site), Totals(*keys, site=site)

    def __call__(self, weight: Floats, prior: Floats | float, strength: float) -> Floats:
        """The prior counts as `strength` rows."""
        return np.asarray((self._alike(weight) + strength * prior) / (self._all(weight) + strength))
