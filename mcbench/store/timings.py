"""What a dry run reads from the store. It creates nothing and delivers nothing."""

from collections.abc import Iterator, Sequence
from itertools import islice

from mcbench.analysis.forecast import History, Timing
from mcbench.core.errors import InputError
from mcbench.core.records import Result
from mcbench.store.store import Store

_FINISHED = "attributes.status = 'FINISHED'"
_NEWEST_RUNS = 1000  # Of each solver. They come in one request.
_MOST_KEYS = 500  # Each takes a request of its own.


def history_of(
    uri: str | None, experiment: str, planned: Sequence[Result], *, resume: bool
) -> History:
    """Return the times of the planned solvers and, with `resume`, the trials that are done."""
    store = Store.at(uri, experiment)
    nothing = History(finished={} if resume else None)
    if store.file and not store.file.is_file():
        return nothing
    keys = {result.key for result in planned}
    try:
        with store.reaching():
            if store.experiment_id() is None:
                return nothing
            algos = sorted({result.solver.algo for result in planned})
            timings = [timing for algo in algos for timing in _timings(store, algo)]
            if not resume or len(keys) > _MOST_KEYS:
                return History(timings)
            return History(timings, {key: _good_trials(store, key) for key in keys})
    except (InputError, OSError) as error:
        return History(fault=str(error))


def _timings(store: Store, algo: str) -> Iterator[Timing]:
    for run in islice(store.search(f"{_FINISHED} and params.algo = {algo!r}"), _NEWEST_RUNS):
        seconds = run.data.metrics.get("wall_time_s") or run.data.metrics.get("time_s") or 0
        if seconds > 0:
            settings = {name: _number_or_text(text) for name, text in run.data.params.items()}
            yield Timing(settings, seconds)


def _good_trials(store: Store, key: str) -> int:
    most = 0
    for run in store.search(f"tags.`mcbench.key` = '{key}'"):
        if run.info.status not in ("FINISHED", "FAILED"):  # A failed one can have good trials.
            continue
        good = float(run.data.params.get("trials", 0)) - run.data.metrics.get("failed_trials", 0)
        most = max(most, int(good))
    return most


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
