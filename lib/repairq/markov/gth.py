"""Gaussian elimination without subtraction (Grassmann, Taksar and Heyman, 1985).

Ordinary elimination updates a generator's diagonal by subtracting, which wipes out
small rates. Here each pivot is rebuilt as the sum of the rates that leave its state,
so only non-negative numbers are added, multiplied and divided. Every entry of the
result, however small, then has a small *relative* error. For speed, LAPACK takes over
on small blocks where its subtractions can be shown to do no harm.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from repairq._errors import AccuracyError
from repairq._solution import Array

_PANEL = 48
_TRIVIAL, _SMALL, _DIRECT = 8, 32, 64
_FEW_VISITS = 4
_HUGE = 1e285
_TINY = float(np.finfo(float).tiny)


def product(left: Array, right: Array) -> Array:
    """Multiply non-negative matrices, keeping clear of subnormal numbers.

    Processors take a hundred times longer over numbers below 1e-308, and two entries
    of 1e-160 are enough to make one. So the product is formed near the top of the
    floating-point range, and what would come back subnormal is rounded to zero.
    """
    if min(len(left), *right.shape) <= _SMALL:
        return left @ right
    largest = math.frexp(left.max())[1] + max(math.frexp(right.max())[1], 0)
    lift = 2.0 ** min(max(1000 - largest, 0), 1000)
    if np.count_nonzero(right[0]) <= 1 and _is_diagonal(right):
        result = lift * left * right.diagonal()
    elif np.count_nonzero(left[0]) <= 1 and _is_diagonal(left):
        result = lift * left.diagonal()[:, None] * right
    else:
        result = (lift * left) @ right
    grain = lift * _TINY * 2.0**52
    result += grain
    result -= grain
    result *= 1 / lift
    return result


def _is_diagonal(matrix: Array) -> bool:
    square = matrix.shape[0] == matrix.shape[1]
    return square and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())


def occupation_times(rates: Array, exits: Array) -> Array:
    """The mean time spent in each state before leaving, from each starting state.

    This is ``inv(-T)`` for the sub-generator ``T`` with off-diagonal entries `rates`
    (whose diagonal is ignored) and row sums ``-exits``. It costs as much as one
    matrix product. `ValueError` is raised if some state can never leave.

    >>> occupation_times(np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([0.0, 1e-20]))
    array([[1.e+20, 1.e+20],
           [1.e+20, 1.e+20]])
    """
    with np.errstate(over="ignore", invalid="ignore"):
        times = _invert(rates, exits)
    if not np.isfinite(times).all():
        raise AccuracyError("a mean passage time is too long for floating point")
    return times


def _invert(rates: Array, exits: Array) -> Array:
    """Invert the first half of the states, censor them out, and invert the rest."""
    size = len(exits)
    if (
        _TRIVIAL < size <= _DIRECT
        and (quick := _invert_leaky(rates, exits)) is not None
    ):
        return quick
    if size <= _SMALL:
        return _invert_small(rates, exits)
    head, tail = slice(size // 2), slice(size // 2, size)
    out, back = rates[head, tail], rates[tail, head]
    first = _invert(rates[head, head], exits[head] + out.sum(axis=1))
    landing, visits = product(first, out), product(back, first)
    second = _invert(
        rates[tail, tail] + product(back, landing), exits[tail] + visits @ exits[head]
    )
    times = np.empty((size, size))
    times[tail, tail] = second
    times[head, tail] = product(landing, second)
    times[tail, head] = product(second, visits)
    times[head, head] = first + product(landing, times[tail, head])
    return times


def _invert_leaky(rates: Array, exits: Array) -> Array | None:
    """LAPACK's inverse, if it is provably as good as a subtraction-free one.

    Without row swaps, elimination subtracts only on the diagonal. That adds a rounding
    error for each visit to a state, which is harmless when visits are few.
    """
    size = len(exits)
    matrix = -rates
    np.fill_diagonal(matrix, 0.0)
    leaving = exits - matrix.sum(axis=1)
    np.fill_diagonal(matrix, leaving)
    # The transpose has dominant diagonal entries; the tilt makes them win ties too.
    tilt = 1 - 1e-6 * np.arange(size)
    try:
        times = np.linalg.inv((matrix * tilt).T).T * tilt[:, None]
    except np.linalg.LinAlgError:
        return None
    return times if leaving @ np.abs(times.diagonal()) < _FEW_VISITS * size else None


def _invert_small(rates: Array, exits: Array) -> Array:
    """Gauss-Jordan elimination on the table [rates, exits, identity]."""
    size = len(exits)
    table = np.hstack([rates, exits[:, None], np.eye(size)])
    for k in range(size):
        pivot = table[k, k + 1 : size + 1].sum()
        if pivot == 0:
            raise ValueError(
                "the chain has states that it can never leave, or only after a time "
                "too long for floating point"
            )
        row = table[k] / pivot
        table += table[:, k, None] * row
        table[k] = row
    return table[:, size + 1 :]


def stationary(generator: ArrayLike) -> Array:
    """The stationary law of a dense generator, whose diagonal is ignored.

    Transient states get probability zero, as do states rarer than about 1e-308.
    The cost is cubic in the order.

    Raises
    ------
    ValueError
        If a rate is negative or not finite, or the chain has several closed classes.
    AccuracyError
        If parts of the chain are linked so weakly that the links underflow.

    Examples
    --------
    >>> stationary([[-1e-30, 1e-30], [1.0, -1.0]])
    array([1.e+00, 1.e-30])
    """
    rates = np.array(generator, dtype=float)
    if rates.ndim != 2 or not 0 < len(rates) == rates.shape[1]:
        raise ValueError(f"generator must be a square matrix, got shape {rates.shape}")
    np.fill_diagonal(rates, 0.0)
    if not (np.isfinite(rates).all() and rates.min() >= 0):
        raise ValueError("generator must have finite rates, 0 or more")

    births, deaths = rates.diagonal(1), rates.diagonal(-1)
    if births.all() and deaths.all() and np.count_nonzero(rates) == 2 * len(births):
        return _birth_death(births, deaths)

    # The state eliminated last must be one that all the others reach, in a time that
    # floating point can hold. Failing that, try a state with no way out to those after
    # it, or the likeliest one.
    order = np.arange(len(rates))
    tried = set()
    while order[-1] not in tried:
        tried.add(order[-1])
        table = rates[np.ix_(order, order)]
        candidate = _eliminate(table)
        if candidate is None:
            law = _substitute(table)
            if law.min() > 1 / _HUGE or _longest_wait(table, rates.max()) < _HUGE:
                return law[order.argsort()]
            candidate = int(law.argmax())
        order = np.roll(order, -candidate - 1)
    if _closed_classes(rates) > 1:
        raise ValueError(
            "the chain has several closed classes of states, so its long-run "
            "behaviour depends on where it starts"
        )
    raise AccuracyError("parts of the chain are linked too weakly for floating point")


def _eliminate(table: Array) -> int | None:
    """Censor out the states in turn, in place; return the first that has no exit.

    Afterwards the diagonal holds each state's rate of leaving for later states, and
    the column below it the rates at which those states enter it.
    """
    size = len(table)
    for start in range(0, size, _PANEL):
        stop = min(start + _PANEL, size)
        for k in range(start, min(stop, size - 1)):
            done, later = slice(start, k), slice(k + 1, size)
            table[k, later] += table[k, done] @ table[done, later]
            table[later, k] += table[later, done] @ table[done, k]
            table[k, k] = table[k, later].sum()
            if table[k, k] < _TINY:
                return k
            table[k, later] /= table[k, k]
        if stop < size:
            panel, rest = slice(start, stop), slice(stop, size)
            table[rest, rest] += product(table[rest, panel], table[panel, rest])
    return None


def _substitute(table: Array) -> Array:
    """Balance each state against the later ones.

    Every weight carries its own binary exponent, so none overflows or underflows.
    """
    size = len(table)
    digits, powers = np.zeros(size), np.zeros(size, dtype=np.int32)
    digits[-1] = 1.0
    for k in range(size - 2, -1, -1):
        inflow, shifts = np.frexp(digits[k + 1 :] * table[k + 1 :, k])
        if inflow.any():
            shifts += powers[k + 1 :]
            top = shifts[inflow > 0].max()
            pivot, pivot_power = math.frexp(table[k, k])
            digits[k], power = math.frexp(np.ldexp(inflow, shifts - top).sum() / pivot)
            powers[k] = top + power - pivot_power
    return _normalised(digits, powers)


def _longest_wait(table: Array, rate: float) -> float:
    """The longest mean time from a state to a later one, in units of ``1 / rate``."""
    waits = np.zeros(len(table))
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(len(table) - 1):
            waits[k] = (rate + table[k, :k] @ waits[:k]) / table[k, k]
    return waits.max()


def _birth_death(births: Array, deaths: Array) -> Array:
    digits, powers = [1.0], [0]
    for birth, death in zip(births.tolist(), deaths.tolist(), strict=True):
        (top, above), (bottom, below) = math.frexp(birth), math.frexp(death)
        digit, power = math.frexp(digits[-1] * top / bottom)
        digits.append(digit)
        powers.append(powers[-1] + power + above - below)
    return _normalised(digits, powers)


def _normalised(digits: ArrayLike, powers: ArrayLike) -> Array:
    weights = np.ldexp(digits, powers - np.max(powers))
    return weights / weights.sum()


def _closed_classes(rates: Array) -> int:
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(rates > 0, connection="strong")
    source, target = labels[np.argwhere(rates > 0).T]
    return count - len(set(source[source != target]))
