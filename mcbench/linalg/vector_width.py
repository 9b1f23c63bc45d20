"""The width of the kernels' vectors."""

import os
from functools import cache

_VARIABLE = "MCBENCH_VECTOR_BYTES"


@cache
def chunk_bytes() -> int:
    """Return 32, unless the variable asks for 64.

    Either width runs on any processor: LLVM splits a vector that is wider than the registers.
    Even with AVX-512, 64 is slower at the usual ranks, since more of a row is padding and more of
    its entries are left over after the last whole batch.
    """
    chosen = os.environ.get(_VARIABLE) or "32"
    if chosen not in ("32", "64"):
        raise ValueError(f"{_VARIABLE} must be 32 or 64, not {chosen!r}")
    return int(chosen)
