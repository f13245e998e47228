"""Dense blocks of a generator, from matrices that may be sparse."""

from typing import Any

import numpy as np

from repairq._solution import Array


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
