"""Stationary laws in which every number carries its own power of two.

A chain may spend half its time in each of two regions, and cross between them with a
chance of 1e-400. A float rounds that to zero, and one region is lost. Here a number is
a pair, ``digits * 2**powers``, so nothing underflows or overflows.

References
----------
Kelly (1979). Reversibility and Stochastic Networks, chapter 1.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from repairq._errors import AccuracyError
from repairq._solution import Array
from repairq.markov.birth_death import normalised
from repairq.markov.linalg.graphs import for_graphs, levels

# The power of the number 0.
_NOTHING = -(2**60)
# A state costs about as much time as so many updates of one rate.
_OVERHEAD = 4_000
_MAX_UPDATES = 3_000_000_000
_MAX_BAND = 50_000_000


def reversible(rates: sparse.csr_array) -> Array | None:
    """The law of an irreducible chain in which each move balances its reverse, or None.

    The weights are products along a tree, as in a birth-death chain, and take linear
    time. They are exact for rates that differ from these by the gap in each balance.
    So no probability is off by more than the sum of each state's largest gap.
    """
    rates, reverse = rates.sorted_indices(), rates.T.tocsr()
    if not np.array_equal(rates.indices, reverse.indices):
        return None
    size, target = rates.shape[0], rates.indices
    source = np.repeat(np.arange(size), np.diff(rates.indptr))
    (out, out_power), (back, back_power) = np.frexp(rates.data), np.frexp(reverse.data)
    ratios, shifts = out / back, out_power - back_power
    order, parent = breadth_first_order(for_graphs(rates), 0)
    tree = np.flatnonzero(parent[target] == source)
    tree = tree[order.argsort()[target[tree]].argsort()]
    weights, scales = [1.0] * size, [0] * size
    parts = (part[tree].tolist() for part in (source, target, ratios, shifts))
    for old, new, ratio, shift in zip(*parts, strict=True):
        weights[new], extra = math.frexp(weights[old] * ratio)
        scales[new] = scales[old] + shift + extra
    digits, powers = np.array(weights), np.array(scales)
    shifts = np.clip(powers[source] + shifts - powers[target], -9, 9)
    gaps = abs(np.ldexp(digits[source] * ratios / digits[target], shifts) - 1)
    error = np.maximum.reduceat(gaps, rates.indptr[:-1]).sum()
    return normalised(digits, powers) if error < 5e-10 else None


def _split(digits: Array, powers: Any) -> tuple[Array, NDArray[np.int64]]:
    """The same numbers, with digits from 1/2 to 1."""
    digits, shifts = np.frexp(digits)
    return digits, np.where(digits > 0, shifts.astype(np.int64) + powers, _NOTHING)


def _total(digits: Array, powers: NDArray[np.int64]) -> tuple[float, int]:
    top = int(powers.max())
    digit, shift = math.frexp(np.ldexp(digits, powers - top).sum())
    return digit, top + shift


def stationary(rates: sparse.csr_array) -> Array:
    """The law of any narrow, irreducible chain, by GTH elimination within a band."""
    size, order = rates.shape[0], levels(rates).argsort(kind="stable")
    moves = rates[order][:, order].tocoo()
    width = int(np.abs(moves.row - moves.col).max(initial=1))
    # Each state deals only with the earlier states from this one on.
    first = np.arange(size)
    np.minimum.at(first, np.maximum(*moves.coords), np.minimum(*moves.coords))
    first = np.minimum.accumulate(first[::-1])[::-1]
    updates = ((np.arange(size) - first) ** 2 + _OVERHEAD).sum()
    if updates > _MAX_UPDATES or size * 2 * width > _MAX_BAND:
        raise AccuracyError(
            "parts of this chain are linked by chances too small for floating point, "
            f"and its {size:,} states are too many to solve in a wider arithmetic"
        )
    # Rows of these views overlap, but no two entries within the band share memory.
    length, strides = size * (2 * width + 1), (16 * width, 8)
    view = np.lib.stride_tricks.as_strided
    digits = view(np.zeros(length), (size, size), strides)
    powers = view(np.full(length, _NOTHING), (size, size), strides)
    digits[moves.coords], powers[moves.coords] = _split(moves.data, 0)

    for k in range(size - 1, 0, -1):
        near = slice(first[k], k)
        row, row_power = _split(digits[k, near], powers[k, near])
        pivot, power = _total(row, row_power)
        column, column_power = _split(digits[near, k] / pivot, powers[near, k] - power)
        digits[near, k], powers[near, k] = column, column_power
        old, new = powers[near, near], column_power[:, None] + row_power
        top = np.maximum(old, new)
        kept = np.ldexp(digits[near, near], old - top)
        digits[near, near] = kept + np.ldexp(column[:, None] * row, new - top)
        powers[near, near] = top

    weights, scales = np.ones(size), np.zeros(size, dtype=np.int64)
    for k in range(1, size):
        near = slice(first[k], k)
        inflow = weights[near] * digits[near, k], scales[near] + powers[near, k]
        weights[k], scales[k] = _total(*inflow)
    return normalised(weights, scales)[order.argsort()]
