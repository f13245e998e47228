"""Gaussian elimination without subtraction (GTH), for dense chains.

Ordinary elimination updates a generator's diagonal by subtracting, which wipes out
small rates. Here each pivot is rebuilt as the sum of the rates that leave its state,
so only non-negative numbers are added, multiplied and divided. Every entry of the
result, however small, then has a small *relative* error. The cost is cubic in the
number of states. Chapter 10 shows what subtraction does, and how to avoid it.

References
----------
Grassmann, Taksar and Heyman (1985). Regenerative analysis and steady state
distributions for Markov chains. Operations Research 33.

O'Cinneide (1993). Entrywise perturbation theory and error analysis for Markov chains.
Numerische Mathematik 65.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from repairq._errors import AccuracyError
from repairq._solution import Array
from repairq.markov.birth_death import normalised, product_law
from repairq.markov.linalg.matrices import TINY, despite_underflow, product

# States are censored this many at a time, so that most of the work is matrix products.
_PANEL = 48
# The orders at which `invert` tries LAPACK, and up to which it needs no recursion.
_LAPACK_ORDERS = range(9, 65)
_SMALL = 32
_FEW_VISITS = 4


def occupation_times(rates: Array, exits: Array) -> Array:
    """The mean time spent in each state before leaving, from each starting state.

    This is ``inv(-T)`` for the sub-generator ``T`` with off-diagonal entries `rates`
    (whose diagonal is ignored) and row sums ``-exits``. It costs as much as one
    matrix product. `ValueError` is raised if some state can never leave.

    >>> occupation_times(np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([0.0, 1e-20]))
    array([[1.e+20, 1.e+20],
           [1.e+20, 1.e+20]])
    """
    with np.errstate(all="ignore"):
        times = invert(rates, exits)
    if np.isfinite(times).all():
        return times
    # Were each exit to lead to one more state, that would be the only closed class.
    from repairq.markov.linalg.graphs import closed_classes, moves

    links = np.pad(np.column_stack([rates, exits]), ((0, 1), (0, 0))) > 0
    if len(closed_classes(moves(links))[1]) > 1:
        raise ValueError("the chain has states that it can never leave")
    raise AccuracyError("a mean passage time is too long for floating point")


def invert(rates: NDArray[Any], exits: NDArray[Any]) -> NDArray[Any]:
    """`occupation_times` without its checks: a time that is too long is not finite.

    It inverts the first half of the states, censors them out, and inverts the rest.
    For Laplace transforms, `exits` may be complex, and its leading axes may hold
    separate problems.
    """
    size = exits.shape[-1]
    plain = exits.ndim == 1 and exits.dtype.kind == "f"
    if size == 1:
        return 1 / exits[..., None]
    if plain and size in _LAPACK_ORDERS:
        with suppress(np.linalg.LinAlgError):
            # LAPACK's result stands if it shows, itself, that visits are few.
            quick, mean_visits = lapack_inverse(rates, exits)
            if mean_visits < _FEW_VISITS:
                return quick
    if plain and size <= _SMALL:
        return _invert_small(rates, exits)
    dot: Any = product if plain else np.matmul
    head, tail = slice(size // 2), slice(size // 2, size)
    out, back = rates[..., head, tail], rates[..., tail, head]
    first = invert(rates[..., head, head], exits[..., head] + out.sum(axis=-1))
    landing, visits = dot(first, out), dot(back, first)
    second = invert(
        rates[..., tail, tail] + dot(back, landing),
        exits[..., tail] + (visits @ exits[..., head, None])[..., 0],
    )
    times = np.empty((*exits.shape, size), dtype=second.dtype)
    times[..., tail, tail] = second
    times[..., head, tail] = dot(landing, second)
    times[..., tail, head] = dot(second, visits)
    times[..., head, head] = first + dot(landing, times[..., tail, head])
    return times


def lapack_inverse(rates: Array, exits: Array | float) -> tuple[Array, float]:
    """A faster `occupation_times`, for states that are left after a few visits.

    Without row swaps, elimination subtracts only on the diagonal, which adds a
    rounding error for each visit to a state. LAPACK swaps no rows of the transpose,
    whose diagonal is dominant. Scaling each column a little less than the one before
    makes the diagonal win ties too.

    The second result is the mean number of visits to a state that starts there.
    """
    tie_breaker = 1 - 1e-6 * np.arange(len(rates))
    matrix = -rates
    np.fill_diagonal(matrix, 0.0)
    leaving = exits - matrix.sum(axis=1)
    np.fill_diagonal(matrix, leaving)
    times = np.linalg.inv((matrix * tie_breaker).T).T * tie_breaker[:, None]
    return times, leaving @ np.abs(times.diagonal()) / len(rates)


def _invert_small(rates: Array, exits: Array) -> Array:
    """Gauss-Jordan elimination on the table [rates, exits, identity]."""
    size = len(exits)
    table = np.hstack([rates, exits[:, None], np.eye(size)])
    for k in range(size):
        row = table[k] / table[k, k + 1 : size + 1].sum()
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
        If the links between its parts underflow, and it has thousands of states.

    Examples
    --------
    >>> stationary([[-1e-30, 1e-30], [1.0, -1.0]])
    array([1.e+00, 1.e-30])
    """
    rates = np.array(generator, dtype=float)
    np.fill_diagonal(rates, 0.0)
    if not (np.isfinite(rates).all() and rates.min() >= 0):
        raise ValueError("generator must have finite rates, 0 or more")

    births, deaths = rates.diagonal(1), rates.diagonal(-1)
    if births.all() and deaths.all() and np.count_nonzero(rates) == 2 * len(births):
        return product_law(births, deaths)

    # The state eliminated last must be one that all the others reach, in a time that
    # floating point can hold. Failing that, try a state with no way out to those after
    # it, or the likeliest one.
    order = np.arange(len(rates))
    scaled = np.ldexp(rates, -math.frexp(rates.max())[1])
    slowest = scaled.min(where=rates > 0, initial=1.0)
    tried = set()
    while order[-1] not in tried:
        tried.add(order[-1])
        table = scaled[np.ix_(order, order)]
        candidate = _eliminate(table)
        if candidate is None:
            law = _substitute(table)
            if law.min() * slowest > 1e-280 or despite_underflow(law, _times(table)):
                return law[order.argsort()]
            candidate = int(law.argmax())
        order = np.roll(order, -candidate - 1)
    # Few chains come so far, and SciPy's sparse graphs are slow to import.
    from repairq.markov.linalg import exponents, graphs

    links = graphs.moves(rates)
    group, closed = graphs.closed_classes(links)
    if len(closed) > 1:
        raise ValueError(
            "the chain has several closed classes of states, so its long-run "
            "behaviour depends on where it starts"
        )
    kept = group == closed[0]
    law = np.zeros(len(kept))
    law[kept] = exponents.stationary(links[kept][:, kept])
    return law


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
            if table[k, k] < TINY:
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
    return normalised(digits, powers)


def _times(table: Array) -> Array:
    """Bounds on the mean times in each state before the last, summed over starts."""
    times = np.zeros(len(table))
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(len(table) - 2, -1, -1):
            times[k] = (len(table) + times[k + 1 :] @ table[k + 1 :, k]) / table[k, k]
    return times
