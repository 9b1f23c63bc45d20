"""The kinds of argument that kernels take. A kernel's annotations give its compiled signature."""

from typing import Any, NewType

import numba
import numpy as np
from numba import types

# The length of this tuple is the number of vector chunks in a row of the factors. A tuple's length
# is part of its type, so each width is a variant of its own.
Width = NewType("Width", tuple[int, ...])
Starts = NewType("Starts", np.ndarray)
Indices = NewType("Indices", np.ndarray)
IndicesOut = NewType("IndicesOut", np.ndarray)
Flags = NewType("Flags", np.ndarray)
FlagsOut = NewType("FlagsOut", np.ndarray)
# These, and `float`, have the variant's precision.
Values = NewType("Values", np.ndarray)
ValuesOut = NewType("ValuesOut", np.ndarray)
Factor = NewType("Factor", np.ndarray)
FactorOut = NewType("FactorOut", np.ndarray)
# These are float64 in every variant.
Doubles = NewType("Doubles", np.ndarray)

ONE = (0,)  # the width of a single chunk


def numba_types(dtype: np.dtype, chunks: int) -> dict[Any, Any]:
    """Return the Numba type of each annotation, for one precision and one width."""
    real = numba.from_dtype(dtype)
    return {
        int: types.intp,
        float: real,
        Width: types.UniTuple(types.intp, chunks),
        Starts: types.Array(types.int64, 1, "C", readonly=True),
        Indices: types.Array(types.int32, 1, "C", readonly=True),
        IndicesOut: types.Array(types.int32, 1, "C"),
        Flags: types.Array(types.bool_, 1, "C", readonly=True),
        FlagsOut: types.Array(types.bool_, 1, "C"),
        Values: types.Array(real, 1, "C", readonly=True),
        ValuesOut: types.Array(real, 1, "C"),
        Factor: types.Array(real, 2, "C", readonly=True),
        FactorOut: types.Array(real, 2, "C"),
        Doubles: types.Array(types.float64, 1, "C", readonly=True),
    }
