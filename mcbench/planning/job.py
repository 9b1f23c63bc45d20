"""One trial to run, in a form that can be sent to another process."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cloudpickle

from mcbench.completer import Completer
from mcbench.core.keys import Config
from mcbench.core.plugin_files import PluginFile
from mcbench.core.records import Tuning
from mcbench.core.search import Search
from mcbench.core.settings import with_settings
from mcbench.problems.base import Source
from mcbench.problems.metrics import Metric


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one trial.

    Attributes
    ----------
    config
        Every key. `algo`, `problem`, `sampling` and `noise` are the chosen objects.
    source
        What draws the instance.
    rank
        The rank that the solver is told.
    save_as
        With `save=DIR`, the path that the names of the configuration's files begin with.
    number
        The trial's number.
    space
        The solver's settings that are to be tuned. It is empty if nothing is.
    tunes_once
        They are tuned on other instances, so that one tuning serves all the trials.
    tuning
        That tuning, if another trial has made it.
    sole_metric
        If only this score of the answer matters, few iterates are scored. It is among their
        scores, so that a trial which is killed has it.
    """

    config: Config
    source: Source
    rank: int | None
    metrics: tuple[Metric, ...] = ()
    plugins: tuple[PluginFile, ...] = ()
    save_as: str | None = None
    number: int = 0
    space: Mapping[str, Search] = field(default_factory=dict)
    tunes_once: bool = False
    tuning: Tuning | None = None
    sole_metric: str | None = None

    @property
    def solver(self) -> Completer:
        return self.config.algo

    @property
    def clips(self) -> bool:
        """Whether predictions are held within the problem's range."""
        if self.config.clip is None:
            return self.source.clips()
        return self.config.clip

    def with_solver_settings(self, values: Mapping[str, Any]) -> "Job":
        solver = with_settings(self.solver, values, "algo.")
        return replace(self, config=replace(self.config, algo=solver))

    @property
    def solver_key(self) -> tuple[type, str]:
        """Equal for jobs that have the same solver with the same settings."""
        return type(self.solver), repr(self.solver)

    @property
    def warm_key(self) -> tuple[object, ...]:
        """Jobs that share this need one warm-up between them."""
        return self.solver_key, self.rank, type(self.config.problem)

    @property
    def pluggable_parts(self) -> tuple[object, ...]:
        """The solver, and all else that a plugin may have provided."""
        config = self.config
        return config.algo, config.problem, config.sampling, config.noise, *self.metrics

    def pickled(self) -> bytes:
        """Return the job for another process. A class that it could not import travels whole."""
        for part in self.pluggable_parts:
            _travel_by_value_if_needed(type(part).__module__)
        return cloudpickle.dumps(self)


_checked_modules = {"__main__"}  # cloudpickle sends what is in this one by value anyway.


def _travel_by_value_if_needed(name: str) -> None:
    if name in _checked_modules or name not in sys.modules:
        return
    _checked_modules.add(name)
    top = name.partition(".")[0]
    is_importable = any(finder.find_spec(top, None) for finder in sys.meta_path)
    # A plugin file has its source with it, and the worker loads that first.
    if not is_importable and not PluginFile.of_module(name):
        cloudpickle.register_pickle_by_value(sys.modules[name])
