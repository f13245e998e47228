"""Solving a QBD: censor the boundaries, solve the stretch between, and spread back."""

import numpy as np

from repairq._solution import Array
from repairq.markov import _reduction, _spectral
from repairq.markov._levels import Edge, Level, dense, off_diagonal
from repairq.markov._qbd_solution import QBDSolution, assemble
from repairq.markov._stretches import Listed
from repairq.markov.gth import stationary

_EPSILON = float(np.finfo(float).eps)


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
    route = _expand_twice if method == "spectral" else _reduce
    return route(blocks, Edge.censor(lower), high, length)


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


def _expand_twice(
    blocks: Level, low: Edge, high: Edge | None, length: int
) -> QBDSolution:
    """Expand, and measure the error by doing so again with the last digits changed."""
    nudge = 1 + 4 * _EPSILON * np.sin(1 + np.arange(3 * blocks.up.size))
    rates = np.array([blocks.up, off_diagonal(blocks.local), blocks.down])
    nudged = Level(*(rates * nudge.reshape(rates.shape)))
    try:
        with np.errstate(all="ignore"):
            solution = _expand(blocks, low, high, length)
            one, other = (
                _summary(solution),
                _summary(_expand(nudged, low, high, length)),
            )
            scale = np.ones_like(one)
            scale[0] = one[0] or 1.0
            error = np.max(np.abs(one - other) / scale)
    except (np.linalg.LinAlgError, ZeroDivisionError):
        raise _spectral.lost_accuracy("its eigenvectors are dependent") from None
    if not error <= _spectral.TOLERANCE:
        raise _spectral.lost_accuracy(f"rounding moves its answer by {error:.0e}")
    return solution


def _summary(solution: QBDSolution) -> Array:
    """The mean level, and the probabilities at the boundaries and in the stretch."""
    first = solution.first_repeating_level
    return np.concatenate(
        [
            [solution.mean_level],
            solution.level(first),
            solution._scale * solution._stretch.sums(0)[0],
            *solution._below,
            *solution._above,
        ]
    )
