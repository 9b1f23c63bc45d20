"""How OptSpace's memory and time per iteration grow with the number of entries."""

import tempfile

import mcbench

with tempfile.TemporaryDirectory() as folder:
    store = f"tracking.uri=sqlite:///{folder}/mlflow.db"
    mcbench.benchmark(store, n=100, rank=5, trials=1)  # fills the kernels' cache
    table = mcbench.benchmark(store, n=[10_000, 30_000, 100_000], rank=5, eps=100, trials=2)
table["entries"] = table.n * table.eps
table["ns_per_entry_and_iteration"] = 1e9 * table.time_s / table.iterations / table.entries
columns = ["n", "rel_error", "iterations", "ns_per_entry_and_iteration", "peak_memory_mb"]
print(table[columns].to_string(index=False))
