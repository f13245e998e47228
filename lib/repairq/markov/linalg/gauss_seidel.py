"""The stationary law of a large, sparse chain, by iteration that bounds its own error.

Fix the weight of one state, the *anchor*. Every other state's weight is then a sum over
the paths that lead to it from the anchor without coming back. A symmetric Gauss-Seidel
sweep, forward through the states and then backward, adds the paths that turn round once
more. So the weights are a series ``d + d G + d G² + ...`` for a matrix ``G`` with no
negative entry, and no term takes a subtraction.

A small term proves nothing: behind a weak link, small terms go on for ever. But if in
*every* state a term lies between `low` and `high` times the one before, then so does
each later term, because ``G`` preserves order. The rest of the series lies between two
geometric series, and the sweeps stop when those agree in every state. If they never
do, there is no answer here, and the caller turns to elimination.

Weak links split a chain into *basins*, which it seldom leaves. Each gets an anchor, and
a series of its own, whose paths stop at any anchor. The series give the rates between
the anchors, and `gth` then gives their weights. Still nothing is subtracted.

A sweep takes time linear in the number of moves. Chapter 13's cluster is solved so.

References
----------
Stewart (1994). Introduction to the Numerical Solution of Markov Chains.

Varga (1962). Matrix Iterative Analysis, chapter 2, for the bounds of Collatz.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from repairq._parallel import Progress
from repairq._solution import Array
from repairq.markov.linalg import gth
from repairq.markov.linalg.graphs import breadth_first, closed_classes

_TOLERANCE = 1e-12
# Ratios this close are equal but for rounding.
_ROUNDING = 1e-14
# Summing a series with a ratio closer to 1 would magnify rounding past nine digits.
_GAP = 2e-5
_SWEEPS = range(30, 5_000)
# One choice of anchors may sweep so many moves for each 250,000 states or part of it.
# However many moves a chain has, it may be swept 500 times.
_MAX_MOVES = 4_000_000_000
# So heavy an anchor leaves room for probabilities far below the least float.
_ANCHOR = 2.0**800
# Terms below this are spoilt by underflow; no state's flow may come near it.
_NOISE = 1e-280


def stationary(rates: sparse.csr_array, progress: Progress) -> Array | None:
    """The law of an irreducible chain, given rates up to 1 between distinct states.

    The result is None if elimination looks quicker, or if the bounds do not close.
    """
    # Elimination costs about width**3, of which a quarter is risked on sweeps.
    risked = breadth_first(rates, 0)[1] ** 3 // 4
    sweeps = min(risked // rates.nnz, _allowed_sweeps(rates.shape[0], rates.nnz))
    if sweeps < _SWEEPS.start:
        return None
    with np.errstate(all="ignore"):
        anchors = next(_basins(rates, sweeps // _SWEEPS.start), None)
        found = _solve(rates, anchors, sweeps, progress) if anchors else None
        if not isinstance(found, np.ndarray):
            found = _solve(rates, [0], sweeps, progress)
        if isinstance(found, int):
            found = _solve(rates, [found], sweeps, progress)
    return None if isinstance(found, int) else found


def _allowed_sweeps(states: int, moves: int) -> int:
    return max(_MAX_MOVES * -(-states // 250_000) // moves, 500)


def _basins(rates: sparse.csr_array, most: int) -> Iterator[list[int]]:
    """An often visited state in each basin, if there are from 2 to `most` basins."""
    jumps = sparse.diags_array(1 / rates.sum(axis=1)) @ rates
    for weak in (1e-2, 1e-3, 1e-5):
        strong = jumps.copy()
        strong.data[strong.data < weak] = 0
        strong.eliminate_zeros()
        group, closed = closed_classes(strong)
        if len(closed) == 1:
            return
        if len(closed) <= min(most, 400):
            visits, step = np.ones(len(group)), strong.T
            for _ in range(50):
                visits += step @ visits
            yield [int((visits * (group == g)).argmax()) for g in closed]


def _solve(
    rates: sparse.csr_array, anchors: list[int], sweeps: int, progress: Progress
) -> Array | int | None:
    """The law; or a better anchor to try; or None."""
    count, order = len(anchors), breadth_first(rates, anchors[0])[0]
    order = np.concatenate([anchors, order[~np.isin(order, anchors)]])
    if (np.diff(order) < 0).any():
        rates = rates[order][:, order]
    series = []
    for found in _series(rates, count, min(sweeps // count, _SWEEPS.stop), progress):
        if not isinstance(found, np.ndarray):
            return found if found is None else int(order[found])
        series.append(found)
    weights = np.array(series)
    if not weights.sum() < np.inf:
        return None
    shares = gth.stationary(weights @ rates[:, :count])
    law = shares @ weights
    # A flow lost to underflow could hide any weight behind it.
    sound = law.min() * rates.data.min() > 1e30 * _NOISE and shares.min() > _NOISE
    return (law / law.sum())[order.argsort()] if sound else None


def _triangle(leaving: Array, rates: sparse.csr_array) -> SuperLU:
    """Solves for the weights that balance an inflow, if all `rates` lead one way."""
    return splu(
        (sparse.diags_array(leaving) - rates).T.tocsc(),
        permc_spec="NATURAL",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )


def _series(
    rates: sparse.csr_array, count: int, sweeps: int, progress: Progress
) -> Iterator[Array | int | None]:
    """The sum for each of the first `count` states; or a better anchor; or None."""
    leaving = rates.sum(axis=1)
    onward, back = sparse.triu(rates, 1, "csr"), sparse.tril(rates, -1, "csr")
    onward.data[onward.indices < count] = 0
    # A path turns onward only at an anchor, or in a state that a move back enters. The
    # backward half of a sweep need visit no other state.
    turns = np.flatnonzero(np.bincount(np.append(range(count), back.indices)))
    forward, back = _triangle(leaving, onward), back[:, turns]
    backward = _triangle(leaving[turns], back[turns])
    onward, back = onward[turns].T, back.T
    # The errors of the series add up, so each has a share of the tolerance.
    slowest, tolerance = 1 - count * _GAP, _TOLERANCE / count
    done = iter(range(1, count * sweeps + 1))

    def summed(anchor: int) -> Array | int | None:
        total, term = np.zeros((2, len(leaving)))
        turning = np.zeros(len(turns))
        total[anchor] = turning[anchor] = _ANCHOR
        for sweep in range(sweeps):
            # The new paths whose last move is onward, and those whose last is back.
            before, term = term, forward.solve(onward @ turning)
            turning = backward.solve(back @ term)
            turning[:count] = 0
            np.add.at(term, turns, turning)
            total += term
            progress.show(f"{next(done):,} sweeps")
            if sweep % 4 < 3:
                continue
            ratios = term / np.maximum(before, _NOISE)
            low, high = ratios.min(where=before > _NOISE, initial=np.inf), ratios.max()
            low = min(low, high)
            if low > slowest:
                # The chain seldom meets an anchor. The terms show where it stays.
                return int((term * leaving).argmax())
            if high <= slowest:
                least, most = low / (1 - low), high / (1 - high)
                law: Array = total + (least + most) / 2 * term
                gap = (most - least) * term
                if high - low <= _ROUNDING or (gap <= tolerance * law).all():
                    return law
        return None

    return map(summed, range(count))
