"""The passes over the observed entries, each for the rows `first` to `last` of a CSR pattern."""

from numba import uint64

from mcbench.linalg.kernels.arguments import (
    ONE,
    Factor,
    FactorOut,
    Indices,
    Starts,
    Values,
    ValuesOut,
    Width,
)
from mcbench.linalg.simd.batches import dots, prefetch
from mcbench.linalg.simd.lanewise import multiply_add, total
from mcbench.linalg.simd.rows import axpy, dot, join, lanes, load, store, zeros

AHEAD = 16  # entries between a prefetch and its use; no batch is longer
FAR = 300_000  # bytes; a smaller factor stays in the core's own cache


def sample(
    width: Width, first: int, last: int, starts: Starts, indices: Indices,
    base: Values, sign: float, left: Factor, right: Factor, out: ValuesOut,
) -> None:  # fmt: skip
    """out = base + sign * (left @ right.T on the pattern)."""
    for i in range(first, last):
        u = axpy(sign, load(left, i, width), zeros(left, width))
        start, stop = starts[i], starts[i + 1]
        rest = stop - (stop - start) % lanes(left)
        for k in range(start, rest, lanes(left)):
            store(out, k, axpy(1, dots(u, (right,), indices, k), load(base, k, ONE)))
        for k in range(uint64(rest), uint64(stop)):
            out[k] = base[k] + dot(u, load(right, indices[k], width))


def multiply(
    width: Width, first: int, last: int, starts: Starts, indices: Indices,
    values: Values, right: Factor, out: FactorOut,
) -> None:  # fmt: skip
    """out = S @ right, for the sparse matrix S of `values`."""
    for i in range(first, last):
        row = zeros(right, width)
        for k in range(uint64(starts[i]), uint64(starts[i + 1])):
            row = axpy(values[k], load(right, indices[k], width), row)
        store(out, i, row)


def multiply_transposed(
    width: Width, first: int, last: int, starts: Starts, indices: Indices,
    values: Values, left: Factor, out: FactorOut,
) -> None:  # fmt: skip
    """out += S.T @ left."""
    for i in range(first, last):
        u = load(left, i, width)
        for k in range(uint64(starts[i]), uint64(starts[i + 1])):
            j = indices[k]
            store(out, j, axpy(values[k], u, load(out, j, width)))


def residual_products(
    width: Width, first: int, last: int, starts: Starts, indices: Indices,
    values: Values, left: Factor, right: Factor,
    residual: ValuesOut, out_left: FactorOut, out_right: FactorOut,
) -> float:  # fmt: skip
    """R = values - left @ right.T on the pattern; out_left = R @ right; out_right += R.T @ left.

    Returns the sum of R's squares.
    """
    squares, ahead_until = 0.0, (len(indices) - 2 * AHEAD) * (right.nbytes > FAR)
    for i in range(first, last):
        u, row, sums = load(left, i, width), zeros(left, width), zeros(left, ONE)
        start, stop = starts[i], starts[i + 1]
        rest = stop - (stop - start) % lanes(left)
        for k in range(start, rest, lanes(left)):
            if k < ahead_until:
                prefetch((right,), indices, k + AHEAD, width)
                prefetch((out_right,), indices, k, width)
            rs = axpy(-1, dots(u, (right,), indices, k), load(values, k, ONE))
            store(residual, k, rs)
            sums = multiply_add(rs, rs, sums)
        squares += total(sums)
        for k in range(uint64(rest), uint64(stop)):
            residual[k] = values[k] - dot(u, load(right, indices[k], width))
            squares += residual[k] * residual[k]
        for k in range(uint64(start), uint64(stop)):
            j, r = indices[k], residual[k]
            row = axpy(r, load(right, j, width), row)
            store(out_right, j, axpy(r, u, load(out_right, j, width)))
        store(out_left, i, row)
    return squares


def line_sums(
    width: Width, first: int, last: int, starts: Starts, indices: Indices,
    residual: Values, left: Factor, right: Factor, step_left: Factor, step_right: Factor,
) -> tuple[float, float, float, float, float]:  # fmt: skip
    """The sums of ra, rb, aa, ab and bb, where a step t turns a residual r into r - at - bt^2."""
    ra = rb = aa = ab = bb = 0.0
    ahead_until = (len(indices) - 2 * AHEAD) * (right.nbytes > FAR)
    for i in range(first, last):
        du = load(step_left, i, width)
        both = join(du, load(left, i, width))
        start, stop = starts[i], starts[i + 1]
        rest = stop - (stop - start) % lanes(left)
        ras = rbs = aas = abs_ = bbs = zeros(left, ONE)
        for k in range(start, rest, lanes(left)):
            if k < ahead_until:
                prefetch((right, step_right), indices, k + AHEAD, width)
            rs = load(residual, k, ONE)
            as_, bs = (
                dots(both, (right, step_right), indices, k),
                dots(du, (step_right,), indices, k),
            )
            ras, rbs = multiply_add(rs, as_, ras), multiply_add(rs, bs, rbs)
            aas, abs_ = multiply_add(as_, as_, aas), multiply_add(as_, bs, abs_)
            bbs = multiply_add(bs, bs, bbs)
        ra, rb, aa = ra + total(ras), rb + total(rbs), aa + total(aas)
        ab, bb = ab + total(abs_), bb + total(bbs)
        for k in range(uint64(rest), uint64(stop)):
            j, r = indices[k], residual[k]
            dv = load(step_right, j, width)
            a, b = dot(both, join(load(right, j, width), dv)), dot(du, dv)
            ra, rb, aa, ab, bb = ra + r * a, rb + r * b, aa + a * a, ab + a * b, bb + b * b
    return ra, rb, aa, ab, bb


def jacobian_products(
    width: Width, first: int, last: int, starts: Starts, indices: Indices,
    left: Factor, right: Factor, scale: float, step_left: Factor, step_right: Factor,
    keep: float, values: ValuesOut, out_left: FactorOut, out_right: FactorOut,
) -> float:  # fmt: skip
    """S = keep * S + scale * (step_left @ right.T + left @ step_right.T on the pattern), for the
    sparse matrix S of `values`; out_left = S @ right; out_right += S.T @ left.

    Returns the sum of S's squares.
    """
    squares, ahead_until = 0.0, (len(indices) - 2 * AHEAD) * (right.nbytes > FAR)
    none = zeros(left, ONE)
    for i in range(first, last):
        u, row, sums = load(left, i, width), zeros(left, width), none
        both = join(axpy(scale, load(step_left, i, width), row), axpy(scale, u, row))
        start, stop = starts[i], starts[i + 1]
        rest = stop - (stop - start) % lanes(left)
        for k in range(start, rest, lanes(left)):
            if k < ahead_until:
                prefetch((right, step_right), indices, k + AHEAD, width)
                prefetch((out_right,), indices, k, width)
            news = axpy(keep, load(values, k, ONE), dots(both, (right, step_right), indices, k))
            store(values, k, news)
            sums = multiply_add(news, news, sums)
        squares += total(sums)
        for k in range(uint64(rest), uint64(stop)):
            j = indices[k]
            new = dot(both, join(load(right, j, width), load(step_right, j, width)))
            values[k] = keep * values[k] + new
            squares += values[k] * values[k]
        for k in range(uint64(start), uint64(stop)):
            j, s = indices[k], values[k]
            row = axpy(s, load(right, j, width), row)
            store(out_right, j, axpy(s, u, load(out_right, j, width)))
        store(out_left, i, row)
    return squares
