"""Saying why a solver stopped, and passing that reason on through a chain of generators."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from mcbench import Step, Stop, Task
from mcbench.linalg import Observed, truncated_svd

T = TypeVar("T")
U = TypeVar("U")

Iterates = Generator[T, None, Stop]
"""What `iterate` gives: estimates of the type T, and then the reason for stopping."""

_ROUNDING = 1e-6  # A relative difference this small may be no more than rounding.
_NOISE_SLACK = 3  # A penalty keeps the optimum's residual somewhat above the noise.
_PROXIMAL_SLACK = 10  # The bound in `at_fixed_point` holds only up to the sample's conditioning.


def stuck(task: Task, residual_norm: float) -> Stop:
    """Return the reason for a solver that cannot go on, as at a cap on its rank.

    Here and below, `residual_norm` is in the units of `task`.
    """
    zero_matrix_norm = task.observed.norm()
    if residual_norm <= (1 + _ROUNDING) * zero_matrix_norm:
        return Stop.STALLED
    return Stop.DIVERGING


def settled(task: Task, residual_norm: float) -> Stop:
    """Return the reason for a solver whose fit has stopped changing, short of its tolerance.

    The entries can be fitted down to their noise, so far above that it has stalled. Near the noise,
    or if the noise is unknown, this is its optimum.
    """
    reason = stuck(task, residual_norm)
    if reason is Stop.DIVERGING:
        return reason
    if task.noise_std is None:
        return Stop.CONVERGED
    noise = task.noise_std * len(task.observed) ** 0.5
    return Stop.CONVERGED if residual_norm <= _NOISE_SLACK * noise else Stop.STALLED


def is_noise(residual: Observed, task: Task, margin: float) -> bool:
    """Say whether the residual has nothing left to fit.

    If the noise is unknown, that is so when its top singular value is at most `margin` times that
    of the same entries with random signs.
    """
    if task.noise_std is not None:
        return residual.norm() <= task.noise_std * len(residual) ** 0.5
    scrambled = residual.with_values(residual.values * task.rng.choice([-1, 1], len(residual)))
    top, noise_top = (
        truncated_svd(each, 1, tol=1e-3, rng=task.rng).s[0] for each in (residual, scrambled)
    )
    return top <= margin * noise_top


def is_stationary(gradient_norm: float, residual_norm: float) -> bool:
    """Say whether a line search failed only because the gradient is lost in rounding."""
    return gradient_norm <= _ROUNDING * residual_norm


def at_fixed_point(task: Task, residual_norm: float, penalty: float, tol: float) -> Stop:
    """Return the reason for a nuclear-norm solver whose estimate changes by less than `tol`.

    At the optimum no singular value of the residual exceeds `penalty`, and a step covers about a
    fraction p of the way there. A residual beyond what those two explain is not the optimum's.
    """
    observed = task.observed
    explained = penalty * min(observed.shape) ** 0.5 + tol * observed.norm() / observed.fraction
    if residual_norm <= _PROXIMAL_SLACK * explained:
        return Stop.CONVERGED
    return settled(task, residual_norm)


def at_most(max_iter: int, iterates: Iterates[T], task: Task, tol: float) -> Iterates[T]:
    """Yield the first `max_iter` iterates, and pass on the reason if they end sooner."""
    for _ in range(max_iter):
        try:
            iterate = next(iterates)
        except StopIteration as end:
            return end.value
        yield iterate
    estimate: Any = iterate.estimate if isinstance(iterate, Step) else iterate
    # The solver has not judged its last iterate, and resuming it could cost a whole step.
    if task.observed.minus(estimate).norm() <= tol * task.observed.norm():
        return Stop.CONVERGED
    return Stop.OUT_OF_ITERATIONS


def mapped(change: Callable[[T], U], iterates: Iterates[T]) -> Iterates[U]:
    """Yield `change` of each iterate, and pass on the reason, which `map` would drop."""
    while True:
        try:
            iterate = next(iterates)
        except StopIteration as end:
            return end.value
        yield change(iterate)


def last_of(iterates: Iterable[T]) -> T:
    """Run a solver to its end, and return its last iterate."""
    return deque(iterates, maxlen=1)[0]


def result_of(steps: Generator[Any, None, T]) -> T:
    """Run a generator to its end, and return what it returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
