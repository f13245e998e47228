"""A chain at given times after its start."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from repairq._errors import AccuracyError, TooLargeError
from repairq._parallel import Progress
from repairq._solution import Array
from repairq.markov.chain.rules import evaluated, rates_of
from repairq.markov.chain.steady import stationary
from repairq.markov.linalg.graphs import closed_classes
from repairq.markov.linalg.uniformisation import Evolution, has_reached


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ChainTransient:
    """A `Chain` at given times after its start.

    Its methods take functions of the state. Each gives an array shaped like `times`,
    or a float if that is a number.

    Attributes
    ----------
    states : tuple
        The chain's states.
    times : ndarray
        As given.
    """

    states: tuple[Any, ...]
    times: Any
    _rates: sparse.csr_array
    _progress: bool | None

    def mean(self, function: Callable[[Any], float]) -> Any:
        """The expected value of ``function(state)`` at each time."""
        return self._mean(evaluated("function", function, self.states))

    def prob(self, condition: Callable[[Any], bool]) -> Any:
        """The chance that ``condition(state)`` holds at each time."""
        holds = evaluated("condition", condition, self.states) != 0
        return self._mean(1.0 * holds, most=1.0)

    def accumulated(self, function: Callable[[Any], float]) -> Any:
        """The expected integral of ``function(state)`` from 0 to each time.

        For a function that gives True or False, it is the time spent with it true.
        """
        return self._integral(evaluated("function", function, self.states))

    def count(self, condition: Callable[[Any, Any], bool]) -> Any:
        """The mean number of moves with ``condition(before, after)`` by each time."""
        return self._integral(rates_of(condition, self.states, self._rates))

    def _mean(self, values: Array, most: float = math.inf) -> Any:
        parts = _signed_parts(values)
        means, _ = self._follow(self._rates, parts, parts)
        return self._shaped(np.minimum(means, most))

    def _integral(self, values: Array) -> Any:
        """Let each state leak into an extra one, at a tiny multiple of its value.

        The chance of having leaked is then that multiple of the integral. It stays
        below 1e-18, too little to disturb the chain, and still has all its digits.
        Negative values leak into a second extra state.
        """
        size, fastest = len(self.states), float(self._rates.max()) or 1.0
        span = max(float(np.max(self.times, initial=0)), 1 / fastest)
        if span * fastest > 1e100:
            raise AccuracyError(f"time {span:g} is too late to accumulate up to")
        scale = np.abs(values).max() or 1.0
        parts = _signed_parts(values / scale)
        leaks = sparse.csr_array(parts * (1e-18 / span))
        rates = sparse.hstack([self._rates, leaks], format="csr")
        rates.resize(size + 2, size + 2)
        leaked, horizon = self._follow(rates, np.eye(size + 2, 2, -size), parts)
        total = leaked * 1e18 * span * scale
        if horizon < math.inf and self._limit is not None:
            later = np.maximum(np.ravel(self.times) - horizon, 0)
            total += later * (self._limit @ values)
        return self._shaped(total)

    def _follow(
        self, rates: sparse.csr_array, columns: Array, parts: Array
    ) -> tuple[Array, float]:
        """The mean of one of `columns` less the other's, under `rates`.

        It stops when the means of `parts` have settled, and also returns that time.
        """

        def settled(law: Array) -> bool:
            limit = self._limit
            return limit is not None and has_reached(limit, parts, law[: len(limit)])

        with Progress(self._progress) as line:
            start = np.eye(1, len(columns))[0]
            evolution = Evolution(start, rates, columns, settled, line)
            times = np.ravel(self.times)
            gains, losses = evolution.at(times).T
        least = evolution.resolution(times) * (times < evolution.horizon) * parts.any()
        spoilt = least > np.maximum((gains + losses) / (columns.max() or 1), 1e-270)
        if spoilt.any():
            raise AccuracyError(
                f"by time {times[spoilt].min():.3g}, chances too small for floating "
                "point may have added up to more than the answer"
            )
        return gains - losses, evolution.horizon

    @cached_property
    def _limit(self) -> Array | None:
        """The law in the long run, if it can be had. Reaching it ends the work."""
        group, closed = closed_classes(self._rates)
        if len(closed) > 1:
            return None
        try:
            return stationary(self._rates, group == closed[0], Progress(False))
        except (AccuracyError, TooLargeError):
            return None

    def _shaped(self, values: Array) -> Any:
        shape = np.shape(self.times)
        return values.reshape(shape) if shape else values.item()

    def __repr__(self) -> str:
        states, times = len(self.states), np.size(self.times)
        return f"ChainTransient({states:,} states, {times:,} times)"


def _signed_parts(values: Array) -> Array:
    """Two columns with no negative entry, whose difference is `values`."""
    return np.maximum(np.column_stack([values, -values]), 0)
