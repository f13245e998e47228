"""Expectations of a Markov chain at given times, to high relative accuracy.

Three routes share the time axis, and none subtracts.

1. Uniformisation: a Poisson mixture of the steps of a discrete chain. One sparse
   product for each step, so its cost grows with time.
2. Repeated squaring of the transition matrix: dense, but logarithmic in time. It takes
   over where stepping would cost more.
3. Nothing at all, once the law has settled into its final shape.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from repairq._errors import TooLargeError
from repairq._solution import Array

MAX_SQUARED_ORDER = 3_100
_TINY = np.finfo(float).tiny
_BLOCK = 32
_TERMS = 26
_CACHE_BYTES = 800e6
_STEPPING_SECONDS = 60.0


def _poisson_window(low: float, high: float, spread: float) -> tuple[int, int]:
    """Counts outside which Poisson laws with these means hold exp(-spread**2 / 2)."""
    first = max(0, int(low - spread * math.sqrt(low)))
    return first, int(high + spread * math.sqrt(high) + spread**2 / 4) + 2


def _poisson_weights(means: Array, first: int, last: int) -> Array:
    """Unnormalised Poisson probabilities, a row for each of some nearby means."""
    centre = max(int(means[-1]), 1) if first else 0
    scale = max(centre, 1)
    # Sums that start at the centre stay small, and so keep their digits.
    above = np.log(scale / np.arange(centre + 1, last)).cumsum()
    below = np.log(np.arange(centre, first, -1) / scale).cumsum()
    logs = np.multiply.outer(np.log(means / scale), np.arange(first, last) - centre)
    logs += np.concatenate([below[::-1], [0.0], above])
    if not first:
        logs -= means[:, None]
    return np.exp(logs, out=logs)


class Evolution:
    """Computes ``start @ expm(Q t) @ weights``, remembering work between calls.

    Parameters
    ----------
    start
        The law at time zero.
    rates
        The entries of the generator ``Q`` off its diagonal.
    weights
        Non-negative; a column for each expectation.
    settled
        Says whether a law has reached its final shape. The time at which that is first
        seen becomes `horizon`, and later times are answered as if they were `horizon`.
    """

    def __init__(
        self,
        start: Array,
        rates: sparse.csr_array,
        weights: Array,
        settled: Callable[[Array], bool],
    ) -> None:
        size = len(start)
        leaving = rates.sum(axis=1)
        # The margin keeps the discrete chain from being periodic.
        self._speed = 1.03125 * float(leaving.max()) or 1.0
        staying = 1 - leaving / self._speed
        if size <= 160 or rates.nnz > size**2 / 8:
            self._step = rates.T.toarray(order="C") / self._speed + np.diag(staying)
            step_seconds = 1.5e-6 + 2e-10 * size**2
        else:
            self._step = (rates.T / self._speed + sparse.diags_array(staying)).tocsr()
            step_seconds = 6e-6 + 1.5e-9 * self._step.nnz
        seconds = _STEPPING_SECONDS
        if size <= MAX_SQUARED_ORDER:
            seconds = min(seconds, 20 * 5e-11 * size**3)
        # Times within reach are stepped to. For a later one, stepping is only a short
        # trial of whether the law settles. Squaring needs more cells than states.
        steps, least = seconds / step_seconds, 1024 + 2 * size
        if size > MAX_SQUARED_ORDER:
            least = 1024
        self._reach = max(steps, least) / self._speed
        self._trial = max(steps / 10, least) / self._speed
        self._start, self._weights, self._settled = start, weights, settled
        self.horizon = math.inf

        self._law = start
        self._sequence = np.empty((0, weights.shape[1]))
        self._steps = 0
        self._checkpoint = 1024

        self._cell = 2.0 ** math.floor(-math.log2(self._speed))
        self._powers: dict[int, Array] = {}
        self._stride = 1

    def at(self, times: Array) -> Array:
        """A row of expectations for each of `times`, which are finite and 0 or more."""
        latest = float(times.max(initial=0))
        stepped = latest if latest <= self._reach and not self._powers else self._trial
        needed = min(latest, stepped) * self._speed
        while self._checkpoint <= needed and self.horizon == math.inf:
            self._extend(self._checkpoint)
        if self.horizon < math.inf and not self._powers:
            stepped = self.horizon
        if min(latest, self.horizon) > stepped:
            self._square_to(latest)
        times, index = np.unique(np.minimum(times, self.horizon), return_inverse=True)
        result = np.empty((len(times), self._weights.shape[1]))
        moving = np.searchsorted(times, _TINY / self._speed, side="right")
        far = np.searchsorted(times, stepped, side="right")
        result[:moving] = self._start @ self._weights
        result[moving:far] = self._by_steps(times[moving:far] * self._speed)
        for first in range(far, len(times), 2048):
            result[first : first + 2048] = self._by_squares(times[first : first + 2048])
        return result[index]

    def _extend(self, steps: int) -> None:
        if steps + _BLOCK > len(self._sequence):
            longer = np.empty((2 * steps + _BLOCK, self._weights.shape[1]))
            longer[: self._steps] = self._sequence[: self._steps]
            self._sequence = longer
        laws = np.empty((_BLOCK, len(self._law)))
        law, step = self._law, self._step.dot
        while self._steps < steps:
            for row in laws:
                row[:] = law
                law = step(law)
            law[law < _TINY] = 0
            law /= law.sum()
            rows = slice(self._steps, self._steps + _BLOCK)
            self._sequence[rows] = laws @ self._weights
            self._law, self._steps = law, rows.stop
            if self._steps == self._checkpoint and self.horizon == math.inf:
                self._check()

    def _check(self) -> None:
        done = self._steps
        self._checkpoint += done // (4 * _BLOCK) * _BLOCK
        if self._settled(self._law):
            # By then the Poisson mixture gives no weight to earlier steps.
            self.horizon = (done + 40 * math.sqrt(done) + 800) / self._speed

    def _by_steps(self, means: Array) -> Array:
        """Mix the steps with Poisson weights of the given means, which ascend."""
        result = np.empty((len(means), self._weights.shape[1]))
        todo = np.arange(len(means))
        largest = self._weights.max(axis=0)
        # Only the tiniest results depend on the far tails of the Poisson law.
        for spread in (10.0, 20.0, 38.0):
            if not len(todo):
                break
            group = np.sqrt(means[todo]) // 3 * len(todo) + np.arange(len(todo)) // 256
            for rows in np.split(todo, np.flatnonzero(np.diff(group)) + 1)[::-1]:
                first, last = _poisson_window(means[rows[0]], means[rows[-1]], spread)
                self._extend(last)
                poisson = _poisson_weights(means[rows], first, last)
                poisson /= poisson.sum(axis=1, keepdims=True)
                result[rows] = poisson @ self._sequence[first:last]
            doubt = 1e12 * math.exp(-(spread**2) / 2) * largest
            todo = todo[(result[todo] < doubt).any(axis=1)]
        return result

    def _square_to(self, time: float) -> None:
        """Hold transition matrices over 1, 2, 4, ... cells, up to `time`."""
        size = len(self._start)
        if size > MAX_SQUARED_ORDER:
            raise TooLargeError(
                f"a chain of {size:,} states that is still settling can be followed "
                f"to time {self._reach:.3g}, not to {time:.3g}; there is no such limit "
                f"up to {MAX_SQUARED_ORDER:,} states"
            )
        if not self._powers:
            series = np.eye(size)
            for k in range(_TERMS, 0, -1):
                series = self._step @ series * (self._speed * self._cell / k)
                series.flat[:: size + 1] += 1
            self._powers[0] = _stochastic(series.T)
        level = max(self._powers)
        while math.ldexp(self._cell, level) <= min(time, self.horizon) / 2:
            power = _stochastic(self._powers[level] @ self._powers[level])
            level += 1
            # Short of memory, a missing power is made up from repeats of a lower one.
            if len(self._powers) * power.nbytes > _CACHE_BYTES:
                self._stride *= 2
            if self._stride > 1:
                kept = (k for k in self._powers if k % self._stride == 0)
                self._powers = {k: self._powers[k] for k in kept}
            self._powers[level] = power
            span = math.ldexp(self._cell, level)
            if span > self._trial and self._settled(self._start @ power):
                self.horizon = min(self.horizon, span)

    def _by_squares(self, times: Array) -> Array:
        laws = np.tile(self._start, (len(times), 1))
        left = times.copy()
        for level, power in reversed(self._powers.items()):
            span = math.ldexp(self._cell, level)
            while (due := left >= span).any():
                laws[due] = laws[due] @ power
                left[due] -= span
        means = self._speed * left[:, None]
        result, share, values = 0.0, np.exp(-means), self._weights
        for k in range(1, _TERMS):
            result = result + share * (laws @ values)
            share, values = share * means / k, self._step.T @ values
        return np.asarray(result)


def _stochastic(matrix: Array) -> Array:
    """Rescale rows to sum to one, or else rounding would double at each squaring."""
    matrix /= matrix.sum(axis=1, keepdims=True)
    matrix[matrix < _TINY] = 0
    return matrix
