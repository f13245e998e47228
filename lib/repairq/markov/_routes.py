"""Solving a QBD: censor the boundaries, solve the stretch between, and spread back."""

from dataclasses import replace

import numpy as np

from repairq._solution import Array
from repairq.markov import _reduction, _spectral
from repairq.markov._levels import Edge, Level
from repairq.markov._qbd_solution import QBDSolution, assemble
from repairq.markov._stretches import Listed
from repairq.markov.gth import stationary
from repairq.markov.matrices import dense


def solve_levels(
    blocks: Level, bottom: list[Level], top: list[Level], last: int | None, method: str
) -> QBDSolution:
    """The stationary law, given the repeating blocks and the levels at each end."""
    lower = _up_to_stretch(blocks, bottom)
    high, length = None, 0
    if last is not None:
        upper = _up_to_stretch(blocks.mirrored(), [b.mirrored() for b in top[::-1]])
        length = last + 2 - len(lower) - len(upper)
        if length < 1:
            return _without_stretch(blocks, bottom, top, last)
        high = Edge.censor(upper)
    low = Edge.censor(lower)
    reduced = _reduce(blocks, low, high, length)
    if method == "matrix-geometric":
        return reduced
    try:
        with np.errstate(all="ignore"):
            expanded = _expand(blocks, low, high, length)
            error = _distance(expanded, reduced)
    except (np.linalg.LinAlgError, ZeroDivisionError):
        raise _spectral.lost_accuracy("its eigenvectors are dependent") from None
    # Residuals and repeats with other rounding both miss errors in stiff chains. Only
    # a second route catches them all, and this one costs less than the eigenvalues.
    if not error <= _spectral.TOLERANCE:
        raise _spectral.lost_accuracy(
            f"it is off by {error:.0e}, as happens when rates are very unlike or "
            "eigenvectors are nearly dependent or missing (a defective eigenvalue)"
        )
    return replace(expanded, _reference=reduced)


def _up_to_stretch(blocks: Level, boundary: list[Level]) -> list[Level]:
    """The levels up to the first that is left by the repeating `up` block."""
    fits = np.array_equal(dense(boundary[-1].up), blocks.up)
    return boundary if fits else [*boundary, blocks]


def _without_stretch(
    blocks: Level, bottom: list[Level], top: list[Level], last: int
) -> QBDSolution:
    between = [blocks] * (last + 1 - len(bottom) - len(top))
    edge = Edge.censor(bottom + between + top)
    return assemble(blocks, edge, Listed(stationary(edge.rates)[None]), None)


def _reduce(blocks: Level, low: Edge, high: Edge | None, length: int) -> QBDSolution:
    if high is None:
        geometric, returns = _reduction.infinite_stretch(blocks, low.rates)
        return assemble(blocks, low, geometric, None, returns=returns)
    listed = _reduction.finite_stretch(blocks, low.rates, high.rates, length)
    return assemble(blocks, low, listed, high)


def _expand(blocks: Level, low: Edge, high: Edge | None, length: int) -> QBDSolution:
    if high is None:
        modal, expansion = _spectral.infinite_stretch(blocks, low.rates)
        return assemble(blocks, low, modal, None, expansion)
    listed, expansion = _spectral.finite_stretch(blocks, low.rates, high.rates, length)
    return assemble(blocks, low, listed, high, expansion)


def _distance(solution: QBDSolution, truth: QBDSolution) -> float:
    """The relative error of the mean level, or the largest error of a probability."""

    def probabilities(law: QBDSolution) -> Array:
        first = law.first_repeating_level
        return np.concatenate(
            [
                *law._below,
                *(law.level(first + step) for step in range(3)),
                law._scale * law._stretch.sums(0)[0],
                *law._above,
            ]
        )

    mean = abs(solution.mean_level - truth.mean_level) / (truth.mean_level or 1.0)
    return float(
        np.max([mean, *np.abs(probabilities(solution) - probabilities(truth))])
    )
