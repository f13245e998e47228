"""Three ways to hold the probabilities of a QBD's repeating levels.

Each counts levels from the start of the stretch, and answers two questions: `rows`,
the phase vectors at given levels, and `sums`, the totals of v(k) and of
(k - first) v(k) over the levels k from `first` on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
    """``start @ R**k``, with an entry of `near`, `steps` or `far` for each R**(2**i).

    Squaring R doubles its rounding error each time, and R may have an eigenvalue within
    rounding of 1. So only the first few powers, `near`, and the last few, `far`, are
    held as such. Between them, `steps` records a cyclic reduction: the two matrices
    that give a level from those 2**i below and above it.
    """

    start: Array
    far: Sequence[Array]
    steps: Sequence[tuple[Array, Array]] = ()
    near: Sequence[Array] = ()

    @cached_property
    def powers(self) -> list[Array]:
        powers = list(self.far)
        for from_low, from_high in reversed(self.steps):
            powers.insert(0, from_low + product(powers[0], from_high))
        return [*self.near, *powers]

    def rows(self, levels: Counts) -> Array:
        rows = np.tile(self.start, (len(levels), 1))
        power = self.far[-1]
        for bit in range(int(levels.max()).bit_length()):
            known = bit < len(self.powers)
            power = self.powers[bit] if known else product(power, power)
            chosen = (levels >> bit) & 1 == 1
            rows[chosen] = product(rows[chosen], power)
        return rows

    def sums(self, first: int) -> tuple[Array, Array]:
        """Sum over the multiples of a long stride, then halve the stride down to 1."""
        start = self.rows(np.array([first]))[0]
        later, excess = np.zeros_like(start), np.zeros_like(start)
        entries = [*self.near, *self.steps, *self.far]
        for bit, entry in reversed(list(enumerate(entries))):
            from_low, from_high = entry if isinstance(entry, tuple) else (entry, None)
            mass = start + later
            new_mass, new_excess = np.array([mass, excess + 2.0**bit * mass]) @ from_low
            if from_high is not None:
                # The subtraction takes away at most half, so it loses nothing.
                new_excess += np.maximum(excess - 2.0**bit * later, 0.0) @ from_high
                new_mass += later @ from_high
            later, excess = later + new_mass, excess + new_excess
        return start + later, excess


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
