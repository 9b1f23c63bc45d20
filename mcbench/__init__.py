"""mcbench: a plugin-based benchmark for low-rank matrix completion."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mcbench.api import benchmark, load_results
    from mcbench.command import CommandCompleter
    from mcbench.completer import Completer, Decline, Step, Task
    from mcbench.completion import complete
    from mcbench.errors import InputError
    from mcbench.hookspecs import hookimpl
    from mcbench.linalg import LowRank
    from mcbench.problems.base import Metric, Noise, Problem, Sampling

__all__ = [
    "CommandCompleter",
    "Completer",
    "Decline",
    "InputError",
    "LowRank",
    "Metric",
    "Noise",
    "Problem",
    "Sampling",
    "Step",
    "Task",
    "benchmark",
    "complete",
    "hookimpl",
    "load_results",
]

_HOMES = ("errors", "hookspecs", "completer", "problems.base", "command", "completion", "api")


def __getattr__(name: str) -> Any:
    """Import on first use, so that `mcbench --help` and a solver's worker start quickly."""
    if name == "__version__":
        return import_module("importlib.metadata").version("mcbench")
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"mcbench.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'mcbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
