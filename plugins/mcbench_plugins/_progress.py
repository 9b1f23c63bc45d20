"""Judging a descent by its fits: the relative residuals after each of its steps."""

from mcbench.linalg import Observed

SINGLE_FIT = 2e-6  # Below this fit, the rounding of single precision would show.
ROUNDING_FIT = 1e-13  # A stall below this fit is due to rounding.
LEAST_SPARE = 0.1  # With fewer entries to spare, unknown noise could pass for an exact fit.
_EXACT_FIT = 2e-15  # Double precision can do no better.
_RATE_WINDOW = 8  # The rate of convergence is averaged over this many steps.
_THIN_ROW_MARGIN = 1000  # The error of a row with barely r entries hardly shows in the fit.


def has_thin_rows(observed: Observed, rank: int) -> bool:
    """Say whether some row or column has barely enough entries."""
    return min(observed.mask.row_counts.min(), observed.mask.col_counts.min()) <= rank + 1


def has_reached(fits: list[float], tol: float, with_thin_rows: bool) -> bool:
    """Slow convergence means that the fit hides a larger error, so it must then be smaller."""
    if with_thin_rows:
        tol /= _THIN_ROW_MARGIN
    fit = fits[-1]
    if fit > max(tol, _EXACT_FIT):
        return False
    window = min(_RATE_WINDOW, len(fits) - 1)
    if fit <= _EXACT_FIT or window == 0:
        return True
    rate = (fit / fits[-1 - window]) ** (1 / window)
    return fit <= tol * min(1.0, max(4 * (1 - rate), 1e-3))


def has_stalled(fits: list[float], window: int, gain: float) -> bool:
    """Say whether the last `window` steps lowered the fit by less than a fraction `gain`."""
    return len(fits) > window and fits[-1] > (1 - gain) * fits[-1 - window]
