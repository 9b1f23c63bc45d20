import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from mcbench.linalg.vector_width import chunk_bytes

KERNEL_TESTS = [
    str(Path(__file__).with_name(f"test_{name}.py"))
    for name in ("observed", "jacobian", "row_action", "threads", "svd_tracker")
]
SSE_ONLY = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}


def test_the_variable_chooses_among_the_widths_that_exist(monkeypatch):
    monkeypatch.delenv("MCBENCH_VECTOR_BYTES", raising=False)
    assert chunk_bytes.__wrapped__() == 32
    monkeypatch.setenv("MCBENCH_VECTOR_BYTES", "64")
    assert chunk_bytes.__wrapped__() == 64
    monkeypatch.setenv("MCBENCH_VECTOR_BYTES", "48")
    with pytest.raises(ValueError, match="MCBENCH_VECTOR_BYTES must be 32 or 64, not '48'"):
        chunk_bytes.__wrapped__()


@pytest.mark.slow
@pytest.mark.parametrize("target", ["the other width", "SSE"])
def test_the_kernels_are_right_for_other_processors(target):
    if target == "SSE" and platform.machine() != "x86_64":
        pytest.skip("this processor has no SSE")
    other_width = {"MCBENCH_VECTOR_BYTES": "64" if chunk_bytes() == 32 else "32"}
    environment = os.environ | (SSE_ONLY if target == "SSE" else other_width)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *KERNEL_TESTS]
    finished = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout[-3000:]
