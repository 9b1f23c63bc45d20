"""Working in single precision wherever an iteration needs no more digits."""

import numpy as np

from mcbench import Task
from mcbench.linalg import Observed

_FINEST_IN_SINGLE = 2e-6  # With less, rounding shows in the third digit of the error.
_SAFE_NORMS = 1e-6, 1e9  # Beyond these, squares could leave the range of single precision.


class Precisions:
    """A task's entries, in each precision that a solver may use on them."""

    def __init__(self, task: Task) -> None:
        self._fine = self._coarse = observed = task.observed
        smallest, largest = _SAFE_NORMS
        if task.precision != "double" and smallest < observed.norm() < largest:
            self._coarse = observed.with_values(observed.values.astype(np.float32))

    def entries_for(self, accuracy: float) -> Observed:
        """Return them in the cheapest precision that gives this relative accuracy."""
        return self._coarse if accuracy >= _FINEST_IN_SINGLE else self._fine


def in_precision_of(model: Observed, entries: Observed) -> Observed:
    if entries.values.dtype == model.values.dtype:
        return entries
    return entries.with_values(entries.values.astype(model.values.dtype))
