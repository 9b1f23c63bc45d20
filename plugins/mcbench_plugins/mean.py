from collections.abc import Iterator
from dataclasses import dataclass

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import offsets
from mcbench_plugins._settings import Count, NonNegative


@dataclass(frozen=True)
class Mean(Completer):
    """The mean plus row and column offsets: the baseline for ratings.

    Each offset is shrunk as if its row or column had so many more entries at the mean. The
    defaults are those of the Surprise library.
    """

    name = "mean"
    promised_error = 1.1
    row_damping: NonNegative = 15.0
    col_damping: NonNegative = 10.0
    sweeps: Count = 10

    def iterate(self, task: Task) -> Iterator[LowRank]:
        yield offsets(task.observed, self.row_damping, self.col_damping, self.sweeps)


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [Mean]
