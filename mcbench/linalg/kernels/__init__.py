"""The loops that are compiled to machine code.

Nothing here checks a bound: the callers in `linalg` pack and check the arguments.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from mcbench.linalg.jit import compile_kernel
from mcbench.linalg.kernels import dealing, entries, factors, row_action
from mcbench.linalg.kernels.arguments import numba_types

_FAMILIES = (dealing, entries, factors, row_action)


@cache
def variant(name: str, dtype: np.dtype, chunks: int = 1) -> Callable[..., Any]:
    """The kernel of this name, compiled for one precision and one width."""
    (kernel,) = (getattr(family, name) for family in _FAMILIES if hasattr(family, name))
    kinds = numba_types(dtype, chunks)
    parameters = inspect.signature(kernel).parameters.values()
    return compile_kernel(kernel, tuple(kinds[each.annotation] for each in parameters))
