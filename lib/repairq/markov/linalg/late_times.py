"""Two ways to follow a chain over spans far longer than its shortest holding time.

Each has `advance(time)`, which prepares for times up to `time` and returns the time at
which the law was seen to settle (or infinity), and `at(times)`.

The cost of each grows with the logarithm of the time. `scipy.linalg.expm` will not do
here: its error is small only beside the fastest rate, which loses the slow ones.

References
----------
Moler and Van Loan (2003). Nineteen dubious ways to compute the exponential of a matrix,
twenty-five years later. SIAM Review 45.

Weeks (1966). Numerical inversion of Laplace transforms using Laguerre functions.
Journal of the ACM 13.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from repairq._errors import TooLargeError
from repairq._solution import Array
from repairq.markov.linalg.matrices import TINY
from repairq.markov.linalg.occupation import Occupation


def _stochastic(matrix: Array) -> Array:
    """Rescale rows to sum to one, or else rounding would double at each squaring."""
    matrix /= matrix.sum(axis=1, keepdims=True)
    matrix[matrix < TINY] = 0
    return matrix


class Squaring:
    """Transition matrices over 1, 2, 4, ... short cells of time: for small chains.

    `step` is the transposed matrix of the chain uniformised at rate `speed`. A time
    must span more cells than there are states, so that no cell holds many jumps.
    """

    _TERMS = 26

    def __init__(
        self,
        start: Array,
        step: Any,
        speed: float,
        weights: Array,
        settled: Callable[[Array], bool],
    ) -> None:
        self._start, self._step, self._speed = start, step, speed
        self._weights, self._settled = weights, settled
        cell = 2.0 ** math.floor(-math.log2(speed))
        series = np.eye(len(start))
        for k in range(self._TERMS, 0, -1):
            series = step @ series * (speed * cell / k)
            series.flat[:: len(start) + 1] += 1
        self._powers = [(cell, _stochastic(series.T))]

    def advance(self, time: float) -> float:
        span, power = self._powers[-1]
        while span <= time / 2:
            span, power = 2 * span, _stochastic(power @ power)
            self._powers.append((span, power))
            if span * self._speed > 4096 and self._settled(self._start @ power):
                return span
        return math.inf

    def at(self, times: Array) -> Array:
        laws = np.tile(self._start, (len(times), 1))
        left = times.copy()
        for span, power in reversed(self._powers):
            if (due := left >= span).any():
                laws[due] = laws[due] @ power
                left[due] -= span
        means = self._speed * left[:, None]
        share, values = np.exp(-means), self._weights
        result: Any = 0.0
        for k in range(1, self._TERMS):
            result = result + share * (laws @ values)
            share, values = share * means / k, self._step.T @ values
        return np.asarray(result)


def _laguerre(x: Any, terms: Array) -> Array:
    """The sum over k of the Laguerre polynomial of degree k at `x`, times terms[k]."""
    before, value, total = 0.0, 1.0, 0.0
    for k, term in enumerate(terms):
        total = total + value * term
        before, value = value, ((2 * k + 1 - x) * value - k * before) / (k + 1)
    return np.asarray(total)


class Striding:
    """Strides that lengthen as fast changes die out: for large, sparse chains.

    With ``R = inv(I - h Q)`` and the Laguerre polynomials ``L``,
    ``expm(x h Q) = sum(L[k](x) R (I - R)**k)``. Each term costs one sparse solve. The
    terms fall quickly if the law changes little in a time ``h``, whatever the rates. A
    stride counts only if they fall to rounding level in every state; else h is halved.
    """

    _LENGTH = 6.0
    _TERMS = 64
    _TOLERANCE = 5e-14
    _SECONDS = 120.0

    def __init__(
        self,
        time: float,
        law: Array,
        rates: sparse.csr_array,
        weights: Array,
        settled: Callable[[Array], bool],
    ) -> None:
        self._law, self._rates = law, rates
        self._weights, self._settled = weights, settled
        self._peak = law
        self._h = time / 256
        self._longest = 1e305 / max(float(rates.max()), 1.0)
        self._solvers: dict[float, Occupation] = {}
        self._knots = [time]
        self._strides: list[tuple[float, Array]] = []
        self._seconds_left = self._SECONDS

    def _terms(self) -> Array | None:
        """The terms of the series, or None if they do not fall fast enough."""
        h, law = self._h, self._law
        if h not in self._solvers:
            self._solvers = dict(list(self._solvers.items())[-1:])
            self._solvers[h] = Occupation(self._rates * h, np.ones(len(law)))
            self._seconds_left -= 2e-10 * (self._solvers[h].widths ** 3).sum()
        solve, widths = self._solvers[h].times, self._solvers[h].widths
        # A state that has emptied needs no relative accuracy, unless it is reported.
        allowed = self._TOLERANCE * self._peak + 1e-295
        reported = (self._TOLERANCE * law + 1e-295) @ self._weights
        terms, small = [solve(law)], 0
        while small < 2:
            if len(terms) == self._TERMS:
                return None
            self._seconds_left -= 3e-4 + 2e-8 * self._rates.nnz + 1e-9 * widths @ widths
            terms.append(terms[-1] - solve(terms[-1]))
            size = abs(terms[-1])
            fits = (size <= allowed).all() and (size @ self._weights <= reported).all()
            small = small + 1 if fits else 0
        return np.array(terms)

    def advance(self, time: float) -> float:
        while self._knots[-1] < time:
            if self._seconds_left < 0:
                raise TooLargeError(
                    f"this chain of {len(self._law):,} states can be followed to time "
                    f"{self._knots[-1]:.3g} within the limit on work, not to {time:.3g}"
                )
            terms = self._terms()
            if terms is None:
                self._h /= 2
                continue
            law = _laguerre(self._LENGTH, terms)
            law[law < TINY] = 0
            self._law = law / law.sum()
            self._peak = np.maximum(self._peak, self._law)
            self._strides.append((self._h, terms @ self._weights))
            self._knots.append(self._knots[-1] + self._LENGTH * self._h)
            if self._settled(self._law):
                return self._knots[-1]
            if len(terms) < 28:
                self._h = min(self._h * (2 if len(terms) > 8 else 16), self._longest)
        return math.inf

    def at(self, times: Array) -> Array:
        result = np.empty((len(times), self._weights.shape[1]))
        stride = np.searchsorted(self._knots, times) - 1
        for i in np.unique(stride):
            h, terms = self._strides[i]
            x = (times[stride == i, None] - self._knots[i]) / h
            result[stride == i] = _laguerre(x, terms)
        return np.maximum(result, 0)
