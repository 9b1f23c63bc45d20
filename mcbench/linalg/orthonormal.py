"""Orthonormal bases of tall, thin blocks."""

import numpy as np

# One Cholesky pass leaves an error of its amplification, squared, times the rounding unit.
# Below the first amplification one pass is enough, and above the second two are not.
_LIMITS_IN_DOUBLE = 100.0, 1e6
_LIMITS_IN_SINGLE = 2.0, 300.0


def orthonormalise(block: np.ndarray, against: np.ndarray | None = None) -> np.ndarray:
    """Return an orthonormal basis of a tall, thin block.

    Cholesky QR is several times as fast as Householder's, which remains for the hard cases.

    Parameters
    ----------
    block : ndarray of shape (m, r)
        The columns to span. They may be dependent.
    against : ndarray of shape (m, k), optional
        Orthonormal columns to which the basis must be orthogonal.

    Returns
    -------
    ndarray of shape (m, r)
        Orthonormal columns that, together with `against`, span `block`.

    Examples
    --------
    >>> orthonormalise(np.array([[3.0], [4.0]]))
    array([[0.6],
           [0.8]])
    """
    benign, hopeless = _LIMITS_IN_SINGLE if block.dtype == np.float32 else _LIMITS_IN_DOUBLE
    basis = block
    for _ in range(2):
        overlap = np.zeros((0, block.shape[1]))
        if against is not None:
            overlap = against.T @ basis
            basis = basis - against @ overlap
        gram = basis.T @ basis
        lengths = np.sqrt(gram.diagonal() + (overlap**2).sum(axis=0))
        try:
            inverse = np.linalg.inv(np.linalg.cholesky(gram)).T
        except np.linalg.LinAlgError:
            break
        amplification = np.abs(lengths[:, None] * inverse).max(initial=0)
        if not amplification < hopeless:
            break
        basis = basis @ inverse
        if amplification < benign:
            return basis
    if against is None:
        return np.linalg.qr(block)[0]
    return np.linalg.qr(np.hstack([against, block]))[0][:, against.shape[1] :]
