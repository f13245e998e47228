"""Dense blocks of a generator, from matrices that may be sparse, and their product."""

import math
from typing import Any

import numpy as np

from repairq._solution import Array

#: The least normal float. Below it, arithmetic is slow and loses digits.
TINY = float(np.finfo(float).tiny)
# Products with a side this short are quick in any case.
_SMALL = 32


def dense(block: Any) -> Array:
    return block.toarray() if hasattr(block, "toarray") else block


def off_diagonal(block: Any) -> Array:
    rates = np.array(dense(block))
    np.fill_diagonal(rates, 0.0)
    return rates


def generator(rates: Array, exits: Array) -> Array:
    """The block with these off-diagonal rates whose rows sum to ``-exits``."""
    rates = off_diagonal(rates)
    return rates - np.diag(rates.sum(axis=1) + exits)


def despite_underflow(law: Array, times: Array) -> bool:
    """Can a stationary law from elimination be trusted, if no rate was above 1?

    Underflow loses a flow of about `TINY` at most into each state. `times` are the mean
    times that a unit of flow into every state would spend in each, before the anchor.
    """
    return bool((TINY * times <= 1e-11 * law + 1e-280).all())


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
    # The last bit of `offset` is worth `lift * TINY`, so adding it and taking it away
    # rounds smaller entries to zero, in less time than a comparison would take.
    offset = lift * TINY * 2.0**52
    result += offset
    result -= offset
    result *= 1 / lift
    return result


def _is_diagonal(matrix: Array) -> bool:
    square = matrix.shape[0] == matrix.shape[1]
    return square and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())
