"""What a run holds only so that MLflow's table can be read. Programs should read the rest.

The table cuts a metric off after ten digits, so that 1.8e-14 looks like 1.8, and it sorts
parameters as text. So a run has rounded copies of its main metrics, and its numeric settings as
metrics too.
"""

import re
import sys
from collections import Counter
from collections.abc import Mapping

from mcbench.analysis import statistics
from mcbench.analysis.metric_catalogue import featured_metrics
from mcbench.completer import Stop
from mcbench.core.flattening import tuned_settings
from mcbench.core.keys import Part, key_of
from mcbench.core.records import Result, Status, Trial
from mcbench.core.redaction import redact

OUTCOME = "mcbench.outcome"
SETTING_PREFIX = "setting/"

LOG_ERROR = "curve/log10 rel_error"
"""The charts on a run's own page are linear, and a log axis labels each tick below 1e-6 as 0."""

SHORT_NAMES = {
    "rel_error": "short/error",
    "test_rmse": "short/test_rmse",
    "effect_error": "short/effect_err",
    "coverage": "short/coverage",
    "threshold_eps": "short/threshold",
    "time_s": "short/time_s",
    "reconstruction_rate": "short/rate",
}
"""The main metrics in the order of the table's columns, with the names of their rounded copies."""

_DIGITS = 3
_TEST_RMSE_DIGITS = 4  # Solvers often differ only in the fourth digit on ratings.
_WORDS_THAT_FIT = 2  # The table has room for this many settings after a run's figures.


def worth_showing(result: Result, metrics: Mapping[str, float]) -> dict[str, float]:
    """Return the metrics without those that say nothing about this kind of problem."""
    shown = dict(metrics)
    if "effect_error" not in featured_metrics(result):
        shown.pop("effect_error", None)
    if result.instance.objective and not shown.get("reconstruction_rate"):
        shown.pop("reconstruction_rate", None)
        shown.pop("rel_error", None)
    return shown


def short_metrics(metrics: Mapping[str, float]) -> dict[str, float]:
    """Return the main metrics, rounded so that they fit a column and still sort as numbers."""
    rounded = {}
    for name, short_name in SHORT_NAMES.items():
        if name in metrics:
            digits = _TEST_RMSE_DIGITS if name == "test_rmse" else _DIGITS
            rounded[short_name] = _rounded(metrics[name], digits)
    return rounded


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def setting_metrics(result: Result) -> dict[str, float]:
    """Return the numeric settings of the instance, the solver and the terms, as `setting/KEY`."""
    return {
        SETTING_PREFIX + name: float(value)
        for name, value in (result.settings | tuned_settings(result.trials)).items()
        if _is_finite_number(value) and key_of(name).part != Part.EXECUTION
    }


def _is_finite_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) <= sys.float_info.max


def ending(trial: Trial) -> str:
    """Return a trial's status, but "diverging" if its solver returned for that reason."""
    if trial.status == Status.OK and trial.stop_reason == Stop.DIVERGING:
        return Stop.DIVERGING
    return trial.status


def outcome(result: Result) -> str:
    """Return how the trials ended, such as "2 timeout, 3 ok"."""
    counts = _mishaps(result)
    returned = sum(ending(trial) == Status.OK for trial in result.trials)
    if returned:
        counts.append(f"{returned} ok")
    if result.instance.search and "threshold_eps" not in statistics.metrics(result):
        counts.append("no threshold")
    return ", ".join(counts)


def _mishaps(result: Result) -> list[str]:
    endings = Counter(ending(trial) for trial in result.trials)
    counts = [f"{count} {how}" for how, count in endings.most_common() if how != Status.OK]
    missing = result.setting("trials") - len(result.trials)
    if missing > 0:
        counts.append(f"{missing} not run")
    return counts


def headline(result: Result, metrics: Mapping[str, float]) -> str:
    """Return the result for a column of 35 characters, as "2 timeout, err 0.79, 12s, 3/5"."""
    phrases = _mishaps(result)
    metrics = worth_showing(result, metrics)
    if "effect_error" in metrics:
        phrases.append(f"effect err {metrics['effect_error']:.2g}")
    elif "test_rmse" in metrics:
        phrases.append(f"test RMSE {metrics['test_rmse']:.{_TEST_RMSE_DIGITS}g}")
    elif "rel_error" in metrics:
        phrases.append(f"err {metrics['rel_error']:.2g}")
    if "threshold_eps" in metrics:
        phrases.append(f"threshold eps {metrics['threshold_eps']:.{_DIGITS}g}")
    if "time_s" in metrics:
        phrases.append(f"{_rounded(metrics['time_s'], digits=2):g}s")
    if "reconstruction_rate" in metrics:
        trials = len(statistics.counted(result))
        phrases.append(f"{round(trials * metrics['reconstruction_rate'])}/{trials}")
    return ", ".join(phrases) or outcome(result)


def swept_settings(result: Result) -> str:
    """Return the part of the run's name that its command swept, such as "eps=15".

    A preset's command names no values. Then this is the end of the name, which the table cuts off.
    """
    words = result.name.removeprefix(result.solver.label).split()
    listed = re.findall(r"([\w.]+)=\S*[,(]", result.tags.get("command", ""))
    swept = [word for word in words if word.partition("=")[0] in listed]
    return redact(" ".join(swept or words[-_WORDS_THAT_FIT:]))
