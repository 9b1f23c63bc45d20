"""Running a benchmark and loading its results from Python."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mcbench.analysis import flat_rows
from mcbench.core.records import Result
from mcbench.core.redaction import redact
from mcbench.core.scratch import sweep_abandoned
from mcbench.execution.launchers.choosing import launcher_of
from mcbench.execution.sweep import Sweep
from mcbench.planning.plan import plan_of
from mcbench.store import reading

if TYPE_CHECKING:
    import pandas as pd


def benchmark(*overrides: str, **settings: Any) -> "pd.DataFrame":
    """Run a sweep as `mcbench -m` does, and log it.

    Parameters
    ----------
    *overrides : str
        Keys in the command line's grammar, such as "noise.ratio=0.01,0.1".
    **settings
        The same keys with Python values, where a list is swept. `algo`, `problem`, `sampling` and
        `noise` take a plugin's class or object too, also one from a notebook's cell.

    Returns
    -------
    pandas.DataFrame
        One row for each configuration, with the columns of `mcbench export`.

    Raises
    ------
    InputError
        If a key or a value cannot be used. Nothing has run then.

    Examples
    --------
    >>> table = benchmark(algo=["optspace", "projection"], n=60, rank=2, trials=1, isolate=False)
    >>> table.reconstruction_rate.tolist()
    [1.0, 0.0]
    """
    sweep_abandoned()
    axes: dict[str, Any] = {}
    for key, value in settings.items():
        is_swept = key != "plugins" and isinstance(value, list | tuple | range | np.ndarray)
        axes[key] = value if is_swept else [value]
    plan = plan_of(overrides, multirun=True, values=axes)
    arguments = [*map(repr, overrides), *(f"{key}={value!r}" for key, value in settings.items())]
    command = redact(f"mcbench.benchmark({', '.join(arguments)})")
    sweep = Sweep(plan, command, is_one_of_many=True)
    sweep.run(launcher_of(plan))
    return _frame(sweep.results, trials=False)


def load_results(
    sweep: str = "last",
    *,
    trials: bool = False,
    uri: str | None = None,
    experiment: str = "mcbench",
) -> "pd.DataFrame":
    """Read results from a store.

    Parameters
    ----------
    sweep : str
        A sweep's ID, "last" for your own latest, or "all".
    trials : bool
        Give one row for each trial, with its convergence curve in the column `curve`.
    uri : str, optional
        The store. By default it is MLFLOW_TRACKING_URI, or else sqlite:///mlflow.db.
    experiment : str
        The MLflow experiment.

    Returns
    -------
    pandas.DataFrame
        The rows of `mcbench export`.

    Examples
    --------
    >>> _ = benchmark(algo="projection", n=60, rank=2, trials=2, isolate=False)
    >>> load_results(trials=True).status.tolist()
    ['ok', 'ok']
    """
    return _frame(reading.load(reading.for_reading(uri, experiment), sweep), trials=trials)


def _frame(results: list[Result], *, trials: bool) -> "pd.DataFrame":
    import pandas as pd

    if not trials:
        return pd.DataFrame(flat_rows.configuration_rows(results))
    curves = [trial.curve for result in results for trial in result.trials]
    return pd.DataFrame(flat_rows.trial_rows(results)).assign(curve=curves)
