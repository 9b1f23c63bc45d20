"""Orthonormal bases of tall, thin blocks."""

import numpy as np

_BENIGN = 100.0  # one Cholesky pass leaves an error of this, squared, times the rounding unit


def orthonormalise(block: np.ndarray, against: np.ndarray | None = None) -> np.ndarray:
    """As many orthonormal columns as `block` has, which span it together with `against`.

    They are orthogonal to the orthonormal `against`, even where `block` is rank deficient.
    Cholesky QR is several times as fast as Householder's, which remains for the hard cases.
    """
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
        if not amplification < 1e6:
            break
        basis = basis @ inverse
        if amplification < _BENIGN:
            return basis
    if against is None:
        return np.linalg.qr(block)[0]
    return np.linalg.qr(np.hstack([against, block]))[0][:, against.shape[1] :]
