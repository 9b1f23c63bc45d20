"""What the framework itself costs: the slope of a sweep's time, for a solver that does nothing."""

import subprocess
import sys
import tempfile
from time import perf_counter

import mcbench


class Nothing(mcbench.Completer):
    name = "nothing"

    def iterate(self, task):
        yield mcbench.LowRank.zeros(task.observed.shape)


def seconds(configurations, trials):
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        store = f"tracking.uri=sqlite:///{folder}/mlflow.db"
        mcbench.benchmark(
            store, algo=Nothing, n=50, rank=2, seed=range(configurations), trials=trials
        )
        return perf_counter() - began


seconds(1, 1)
base = seconds(1, 1)
print(f"per trial: {1000 * (seconds(1, 1001) - base) / 1000:.1f} ms")
print(f"per configuration: {(seconds(101, 1) - base) / 100:.3f} s")
began = perf_counter()
subprocess.run([sys.executable, "-m", "mcbench", "--help"], check=True, capture_output=True)
print(f"mcbench --help: {perf_counter() - began:.2f} s")
