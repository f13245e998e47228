"""Mean times spent in the transient states of a sparse chain, without subtraction.

With rates ``A`` between the states and rates ``e`` out of them, the matrix of mean
times is ``N = inv(diag(A 1 + e) - A)``. Ordinary elimination loses ``e`` where it is
small beside ``A``. As in `gth`, each pivot is rebuilt as the sum of the rates that
leave its state, so every entry of ``N`` is right to nearly full precision. A band of
width w costs w² for each state. Chapter 2 gets a phase-type law's moments from ``N``.

References
----------
Grassmann, Taksar and Heyman (1985). Regenerative analysis and steady state
distributions for Markov chains. Operations Research 33.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from repairq._errors import TooLargeError
from repairq.markov.linalg.graphs import levels, moves
from repairq.markov.linalg.gth import invert

_SMALL = 64
_MANY_NEIGHBOURS = 16
# Limits on the states in a block, and on the numbers in all the blocks. A chain of
# more than 250,000 states may have as many for each state.
_MAX_WIDTH = 4_000
_MAX_ENTRIES = 100_000_000
# Limits on the rates that a round may leave, and that all the rounds may handle.
_MAX_FILL = 12_000_000
_MAX_HANDLED = 300_000_000
# Products with so many rows at a time are short enough for Ctrl-C to be heard.
_ROWS = 256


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


def _layers(rates: sparse.csr_array, room: int) -> list[NDArray[np.intp]] | None:
    """Blocks of states, each linked only to its neighbours; None if they do not fit."""
    size = rates.shape[0]
    source = np.repeat(np.arange(size), np.diff(rates.indptr))
    width = max(int(abs(source - rates.indices).max(initial=0)), _SMALL)
    order, cuts = np.arange(size), np.arange(0, size, width)
    if width > _SMALL:
        level = levels(rates)
        counts = np.bincount(level)
        if counts @ counts < size * width:
            order, cuts = level.argsort(kind="stable"), counts.cumsum() - counts
            cuts = cuts[np.unique(cuts // _SMALL, return_index=True)[1]]
    widths = np.diff(cuts, append=size)
    fits = widths.max() <= _MAX_WIDTH and widths @ widths <= room
    return np.split(order, cuts[1:]) if fits else None


def _by_rows(left: Any, right: Any) -> NDArray[Any]:
    rows = range(0, left.shape[0], _ROWS)
    parts = [left[i : i + _ROWS] for i in rows] if len(rows) > 1 else [left]
    return np.vstack([part @ right for part in parts])


class _Blocks:
    """Multiplies by ``N``, removing dense blocks of states one by one."""

    def __init__(
        self, rates: sparse.csr_array, exits: NDArray[Any], layers: list[NDArray[Any]]
    ) -> None:
        self._order = order = np.concatenate(layers)
        if (np.diff(order) < 0).any():
            rates, exits = rates[order][:, order], exits[order]
        ends = np.cumsum([0, *map(len, layers)]).tolist()
        self._spans = [slice(*pair) for pair in pairwise(ends)]
        self._links, self._inverses = [], []
        inside, out = rates[: ends[1], : ends[1]].toarray(), exits[: ends[1]]
        for here, ahead in pairwise(self._spans):
            onward, back = rates[here, ahead], rates[ahead, here]
            inverse = invert(inside, out + onward.sum(axis=1))
            self._links.append((onward.T, back.T))
            self._inverses.append(inverse)
            detours = _by_rows(back, inverse)
            inside = rates[ahead, ahead].toarray() + _by_rows(detours, onward)
            out = exits[ahead] + detours @ out
        self._inverses.append(invert(inside, out))

    def times(self, start: NDArray[Any]) -> NDArray[Any]:
        start = start[self._order]
        parts = [start[: self._spans[0].stop] @ self._inverses[0]]
        for i, (onward, _) in enumerate(self._links, start=1):
            parts.append(
                (start[self._spans[i]] + onward @ parts[-1]) @ self._inverses[i]
            )
        for i, (_, back) in reversed(list(enumerate(self._links))):
            parts[i] += back @ parts[i + 1] @ self._inverses[i]
        result = np.empty(len(start), dtype=parts[0].dtype)
        result[self._order] = np.concatenate(parts)
        return result


class Occupation:
    """Multiplies row vectors by ``N``, keeping a sparse chain sparse.

    Each round removes a set of mutually unconnected states at once. A narrow band
    takes a logarithmic number of rounds, and linear time in all. What is left once few
    states are unconnected goes in blocks. `TooLargeError` is raised before a step that
    would pass a limit on memory or work.
    """

    def __init__(self, rates: sparse.csr_array, exits: NDArray[Any]) -> None:
        self._rounds = []
        size, handled = len(exits), 0
        room = _MAX_ENTRIES * max(size, 250_000) // 250_000
        while True:
            full = len(exits) <= _SMALL or rates.nnz >= len(exits) ** 2 / 16
            crowded = rates.nnz > _MANY_NEIGHBOURS * len(exits)
            if (full or crowded) and (layers := _layers(rates, room)):
                break
            gone = _unconnected(rates)
            if gone.all():
                gone[0] = False
            kept = ~gone
            onward, inward = rates[gone][:, kept], rates[kept][:, gone]
            fill = rates.nnz + np.diff(onward.indptr)[inward.indices].sum()
            handled += rates.nnz
            if full or fill > max(_MAX_FILL, room // 10) or handled > _MAX_HANDLED:
                if layers := _layers(rates, room):
                    break
                raise TooLargeError(
                    f"this chain of {size:,} states is too wide to eliminate within "
                    "the limits on time and memory"
                )
            pivots = onward.sum(axis=1) + exits[gone]
            onward.data = onward.data / np.repeat(pivots, np.diff(onward.indptr))
            self._rounds.append((gone, pivots, onward.T, inward.T))
            rates = moves(rates[kept][:, kept] + inward @ onward)
            exits = exits[kept] + inward @ (exits[gone] / pivots)
        self._core = _Blocks(rates, exits, layers)
        #: How many states each dense block has, which decides the cost.
        self.widths = np.array([len(layer) for layer in layers], dtype=float)

    def times(self, start: NDArray[Any]) -> NDArray[Any]:
        """``start @ N``: the mean time in each state from the law `start`."""
        direct = []
        for gone, _, onward, _ in self._rounds:
            direct.append(start[gone])
            start = start[~gone] + onward @ start[gone]
        result = self._core.times(start)
        for gone, pivots, _, inward in reversed(self._rounds):
            wider = np.empty(len(gone), dtype=result.dtype)
            wider[~gone] = result
            wider[gone] = (direct.pop() + inward @ result) / pivots
            result = wider
        return result
