"""Three ways to hold the probabilities of a QBD's repeating levels.

Each counts levels from the start of the stretch, and answers two questions: `rows`,
the phase vectors at given levels, and `sums`, the totals of v(k) and of
(k - first) v(k) over the levels k from `first` on.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repairq._solution import Array
from repairq.markov.gth import product

Counts = NDArray[np.int64]
Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Listed:
    """A finite stretch, a row for each level."""

    table: Array

    def rows(self, levels: Counts) -> Array:
        return self.table[levels]

    def sums(self, first: int) -> tuple[Array, Array]:
        # NumPy sums pairwise, and so accurately, only along a contiguous axis.
        columns = np.ascontiguousarray(self.table[first:].T)
        return columns.sum(axis=1), (columns * np.arange(columns.shape[1])).sum(axis=1)


@dataclass(frozen=True)
class Geometric:
    """``start @ R**k``, from the powers R, R**2, R**4, ..."""

    start: Array
    powers: list[Array]

    def rows(self, levels: Counts) -> Array:
        rows = np.tile(self.start, (len(levels), 1))
        power = self.powers[0]
        for bit in range(int(levels.max()).bit_length()):
            known = bit < len(self.powers)
            power = self.powers[bit] if known else product(power, power)
            chosen = (levels >> bit) & 1 == 1
            rows[chosen] = rows[chosen] @ power
        return rows

    def sums(self, first: int) -> tuple[Array, Array]:
        mass = self.rows(np.array([first]))[0]
        excess = np.zeros_like(mass)
        for bit, power in enumerate(self.powers):
            excess = excess + (excess + 2.0**bit * mass) @ power
            mass = mass + mass @ power
        return mass, excess


@dataclass(frozen=True)
class Modal:
    """``sum(terms[i] * eigenvalues[i]**k)``, all eigenvalues inside the unit circle."""

    eigenvalues: Complex
    terms: Complex

    def rows(self, levels: Counts) -> Array:
        return _probabilities(self.eigenvalues ** levels[:, None] @ self.terms)

    def sums(self, first: int) -> tuple[Array, Array]:
        z = self.eigenvalues
        mass = z**first / (1 - z)
        return (
            _probabilities(mass @ self.terms),
            _probabilities(mass * z / (1 - z) @ self.terms),
        )


def _probabilities(values: Complex) -> Array:
    """Drop the imaginary and negative parts, which are rounding error."""
    return np.maximum(values.real, 0.0)


Stretch = Listed | Geometric | Modal
