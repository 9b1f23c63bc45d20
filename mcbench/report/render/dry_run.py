"""What `--dry-run` prints: a line for each cell, and the totals."""

from collections.abc import Sequence

from mcbench.analysis.forecast import Forecast, History
from mcbench.core.naming import count_of, naming_keys, show
from mcbench.core.redaction import redact
from mcbench.planning.plan import Plan
from mcbench.problems.unscored import INSTANCES_PER_TRY, INSTANCES_TO_CONFIRM
from mcbench.report.render.columns import aligned, printable

_LARGER_UNITS = (("days", 86400), ("h", 3600), ("min", 60))


def dry_run(plan: Plan, forecasts: Sequence[Forecast], history: History) -> str:
    """Return the text. `forecasts` has one item for each cell that is possible, in their order."""
    lines = [_table(plan, forecasts), "", _counts(plan, forecasts)]
    lines += _tuning(plan)
    if plan.config.resume:
        lines.append(_reuse(forecasts, history))
    lines += _time(plan, forecasts, history)
    return redact("\n".join([*lines, "Nothing was run or written."]))


def _table(plan: Plan, forecasts: Sequence[Forecast]) -> str:
    keys = naming_keys([cell.result for cell in plan.cells])
    rows = [["algo", *keys, "trials", "time"]]
    remaining = iter(forecasts)
    for cell in plan.cells:
        settings = cell.result.settings
        row = [cell.result.solver.label]
        row += [show(settings[key]) if key in settings else "-" for key in keys]
        if cell.impossible:
            row += ["0", f"skipped: {cell.impossible}"]
        else:
            forecast = next(remaining)
            time = "-" if forecast.seconds is None else duration(forecast.seconds)
            row += [str(forecast.trials), time]
        rows.append(row)
    return aligned(rows, "<" + ">" * (len(keys) + 1) + "<")


def _counts(plan: Plan, forecasts: Sequence[Forecast]) -> str:
    trials = sum(forecast.trials for forecast in forecasts)
    skipped = len(plan.cells) - len(forecasts)
    cells = count_of(len(plan.cells), "cell") + (f" ({skipped} skipped)" if skipped else "")
    return f"{cells}, {count_of(trials, 'trial')}."


def _tuning(plan: Plan) -> list[str]:
    runs = 0
    for job in (cell.job for cell in plan.cells if cell.job.space):
        is_shared = job.tunes_once and not plan.cells[0].result.instance.search
        tunings = 1 if is_shared else job.config.trials
        if job.tunes_once:
            runs += tunings * ((job.config.tune - 1) * INSTANCES_PER_TRY + INSTANCES_TO_CONFIRM)
        else:
            runs += tunings * job.config.tune
    if not runs:
        return []
    return [f"Tuning adds about {count_of(runs, 'run')}, which no estimate of the time includes."]


def _reuse(forecasts: Sequence[Forecast], history: History) -> str:
    if history.finished is None:
        return "The trials that resume=true would reuse are not counted."
    reused = sum(forecast.reused for forecast in forecasts)
    return f"resume=true would reuse at least {count_of(reused, 'trial')}."


def _time(plan: Plan, forecasts: Sequence[Forecast], history: History) -> list[str]:
    if history.fault:
        return [f"No estimate of the time: {printable(history.fault)}"]
    known = [forecast.seconds for forecast in forecasts if forecast.seconds is not None]
    lines = []
    if known:
        line = f"Estimated time of solving: about {duration(sum(known))}"
        if plan.config.isolate and plan.config.jobs > 1:
            at_once = min(plan.config.jobs, sum(forecast.trials for forecast in forecasts))
            line += f", or {duration(sum(known) / at_once)} with jobs={plan.config.jobs}"
        lines.append(f"{line}.")
    if len(known) < len(forecasts):
        lines.append(
            f"No estimate for {count_of(len(forecasts) - len(known), 'cell')}: the store has no "
            "time for the same solver and problem."
        )
    return lines


def duration(seconds: float) -> str:
    """Return a time with two digits, in the largest unit of which it has two or more.

    Examples
    --------
    >>> duration(0.0312), duration(100), duration(9000)
    ('0.031 s', '100 s', '2.5 h')
    """
    unit, length = next((pair for pair in _LARGER_UNITS if seconds >= 2 * pair[1]), ("s", 1))
    rounded = float(f"{seconds / length:.2g}")
    return f"{rounded:g} {unit}"
