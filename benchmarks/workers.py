"""Two workers against one, on the same sweep. Arguments: the overrides that make it two."""

import subprocess
import sys
import tempfile
from time import perf_counter

SWEEP = "-m algo=optspace,svp,fpca n=1000,1500 eps=100,150 trials=14"


def seconds(overrides):
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        command = [sys.executable, "-m", "mcbench", *SWEEP.split(), *overrides.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return perf_counter() - began


one = seconds("")
print(f"one worker: {one:.0f} s")
for overrides in sys.argv[1:] or ["jobs=2", "hydra/launcher=joblib jobs=2"]:
    print(f"{overrides}: {one / seconds(overrides):.2f} times as fast")
