"""Mean times spent in transient states, by elimination that never subtracts.

With rates ``A`` between the states and rates ``e`` out of them, the matrix of mean
times is ``N = inv(diag(A 1 + e) - A)``. Ordinary elimination loses ``e`` where it is
small beside ``A``. Here each pivot is rebuilt as the sum of the rates that leave its
state (the idea of Grassmann, Taksar and Heyman), so every entry of ``N`` is right to
nearly full precision, however ill-conditioned the matrix.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from repairq import _validate

_SMALL = 64
_MAX_ENTRIES = 25_000_000


def off_diagonal(matrix: Any) -> sparse.csr_array:
    """The non-zero entries of a dense or sparse matrix that lie off its diagonal."""
    result = sparse.csr_array(matrix, copy=True)
    rows = np.repeat(np.arange(result.shape[0]), np.diff(result.indptr))
    result.data[rows == result.indices] = 0
    result.eliminate_zeros()
    return result


def dense_occupation(rates: NDArray[Any], exits: NDArray[Any]) -> NDArray[Any]:
    """``N`` for dense `rates`, whose diagonal is ignored, and a column of `exits`.

    Leading axes of `exits` hold separate problems.
    """
    size = rates.shape[-1]
    if size == 1:
        return 1 / exits
    a, b = slice(size // 2), slice(size // 2, size)
    across, back = rates[..., a, b], rates[..., b, a]
    first = dense_occupation(
        rates[..., a, a], exits[..., a, :] + across.sum(axis=-1, keepdims=True)
    )
    crossing = first @ across
    second = dense_occupation(
        rates[..., b, b] + back @ crossing,
        exits[..., b, :] + back @ (first @ exits[..., a, :]),
    )
    result = np.empty((*exits.shape[:-2], size, size), dtype=second.dtype)
    result[..., b, b] = second
    result[..., b, a] = second @ back @ first
    result[..., a, b] = crossing @ second
    result[..., a, a] = first + crossing @ result[..., b, a]
    return result


def _unconnected(rates: sparse.csr_array) -> NDArray[np.bool_]:
    """States with few neighbours, no two of which are neighbours of each other."""
    size = rates.shape[0]
    source = np.repeat(np.arange(size), np.diff(rates.indptr))
    target = rates.indices
    degree = np.diff(rates.indptr) + np.bincount(target, minlength=size)
    # Multiples of the golden ratio break ties evenly along a regular chain.
    rank = degree + np.arange(size) * 0.6180339887498949 % 1
    chosen = np.ones(size, dtype=bool)
    chosen[np.where(rank[source] > rank[target], source, target)] = False
    return chosen


class Occupation:
    """Multiplies row vectors by ``N``, keeping a sparse chain sparse.

    Each round removes a set of mutually unconnected states at once. A banded chain
    takes a logarithmic number of rounds and linear time in all.
    """

    def __init__(self, rates: sparse.csr_array, exits: NDArray[Any]) -> None:
        self._rounds = []
        while len(exits) > _SMALL and rates.nnz < len(exits) ** 2 / 16:
            gone = _unconnected(rates)
            if gone.all():
                gone[0] = False
            kept = ~gone
            onward, inward = rates[gone][:, kept], rates[kept][:, gone]
            pivots = onward.sum(axis=1) + exits[gone]
            onward.data = onward.data / np.repeat(pivots, np.diff(onward.indptr))
            self._rounds.append((gone, pivots, onward.T, inward.T))
            rates = off_diagonal(rates[kept][:, kept] + inward @ onward)
            exits = exits[kept] + inward @ (exits[gone] / pivots)
            _validate.within_limit(
                "the fill of T's elimination", rates.nnz, _MAX_ENTRIES
            )
        _validate.within_limit(
            "the fill of T's elimination", len(exits) ** 2, _MAX_ENTRIES
        )
        self._core = dense_occupation(rates.toarray(), exits[:, None])

    def times(self, start: NDArray[Any]) -> NDArray[Any]:
        """``start @ N``: the mean time in each state from the law `start`."""
        direct = []
        for gone, _, onward, _ in self._rounds:
            direct.append(start[gone])
            start = start[~gone] + onward @ start[gone]
        result = start @ self._core
        for gone, pivots, _, inward in reversed(self._rounds):
            wider = np.empty(len(gone), dtype=result.dtype)
            wider[~gone] = result
            wider[gone] = (direct.pop() + inward @ result) / pivots
            result = wider
        return result
