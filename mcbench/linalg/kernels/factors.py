"""The work on the factors between two passes. Here a row is any whole number of chunks."""

from numba import uint64

from mcbench.linalg.kernels.arguments import ONE, Factor, FactorOut, Values
from mcbench.linalg.simd.lanewise import multiply_add, total
from mcbench.linalg.simd.rows import axpy, lanes, load, store, zeros


def scale_gradient(
    first: int, last: int, ridge: Values, x: Factor, pull: FactorOut, inverse: Factor,
    weights: Values, step: Factor, scaled: FactorOut,
) -> tuple[float, float, float]:  # fmt: skip
    """With g = pull - ridge * x, put weights * (g @ inverse) in `scaled`, and g in `pull`.

    Returns g's inner products with the new `scaled`, the old one, and `step`.
    """
    width, slope, overlap, carried = x.shape[1], 0.0, 0.0, 0.0
    xs, gs, steps, outs = x.ravel(), pull.ravel(), step.ravel(), scaled.ravel()
    inverses, none = inverse.ravel(), zeros(x, ONE)
    for i in range(first, last):
        for c in range(0, width, lanes(x)):
            held = multiply_add(load(ridge, c, ONE), load(xs, i * width + c, ONE), none)
            store(gs, i * width + c, axpy(-1, held, load(gs, i * width + c, ONE)))
        slopes = overlaps = carrieds = none
        for c in range(0, width, lanes(x)):
            at, product = i * width + c, none
            for k in range(len(inverse)):
                product = axpy(
                    gs[uint64(i * width + k)], load(inverses, k * width + c, ONE), product
                )
            g, new = load(gs, at, ONE), axpy(weights[uint64(i)], product, none)
            slopes = multiply_add(g, new, slopes)
            overlaps = multiply_add(g, load(outs, at, ONE), overlaps)
            carrieds = multiply_add(g, load(steps, at, ONE), carrieds)
            store(outs, at, new)
        slope, overlap = slope + total(slopes), overlap + total(overlaps)
        carried += total(carrieds)
    return slope, overlap, carried


def turn(
    first: int, last: int, ridge: Values, beta: float, scaled: Factor, step: FactorOut
) -> tuple[float]:
    """step = scaled + beta * step. Returns the sum of ridge * step^2."""
    width, news, steps, none = step.shape[1], scaled.ravel(), step.ravel(), zeros(step, ONE)
    stiffness = 0.0
    for i in range(first, last):
        squares = none
        for c in range(0, width, lanes(step)):
            new = axpy(beta, load(steps, i * width + c, ONE), load(news, i * width + c, ONE))
            store(steps, i * width + c, new)
            squares = multiply_add(multiply_add(new, new, none), load(ridge, c, ONE), squares)
        stiffness += total(squares)
    return (stiffness,)


def advance(first: int, last: int, t: float, step: Factor, x: FactorOut) -> int:
    """x += t * step."""
    steps, xs = step.ravel(), x.ravel()
    for at in range(first * x.shape[1], last * x.shape[1], lanes(x)):
        store(xs, at, axpy(t, load(steps, at, ONE), load(xs, at, ONE)))
    return 0


def scale_rows(first: int, last: int, scales: Values, x: Factor, out: FactorOut) -> int:
    """out = x, with row i multiplied by scales[i]."""
    width, xs, outs, none = x.shape[1], x.ravel(), out.ravel(), zeros(x, ONE)
    for i in range(first, last):
        for at in range(i * width, (i + 1) * width, lanes(x)):
            store(outs, at, axpy(scales[uint64(i)], load(xs, at, ONE), none))
    return 0


# The vector operations of a Krylov method, on whole padded factors.


def combine(scale: float, x: Factor, keep: float, y: FactorOut) -> float:
    """y = scale * x + keep * y. Returns the sum of y's squares."""
    xs, ys, none = x.ravel(), y.ravel(), zeros(y, ONE)
    squares = none
    for at in range(0, len(ys), lanes(y)):
        new = axpy(scale, load(xs, at, ONE), axpy(keep, load(ys, at, ONE), none))
        store(ys, at, new)
        squares = multiply_add(new, new, squares)
    return total(squares)


def weigh(weights: Factor, x: Factor, keep: float, y: FactorOut) -> float:
    """y = weights * x + keep * y. Returns the inner product of x and y."""
    ws, xs, ys, none = weights.ravel(), x.ravel(), y.ravel(), zeros(y, ONE)
    products = none
    for at in range(0, len(ys), lanes(y)):
        given = load(xs, at, ONE)
        new = multiply_add(load(ws, at, ONE), given, axpy(keep, load(ys, at, ONE), none))
        store(ys, at, new)
        products = multiply_add(given, new, products)
    return total(products)
