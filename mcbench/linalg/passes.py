"""Runs the kernels on factors of any rank: pads them, cuts them into panels, shares out the rows.

Rows are split by their share of the entries, and each thread sums into its own buffer, so one
number of threads always gives one result.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mcbench.linalg.mask import Mask
from mcbench.linalg.threads import in_parallel, thread_count
from mcbench.linalg.vector_width import chunk_bytes

_MOST_CHUNKS = 8  # Each width is compiled apart, so a wider factor is cut into panels.
_CACHE_LINE = 64
_WORK_PER_THREAD = 3_200_000  # Fewer entries times bytes in a row are not worth waking a thread.


def sample(
    mask: Mask, left: np.ndarray, right: np.ndarray, base: np.ndarray, sign: float
) -> np.ndarray:
    """base + sign * (left @ right.T on the mask)."""
    _check(mask, [left], [right])
    out = np.empty_like(base) if left.shape[1] else base.copy()
    for panel in _panels(left.shape[1], base.dtype):
        packed = pack(left[:, panel], base.dtype), pack(right[:, panel], base.dtype)
        _run("sample", mask, packed[0], (base, sign, *packed, out))
        base = out
    return out


def multiply(mask: Mask, values: np.ndarray, right: np.ndarray) -> np.ndarray:
    """S @ right, for the sparse matrix S with these values on the mask."""
    _check(mask, [], [right])

    def product(block: np.ndarray) -> np.ndarray:
        out = _aligned(mask.shape[0], block.shape[1], block.dtype)
        _run("multiply", mask, block, (values, block, out))
        return out

    return _by_panels(product, right, mask.shape[0], values.dtype)


def multiply_transposed(mask: Mask, values: np.ndarray, left: np.ndarray) -> np.ndarray:
    """S.T @ left."""
    _check(mask, [left], [])

    def product(block: np.ndarray) -> np.ndarray:
        return _scatter("multiply_transposed", mask, block, (values, block))[0]

    return _by_panels(product, left, mask.shape[1], values.dtype)


def residual_products(
    mask: Mask, values: np.ndarray, left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float | None]:
    """For R = S - left @ right.T on the mask: its values, R @ right, R.T @ left, and its norm.

    The norm is None unless it came at no cost.
    """
    _check(mask, [left], [right])
    rank = left.shape[1]
    if not 0 < rank <= _widest(values.dtype):
        residual = sample(mask, left, right, values, -1.0)
        return (
            residual,
            multiply(mask, residual, right),
            multiply_transposed(mask, residual, left),
            None,
        )
    left, right = pack(left, values.dtype), pack(right, values.dtype)
    residual = np.empty_like(values)
    out_left = _aligned(len(left), left.shape[1], left.dtype)
    out_right, squares = _scatter(
        "residual_products", mask, left, (values, left, right, residual, out_left)
    )
    return residual, out_left[:, :rank], out_right[:, :rank], sum(squares) ** 0.5


def line_sums(
    mask: Mask,
    residual: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    step_left: np.ndarray,
    step_right: np.ndarray,
) -> np.ndarray:
    """The sums of ra, rb, aa, ab and bb, where a step t turns a residual r into r - at - bt^2."""
    _check(mask, [left, step_left], [right, step_right])
    if not 0 < left.shape[1] <= _widest(residual.dtype):
        none = np.zeros_like(residual)
        a = sample(mask, left, step_right, sample(mask, step_left, right, none, 1.0), 1.0)
        b = sample(mask, step_left, step_right, none, 1.0)
        return np.array([residual @ a, residual @ b, a @ a, a @ b, b @ b], np.float64)
    packed = [pack(factor, residual.dtype) for factor in (left, right, step_left, step_right)]
    return np.sum(_run("line_sums", mask, packed[0], (residual, *packed)), axis=0)


class JacobianPass:
    """The kernel `jacobian_products` at one pair of factors, set up once for many calls.

    `left` and `right` are the padded factors. All other factors must be padded like them.
    """

    def __init__(self, mask: Mask, left: np.ndarray, right: np.ndarray, dtype: np.dtype) -> None:
        from mcbench.linalg.kernels import variant

        _check(mask, [left], [right])
        self.left = padded(left, dtype)
        self.right = padded(right, dtype)
        self._mask = mask
        self._is_fused = 0 < left.shape[1] <= _widest(dtype)
        if self._is_fused:
            self._kernel = variant("jacobian_products", dtype, _chunks(self.left))
            self._width = (0,) * _chunks(self.left)
            self._cuts = row_cuts(mask, part_count(mask, self.left))
            self._spares = [padded(right, dtype) for _ in self._cuts[2:]]

    def __call__(
        self, scale: float, step: np.ndarray, keep: float, values: np.ndarray, out: np.ndarray
    ) -> float:
        """values = keep * values + scale * J step, and then out = J' values. Returns |values|^2.

        `step` and `out` have the left factor's rows over the right factor's.
        """
        mask, left, right, m = self._mask, self.left, self.right, len(self.left)
        if not self._is_fused:
            partial_sum = sample(mask, step[:m], right, keep * values, scale)
            values[:] = sample(mask, left, step[m:], partial_sum, scale)
            out[:m] = multiply(mask, values, right)
            out[m:] = multiply_transposed(mask, values, left)
            return float(values @ values)
        arguments = (left, right, scale, step[:m], step[m:], keep, values, out[:m])
        sums = [out[m:], *self._spares]

        def work(part: int) -> float:
            sums[part].fill(0)
            first, last = self._cuts[part], self._cuts[part + 1]
            return self._kernel(
                self._width, first, last, mask.starts, mask.indices, *arguments, sums[part]
            )

        squares = in_parallel(work, len(sums))
        for spare in self._spares:
            sums[0] += spare
        return sum(squares)


def pack(factor: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """The factor as the kernels read it, with no copy if it is so already."""
    whole = factor.dtype == dtype and factor.shape[1] % lanes(dtype) == 0
    ready = whole and factor.flags.c_contiguous and factor.ctypes.data % _CACHE_LINE == 0
    return factor if ready else padded(factor, dtype)


def padded(factor: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """An aligned copy, with zero columns up to a whole number of chunks."""
    rank = factor.shape[1]
    padding = -rank % lanes(dtype)
    packed = _aligned(len(factor), rank + padding, dtype)
    if padding:
        packed.fill(0)
    packed[:, :rank] = factor
    return packed


def zeros(rows: int, width: int, dtype: np.dtype) -> np.ndarray:
    """An aligned factor of zeros. `width` must be a whole number of chunks."""
    out = _aligned(rows, width, dtype)
    out.fill(0)
    return out


def lanes(dtype: np.dtype) -> int:
    """How many numbers make one chunk."""
    return chunk_bytes() // dtype.itemsize


def _aligned(rows: int, width: int, dtype: np.dtype) -> np.ndarray:
    spare = np.empty(rows * width + _CACHE_LINE // dtype.itemsize, dtype)
    skip = -spare.ctypes.data % _CACHE_LINE // dtype.itemsize
    return spare[skip : skip + rows * width].reshape(rows, width)


def _widest(dtype: np.dtype) -> int:
    return _MOST_CHUNKS * lanes(dtype)


def _panels(rank: int, dtype: np.dtype) -> Iterator[slice]:
    widest = _widest(dtype)
    return (slice(first, min(first + widest, rank)) for first in range(0, rank, widest))


def _by_panels(
    product: Callable[[np.ndarray], np.ndarray], factor: np.ndarray, rows: int, dtype: np.dtype
) -> np.ndarray:
    blocks = [
        product(pack(factor[:, panel], dtype))[:, : panel.stop - panel.start]
        for panel in _panels(factor.shape[1], dtype)
    ]
    return blocks[0] if len(blocks) == 1 else np.hstack([np.empty((rows, 0), dtype), *blocks])


def _check(mask: Mask, lefts: list[np.ndarray], rights: list[np.ndarray]) -> None:
    rank = (lefts or rights)[0].shape[-1]
    for size, factors in zip(mask.shape, (lefts, rights), strict=True):
        for factor in factors:
            if factor.shape != (size, rank):
                raise ValueError(f"expected a factor of shape {(size, rank)}, not {factor.shape}")


def _chunks(packed: np.ndarray) -> int:
    return packed.shape[1] // lanes(packed.dtype)


def part_count(mask: Mask, packed: np.ndarray) -> int:
    """How many threads a pass with this packed factor is worth."""
    work = len(mask) * packed.shape[1] * packed.itemsize
    return max(1, min(thread_count(), work // _WORK_PER_THREAD))


def row_cuts(mask: Mask, parts: int) -> list[int]:
    """The row at which each part starts, and then the number of rows."""
    shares = [len(mask) * part // parts for part in range(1, parts)]
    return [0, *(int(mask.starts.searchsorted(share)) for share in shares), mask.shape[0]]


def _run(
    name: str,
    mask: Mask,
    packed: np.ndarray,
    arguments: tuple[Any, ...],
    buffers: list[np.ndarray] | None = None,
) -> list[Any]:
    """Call a kernel on each thread's rows. `packed` is any of its factors."""
    from mcbench.linalg.kernels import variant  # Numba is slow to import.

    kernel = variant(name, packed.dtype, _chunks(packed))
    parts = part_count(mask, packed)
    cuts = row_cuts(mask, parts)
    width = (0,) * _chunks(packed)  # A tuple's length is part of its type, and so is compiled in.

    def work(part: int) -> Any:
        own = []
        if buffers:
            buffers[part].fill(0)
            own = [buffers[part]]
        first, last = cuts[part], cuts[part + 1]
        return kernel(width, first, last, mask.starts, mask.indices, *arguments, *own)

    return in_parallel(work, parts)


def _scatter(
    name: str, mask: Mask, packed: np.ndarray, arguments: tuple[Any, ...]
) -> tuple[np.ndarray, list[Any]]:
    """Run a kernel whose last argument is a sum with one row for each column of the matrix."""
    shape = mask.shape[1], packed.shape[1]
    buffers = [_aligned(*shape, packed.dtype) for _ in range(part_count(mask, packed))]
    returned = _run(name, mask, packed, arguments, buffers)
    for other in buffers[1:]:
        buffers[0] += other
    return buffers[0], returned
