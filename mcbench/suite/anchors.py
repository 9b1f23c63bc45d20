"""How slow this machine is just now, from solvers whose time on the reference machine is known."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import geometric_mean
from time import monotonic

from mcbench.core.errors import InputError
from mcbench.core.records import Status, Trial
from mcbench.planning.job import Job

# A neighbour's load comes and goes, so the anchors run again and again, and the latest count.
_ROUNDS_KEPT = 4
_SECONDS_BETWEEN_ROUNDS = 15.0


class Anchors:
    """`seconds` has each job's time on the reference machine."""

    def __init__(self, jobs: Sequence[Job], seconds: Sequence[float]) -> None:
        self.jobs = jobs
        self._seconds = seconds
        self._latest: deque[float] = deque(maxlen=_ROUNDS_KEPT * len(jobs))
        self._last_round_at = -math.inf

    def due(self) -> list[int]:
        """Return which of the jobs are to run now: several rounds at first, and later one."""
        if monotonic() < self._last_round_at + _SECONDS_BETWEEN_ROUNDS:
            return []
        rounds = 1 if math.isfinite(self._last_round_at) else _ROUNDS_KEPT
        self._last_round_at = monotonic()
        return list(range(len(self.jobs))) * rounds

    def note(self, index: int, trial: Trial) -> None:
        if trial.status != Status.OK:
            raise InputError(
                f"the anchor {self.jobs[index].solver.name} ended as {trial.status}, so this "
                f"machine's speed is unknown: {trial.message}"
            )
        self._latest.append(trial.time_s / self._seconds[index])

    @property
    def slowness(self) -> float | None:
        """How many seconds here make one of the reference machine's, once that is known."""
        if len(self._latest) != self._latest.maxlen:
            return None
        return float(f"{geometric_mean(self._latest):.3g}")
