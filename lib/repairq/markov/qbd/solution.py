"""The stationary law of a QBD."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from repairq._counts import BEYOND, Counted, CountLaw, Counts, Table, Unbounded
from repairq._errors import require_accuracy
from repairq._solution import Array, Solution, measure
from repairq._validate import count, within_limit
from repairq.markov.linalg.gth import occupation_times
from repairq.markov.linalg.matrices import product
from repairq.markov.qbd.levels import MAX_STATES, Edge, Level
from repairq.markov.qbd.repeating import Complex, Listed, Repeating
from repairq.markov.qbd.spectral import TOLERANCE, Expansion, returns_from_above

_BATCH = 4096

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class QBDSolution(Solution, Counted):
    r"""The stationary law of a `QBD`: a row vector :math:`\pi_n` for each level.

    `pmf`, `cdf`, `sf` and `ppf` describe the level.

    Attributes
    ----------
    mean_level : float
        The long-run mean of the level.
    """

    mean_level: float = measure("Mean level")
    _blocks: Level
    _below: list[Array]
    _repeating: Repeating
    _above: list[Array]
    _scale: float
    _expansion: Expansion | None
    _returns: Array | None
    # The default route's law, against which a spectral one has been checked.
    _reference: "QBDSolution | None" = None

    def level(self, n: int) -> Array:
        r"""The vector :math:`\pi_n`: the probability of level `n` and each phase."""
        index = count("n", n) - len(self._below)
        if index < 0:
            return self._below[index].copy()
        if index < self._length:
            return self._scale * self._repeating.rows(np.array([min(index, BEYOND)]))[0]
        if index < self._length + len(self._above):
            return self._above[index - int(self._length)].copy()
        return np.zeros(len(self._blocks.local))

    def mass(self, first: int = 0, last: int | None = None) -> Array:
        r"""The sum of :math:`\pi_n` from level `first` to level `last`, by phase.

        With no arguments this is the law of the phase. The levels summed must all
        have the same number of phases.
        """
        return self._sums(first, last)[0]

    def excess(self, first: int = 0, last: int | None = None) -> Array:
        r"""The sum of :math:`(n - \text{first})\,\pi_n` over the levels of `mass`.

        With no arguments this is the mean level, split by phase.
        """
        return self._sums(first, last)[1]

    @cached_property
    def R(self) -> Array:
        r"""The rate matrix, with :math:`\pi_{n+1} = \pi_n R` on the repeating levels.

        A QBD with a last level has none.
        """
        return _read_only(product(self._blocks.up, self._times))

    @cached_property
    def G(self) -> Array:
        """The law of the phase on first going down a level, from each phase."""
        return _read_only(product(self._times, self._blocks.down))

    @property
    def eigenvalues(self) -> Complex:
        r"""The :math:`z_k` of a spectral solution, by increasing modulus.

        The expansion is :math:`\pi_n = \sum_k c_k u_k z_k^{n - b}`, where :math:`b`
        is `first_repeating_level`. With no last level it has the eigenvalues inside
        the unit circle, which are those of `R`.

        With a last level it has them all, except for one :math:`z = 1`, whose
        coefficient is always zero. For :math:`|z_k| > 1` the power is then counted
        from the top of the repeating levels and not from :math:`b`, so that nothing
        overflows. A singular `down` block gives infinite eigenvalues, whose terms
        show at that top level only.
        """
        return _read_only(self._spectral.eigenvalues)

    @property
    def eigenvectors(self) -> Complex:
        """The rows :math:`u_k` that go with `eigenvalues`, with largest entry 1."""
        return _read_only(self._spectral.eigenvectors)

    @property
    def coefficients(self) -> Complex:
        """The weights :math:`c_k` that go with `eigenvalues`."""
        return _read_only(self._scale * self._spectral.coefficients)

    @property
    def first_repeating_level(self) -> int:
        """The level from which `R` and the spectral expansion apply.

        It is 0 for a QBD given by `local0`.
        """
        return len(self._below)

    @cached_property
    def _times(self) -> Array:
        """The mean time in each phase of a level before first going below it."""
        _, local, down = self._blocks
        if isinstance(self._repeating, Listed):
            raise AttributeError("R and G belong to a QBD with no last level")
        returns = self._returns
        if returns is None:
            returns = returns_from_above(self._blocks, self._spectral)
        return occupation_times(local + returns, down.sum(axis=1))

    @property
    def _spectral(self) -> Expansion:
        if self._expansion is None:
            raise AttributeError(
                'the expansion needs solve(method="spectral") and two repeating levels'
            )
        return self._expansion

    @property
    def _length(self) -> float:
        repeating = self._repeating
        return len(repeating.table) if isinstance(repeating, Listed) else math.inf

    @cached_property
    def _table(self) -> Table:
        levels = len(self._below) + int(self._length) + len(self._above)
        return Table(self._level_probabilities(1.0, np.arange(levels)))

    def _count_law(self) -> CountLaw:
        return self._table if self._length < math.inf else weighted_law(self, 1.0)

    def _beyond(self, weights: Array | float, level: int) -> float:
        """The sum of `_level_probabilities` above `level`, with no last level."""
        first = max(level + 1 - len(self._below), 0)
        vectors = [
            *self._below[level + 1 :],
            self._scale * self._repeating.sums(first)[0],
        ]
        return math.fsum((vector * weights).sum() for vector in vectors)

    def _level_probabilities(self, weights: Array | float, levels: Counts) -> Array:
        """The sum over the phases at each level, each phase times its weight."""
        result = np.zeros(len(levels))
        index = levels - len(self._below)
        inside = np.flatnonzero((index >= 0) & (index < self._length))
        for start in range(0, len(inside), _BATCH):
            batch = inside[start : start + _BATCH]
            rows = self._repeating.rows(index[batch]) * weights
            result[batch] = self._scale * rows.sum(axis=1)
        boundary = dict(self._boundary_levels())
        for i in np.flatnonzero((index < 0) | (index >= self._length)):
            result[i] = (boundary[levels[i]] * weights).sum()
        return result

    def _boundary_levels(self) -> list[tuple[int, Array]]:
        levels = list(enumerate(self._below))
        if self._above:
            levels += enumerate(self._above, len(self._below) + int(self._length))
        return levels

    def _sums(self, first: int, last: int | None) -> tuple[Array, Array]:
        first = count("first", first)
        stop = math.inf if last is None else count("last", last) + 1
        parts = [
            (vector, (n - first) * vector)
            for n, vector in self._boundary_levels()
            if first <= n < stop
        ]
        offset = len(self._below)
        start, end = max(first - offset, 0), min(stop - offset, self._length)
        if start < end:
            if end == self._length:
                mass, excess = self._repeating.sums(min(start, BEYOND))
            else:
                states = int(end - start) * len(self._blocks.local)
                within_limit("the number of states summed", states, MAX_STATES)
                rows = self._repeating.rows(np.arange(start, int(end)))
                mass, excess = Listed(rows).sums(0)
            excess = excess + float(offset + start - first) * mass
            parts.append((self._scale * mass, self._scale * excess))
        if not parts:
            parts = [(np.zeros(len(self._blocks.local)),) * 2]
        if len({len(mass) for mass, _ in parts}) > 1:
            raise ValueError(
                "first and last must enclose levels with the same number of phases, "
                f"got first={first} and last={last}"
            )
        mass, excess = np.sum(parts, axis=0)
        return mass, excess


def _read_only(array: Any) -> Any:
    array.setflags(write=False)
    return array


def assemble(
    blocks: Level,
    low: Edge,
    repeating: Repeating,
    high: Edge | None,
    expansion: Expansion | None = None,
    returns: Array | None = None,
) -> QBDSolution:
    """Extend the repeating levels through the boundaries, and normalise."""
    below, above = low.spread(repeating.rows(np.array([0]))[0])[::-1], []
    if high is not None:
        above = high.spread(repeating.rows(np.array([-1]))[0])
    # Boundary levels come with powers of two, since their range can exceed a float's.
    mass, excess = (float(part.sum()) for part in repeating.sums(0))
    top = max([0, *(power for vector, power in below + above if vector.any())])
    total = math.ldexp(mass, -top) + math.fsum(
        math.ldexp(vector.sum(), power - top) for vector, power in below + above
    )
    solution = QBDSolution(
        mean_level=0.0,
        _blocks=blocks,
        _below=[np.ldexp(vector / total, power - top) for vector, power in below],
        _repeating=repeating,
        _above=[np.ldexp(vector / total, power - top) for vector, power in above],
        _scale=math.ldexp(1 / total, -top),
        _expansion=expansion,
        _returns=returns,
    )
    mean = solution._scale * (excess + len(below) * mass)
    mean += math.fsum(n * vector.sum() for n, vector in solution._boundary_levels())
    return replace(solution, mean_level=mean)


def level_law(solution: QBDSolution) -> CountLaw:
    """The law of the level."""
    return solution._count_law()


def weighted_law(solution: QBDSolution, weights: Array | float) -> Unbounded:
    """The law of a level that has no bound, with each phase counted by its weight."""
    return Unbounded(
        partial(solution._level_probabilities, weights),
        partial(solution._beyond, weights),
    )


def is_spectral(solution: QBDSolution) -> bool:
    """Did spectral expansion give this law?"""
    return solution._expansion is not None


def verified(expanded: QBDSolution, reference: QBDSolution) -> QBDSolution:
    """A spectral law, if its mean and its probabilities are the default route's.

    Residuals, and repeats with other rounding, both miss errors in stiff chains. Only a
    second route catches them all, and this one costs less than the eigenvalues.
    """

    def probabilities(law: QBDSolution) -> Array:
        first = law.first_repeating_level
        lowest = [law.level(first + step) for step in range(3)]
        mass = law._scale * law._repeating.sums(0)[0]
        return np.concatenate([*law._below, *lowest, mass, *law._above])

    errors = np.abs(probabilities(expanded) - probabilities(reference))
    mean = abs(expanded.mean_level - reference.mean_level) / (reference.mean_level or 1)
    require_accuracy(
        "spectral",
        np.max([mean, *errors]),
        TOLERANCE,
        "as happens when rates are very unlike, or eigenvectors are nearly dependent "
        "or missing (a defective eigenvalue), it is off",
    )
    return replace(expanded, _reference=reference)


def cross_checked(
    solution: QBDSolution, measures: Callable[[QBDSolution], Result]
) -> Result:
    """``measures(solution)``, refused if spectral expansion has spoilt one of them.

    `verified` bounds only the absolute error of a probability, which can swamp a small
    measure. So each entry of the result's `to_dict()` is held against the same from
    the default route's law.
    """
    if solution._reference is None:
        return measures(solution)
    with np.errstate(all="ignore"):
        result: Any = measures(solution)
        expected: Any = measures(solution._reference)
        found = result.to_dict()
        for name, value in expected.to_dict().items():
            gap = np.float64(abs(found[name] - value))
            require_accuracy(
                "spectral", gap and gap / value, TOLERANCE, f"{name} is off"
            )
    return result
