"""Where latent points go: greedily by information (Krause and others 2008), or on a grid."""

from collections.abc import Sequence

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp.linalg import cholesky, inverse_from


class _Elimination:
    """The diagonal of a symmetric matrix's Schur complement, as rows are eliminated."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix, self._columns = matrix, np.empty((0, len(matrix)))
        self.diagonal = matrix.diagonal().copy()

    def eliminate(self, row: int) -> None:
        column = self._matrix[row] - self._columns[:, row] @ self._columns
        column /= np.sqrt(column[row])
        self._columns = np.vstack([self._columns, column])
        self.diagonal -= column**2


def most_informative(
    covariance: Floats, taken: Sequence[int], count: int, *, mutual: bool
) -> list[int]:
    """`taken`, and up to `count` more rows of a positive definite covariance, one at a time.

    Entropy takes the largest variance given the rows taken (equations 26 and 28). Mutual
    information divides that by the variance given all other rows not taken, whose reciprocal is
    the same Schur complement of the precision.
    """
    factors = [_Elimination(covariance)]
    if mutual:
        factors.append(_Elimination(inverse_from(cholesky(covariance))))
    rows = list(taken)
    for turn in range(min(len(taken) + count, len(covariance))):
        if turn == len(rows):
            gains = np.prod([factor.diagonal for factor in factors], axis=0)
            gains[rows] = -np.inf
            rows.append(int(gains.argmax()))
        for factor in factors:
            factor.eliminate(rows[turn])
    return rows


def grid_over(points: Floats, scales: Floats, most: int) -> Floats:
    """The centres of at most `most` equal cells, near to cubes in units of `scales`."""
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    counts = np.ones(len(low), dtype=int)
    while extent.any():
        finer = counts + np.eye(len(low), dtype=int)[np.argmax(extent / scales / counts)]
        if finer.prod() > most:
            break
        counts = finer
    return low + extent * (np.indices(tuple(counts)).reshape(len(low), -1).T + 0.5) / counts
