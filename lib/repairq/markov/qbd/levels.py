"""The blocks of a QBD, checked, and the censoring of its boundary levels.

Each boundary level costs one inverse. Chapters 8 and 9 have models with such levels.

References
----------
Latouche and Ramaswami (1999). Introduction to Matrix Analytic Methods in Stochastic
Modeling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from repairq._solution import Array
from repairq._validate import matrix, within_limit
from repairq.markov.linalg.gth import occupation_times
from repairq.markov.linalg.matrices import dense, off_diagonal, product

MAX_ORDER = 1_500
MAX_STATES = 20_000_000


class Level(NamedTuple):
    """The rates out of one level. A block may be sparse, or None at either end."""

    up: Any
    local: Any
    down: Any

    def mirrored(self) -> "Level":
        return Level(self.down, self.local, self.up)


def as_block(name: str, value: Any) -> Any:
    """A private copy of a matrix. A sparse one stays sparse."""
    is_sparse = hasattr(value, "toarray") and value.ndim == 2
    block: Any = value if is_sparse else matrix(name, value)
    within_limit(f"the order of {name}", max(block.shape), MAX_ORDER)
    return block.tocsr().astype(float) if is_sparse else block


def as_levels(name: str, value: Any) -> tuple[Level, ...]:
    try:
        triples = [Level(*level) for level in value]
    except TypeError:
        triples = []
    if not triples or any(level.local is None for level in triples):
        raise ValueError(
            f"{name} must be a list of (up, local, down) triples, got {value!r}"
        )
    return tuple(
        Level(*(b if b is None else as_block(f"a block of {name}", b) for b in level))
        for level in triples
    )


def check_level(name: str, level: Level, above: int, below: int) -> None:
    """Check one level, given its neighbours' orders (0 where there is none)."""
    order = level.local.shape[0]
    outflow = np.zeros(order)
    for kind, block, columns in zip(
        Level._fields, level, (above, order, below), strict=True
    ):
        shape = None if block is None else block.shape
        expected = (order, columns) if columns else None
        if shape != expected:
            wanted = f"have shape {expected}" if expected else "be None"
            raise ValueError(
                f"the {kind} block of {name} must {wanted}, got {shape}; "
                f"its local block has shape {level.local.shape}"
            )
        if block is not None:
            rates = off_diagonal(block) if kind == "local" else dense(block)
            bad = rates[~(np.isfinite(rates) & (rates >= 0))]
            if bad.size:
                raise ValueError(
                    f"the {kind} block of {name} must hold finite rates, 0 or more, "
                    f"got {bad[0]}"
                )
            outflow += rates.sum(axis=1)
    sums = outflow + level.local.diagonal()
    # A diagonal such as (local + up)'s carries the rounding of larger rates.
    wrong = ~(np.abs(sums) <= 1e-9 * outflow + 1e-12 * outflow.max())
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(
            f"the rows of {name} must sum to zero over its up, local and down blocks, "
            f"got {sums[row]:.6g} in row {row}"
        )


@dataclass(frozen=True)
class Edge:
    """The first or last repeating level, with the levels beyond it censored out.

    `rates` holds the off-diagonal rates within the edge level, counting excursions
    beyond it. `steps` carries its probabilities outward, one level at a time.
    """

    rates: Array
    steps: list[Array]

    @classmethod
    def censor(cls, levels: Sequence[Level]) -> "Edge":
        """Censor each level into the one above it, ending with the last."""
        rates, steps = off_diagonal(levels[0].local), []
        for lower, upper in zip(levels, levels[1:], strict=False):
            up = dense(lower.up)
            step = product(dense(upper.down), occupation_times(rates, up.sum(axis=1)))
            rates = off_diagonal(dense(upper.local) + product(step, up))
            steps.append(step)
        return cls(rates, steps[::-1])

    def spread(self, vector: Array) -> list[tuple[Array, int]]:
        """The levels beyond the edge, nearest first, each as (v, e) for v * 2**e."""
        levels, power = [], 0
        for step in self.steps:
            vector = vector @ step
            shift = math.frexp(vector.max())[1]
            vector, power = np.ldexp(vector, -shift), power + shift
            levels.append((vector, power))
        return levels
