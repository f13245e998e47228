"""Cyclic reduction of a QBD's repeating levels, without subtraction.

Watch the chain only on two levels some distance apart, and the stretch between them
acts as four blocks of rates: a `Span`. Two spans that share a level join into a longer
one, so a span of any length takes a logarithmic number of joins. Undoing the joins
recovers the levels in between.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from repairq._errors import AccuracyError
from repairq._solution import Array
from repairq._validate import within_limit
from repairq.markov._levels import Level
from repairq.markov.gth import occupation_times, product, stationary

MAX_NUMBERS = 150_000_000
_NEGLIGIBLE = 1e-17
_MAX_DOUBLINGS = 200


class Span(NamedTuple):
    """Rates of crossing a stretch of levels, and of entering it only to come back."""

    up: Array
    down: Array
    back_to_low: Array
    back_to_high: Array


def _unit_span(blocks: Level) -> Span:
    nothing = np.zeros_like(blocks.local)
    return Span(blocks.up, blocks.down, nothing, nothing)


def _shared_level(lower: Span, upper: Span, local: Array) -> tuple[Array, Array]:
    """The matrices that give the level between two spans from their far ends."""
    times = occupation_times(
        local + lower.back_to_high + upper.back_to_low,
        lower.down.sum(axis=1) + upper.up.sum(axis=1),
    )
    return product(lower.up, times), product(upper.down, times)


def _join(lower: Span, upper: Span, from_low: Array, from_high: Array) -> Span:
    return Span(
        product(from_low, upper.up),
        product(from_high, lower.down),
        lower.back_to_low + product(from_low, lower.down),
        upper.back_to_high + product(from_high, upper.up),
    )


def rate_matrix_powers(blocks: Level) -> list[Array]:
    """R, R**2, R**4, ... of a stable QBD, until they are negligible.

    Squaring R would double its rounding error each time. These powers come from the
    reduction itself, and stay accurate when R has an eigenvalue within rounding of 1.
    """
    span, steps = _unit_span(blocks), []
    for _ in range(_MAX_DOUBLINGS):
        from_low, from_high = _shared_level(span, span, blocks.local)
        if from_low.sum(axis=1).max() < _NEGLIGIBLE:
            break
        steps.append((from_low, from_high))
        within_limit(
            "the count of numbers held", 2 * len(steps) * from_low.size, MAX_NUMBERS
        )
        span = _join(span, span, from_low, from_high)
    else:
        raise AccuracyError("cyclic reduction did not converge")
    powers = [from_low]
    while steps:
        from_low, from_high = steps.pop()
        powers.append(from_low + product(powers[-1], from_high))
    return powers[::-1]


def finite_stretch(blocks: Level, low: Array, high: Array, length: int) -> Array:
    """Weights of ``length + 1`` levels, given the rates within the two end levels."""
    spans, middles = {1: _unit_span(blocks)}, {}

    def span(size: int) -> Span:
        if size not in spans:
            lower, upper = span(size // 2), span(size - size // 2)
            middles[size] = _shared_level(lower, upper, blocks.local)
            spans[size] = _join(lower, upper, *middles[size])
        return spans[size]

    whole = span(length)
    ends = np.block(
        [[low + whole.back_to_low, whole.up], [whole.down, high + whole.back_to_high]]
    )
    table = np.empty((length + 1, len(low)))
    table[[0, length]] = stationary(ends).reshape(2, -1)

    starts = defaultdict(list, {length: [np.array([0])]})
    for size in sorted(middles, reverse=True):
        first, half = np.concatenate(starts.pop(size)), size // 2
        from_low, from_high = middles[size]
        table[first + half] = table[first] @ from_low + table[first + size] @ from_high
        starts[half].append(first)
        starts[size - half].append(first + half)
    return table
