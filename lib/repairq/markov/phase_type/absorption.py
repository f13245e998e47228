"""The numerical side of a phase-type law that has no mass at zero.

Moments and transforms are linear systems, solved by `linalg.occupation`. The
distribution function is the chance of absorption, followed by `linalg.uniformisation`
until the time left has become exponential. Chapters 2 and 9 derive the formulas.

References
----------
Neuts (1981). Matrix-Geometric Solutions in Stochastic Models.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from repairq._errors import AccuracyError
from repairq._solution import Array
from repairq.markov.linalg.graphs import reachable
from repairq.markov.linalg.gth import invert
from repairq.markov.linalg.occupation import Occupation
from repairq.markov.linalg.uniformisation import Evolution

_NEGLIGIBLE = 1e-290
# Paths with more jumps than this are slower to follow than the cdf is to invert.
_MAX_JUMPS = 300


def _finite(value: Any, subject: str) -> Any:
    if not np.isfinite(value).all():
        raise AccuracyError(f"{subject} is beyond the range of floating point")
    return value


class Absorption:
    """The time for a chain to leave its states.

    `start` sums to one, `rates` lie between the states and `exits` lead out.
    """

    def __init__(self, start: Array, rates: sparse.csr_array, exits: Array) -> None:
        if not start.all() and not (used := reachable(start > 0, rates)).all():
            start, rates, exits = start[used], rates[used][:, used], exits[used]
        self._start, self._rates, self._exits = start, rates, exits
        self._fastest = max(rates.data.max(initial=0), exits.max())
        self._decay = 0.0

    @cached_property
    def _occupation(self) -> Occupation:
        return Occupation(self._rates, self._exits)

    def _residual(self, law: Array) -> tuple[float, Array]:
        """The mean time left from `law`, and the share of it spent in each state."""
        with np.errstate(all="ignore"):
            times = self._occupation.times(law)
            mean = float(_finite(times.sum(), "the mean of this distribution"))
        return mean, times / mean

    def moment_ratios(self, count: int) -> list[float]:
        """``E[X**k] / E[X**(k - 1)]`` for k from 1 to `count`."""
        law, ratios = self._start, []
        # A phase too rare for a float can last long enough to matter. So follow the
        # flow that underflow may lose too, magnified by 1e150.
        lost = np.zeros(len(law))
        for k in range(1, count + 1):
            mean, law = self._residual(law)
            with np.errstate(all="ignore"):
                lost = self._occupation.times(lost / mean + 1e-160 * self._fastest)
            if not lost.sum() < 1e140:
                raise AccuracyError(
                    "this distribution has phases that are entered or left too rarely: "
                    "their chances are beyond the range of floating point"
                )
            ratios.append(k * mean)
        return ratios

    def laplace(self, s: NDArray[Any]) -> NDArray[Any]:
        # Discounting at rate s is one more way out of every state.
        size = len(self._start)
        result = np.ones_like(s)
        todo = np.flatnonzero(s)
        if size > 200:
            for i in todo:
                times = Occupation(self._rates, self._exits + s[i]).times(self._start)
                result[i] = times @ self._exits
            return result
        rates = self._rates.toarray()
        for rows in np.array_split(todo, 1 + len(todo) * size**2 // 2_000_000):
            times = invert(rates, self._exits + s[rows, None])
            result[rows] = self._start @ times @ self._exits
        return result

    @cached_property
    def _evolution(self) -> Evolution:
        size = len(self._start)
        inner, leaving = self._rates.tocoo(), np.flatnonzero(self._exits)
        source = np.append(inner.row, leaving)
        target = np.append(inner.col, np.full(len(leaving), size))
        values = np.append(inner.data, self._exits[leaving])
        rates = sparse.csr_array((values, (source, target)), (size + 1, size + 1))
        weights = np.zeros((size + 1, 3))
        weights[size, 0], weights[:size, 1], weights[:size, 2] = 1, 1, self._exits
        return Evolution(np.append(self._start, 0), rates, weights, self._settled)

    def _settled(self, law: Array) -> bool:
        """Whether the time left from `law` is exponential; if so, note its rate."""
        alive = law[:-1].sum()
        if not alive:
            return True
        law = law[:-1] / alive
        try:
            mean, shares = self._residual(law)
        except AccuracyError:
            return False
        # No state gains on the others, and the hazard is already the final one.
        if (shares > law * (1 + 1e-11) + _NEGLIGIBLE).any():
            return False
        if abs(law @ self._exits * mean - 1) > 1e-11:
            return False
        self._decay = 1 / mean
        return True

    def curves(self, times: Array) -> tuple[Array, Array, Array]:
        """The cdf, the survival function and the density, at finite times from 0 on."""
        evolution = self._evolution
        cdf, sf, pdf = evolution.at(times).T
        with np.errstate(over="ignore"):
            hazard = self._decay * np.maximum(times - evolution.horizon, 0)
        cdf = cdf - sf * np.expm1(-hazard)
        sf, pdf = sf * np.exp(-hazard), pdf * np.exp(-hazard)
        early = cdf < sf
        return np.where(early, cdf, 1 - sf), np.where(early, 1 - cdf, sf), pdf

    def curve(self, times: Array, which: int) -> Array:
        """One of the `curves`, refused where underflow may have spoilt it."""
        curves = self.curves(times)
        # The survival function suffers only once the loss is not small beside 1.
        self._refuse_underflow(times, curves[0], 1.0 if which == 1 else 1e-270)
        if which and (self._evolution.resolution(times) > curves[1] + 1e-270).any():
            # A phase lost to underflow may outlast the others. High moments show it.
            self.moment_ratios(32)
        return curves[which]

    def _refuse_underflow(self, times: Array, cdf: Array, floor: float) -> None:
        """A chance per jump that underflows is lost; enough jumps make that matter."""
        spoilt = self._evolution.resolution(times) > np.maximum(cdf, floor)
        if spoilt.any():
            raise AccuracyError(
                "this distribution ends too rarely for floating point to follow it to "
                f"time {times[spoilt].min():.3g}"
            )

    def quantiles(self, hazards: Array) -> Array:
        """The times at which ``-log(sf)`` reaches `hazards`, positive and finite.

        Newton's method on logarithmic axes, where both tails are straight lines,
        inside a bracket. Strides start short because late times cost more.
        """
        times = np.full(len(hazards), self.moment_ratios(1)[0])
        low, high = np.zeros_like(times), np.full_like(times, np.inf)
        previous = np.full_like(times, np.inf)
        todo = np.arange(len(times))
        for attempt in range(200):
            t = _finite(times[todo], "a quantile of this distribution")
            cdf, sf, pdf = self.curves(t)
            with np.errstate(all="ignore"):
                hazard = np.where(cdf < sf, -np.log1p(-cdf), -np.log(sf))
                gap = np.log(hazards[todo] / hazard)
                move = gap * hazard / t * sf / pdf
                low[todo] = lo = np.where(gap > 0, t, low[todo])
                high[todo] = hi = np.where(gap > 0, high[todo], t)
                # Newton's guess stands if it is in the bracket and converging. If not,
                # bisect a closed bracket, or take a whole stride out of an open one.
                stride = min(2.0**attempt, 32.0)
                guess = t * np.exp(np.clip(move, -4 * stride, stride))
                closed = (lo > 0) & (hi < np.inf)
                slow = closed & (abs(move) > previous[todo] / 2)
                good = (guess > lo) & (guess < hi) & ~slow
                blind = t * np.exp(np.sign(gap) * stride)
                blind = np.where(closed, np.sqrt(lo) * np.sqrt(hi), blind)
                found = (abs(move) < 1e-9) & (abs(gap) < 1e-7)
                times[todo] = np.where(good | found, guess, blind)
                previous[todo] = abs(np.log(times[todo] / t))
            todo = todo[~(found | (hi <= lo * (1 + 1e-14)) | (hi < 1e-307))]
            if not len(todo):
                self._refuse_underflow(times, -np.expm1(-hazards), 1e-270)
                return times
        raise AccuracyError("the search for a quantile did not converge")

    @cached_property
    def _jumps(self) -> tuple[Array, Array, NDArray[Any], float]:
        """Each state's rate, a table from which to draw its jump, and their number."""
        size = len(self._start)
        table = sparse.hstack([self._rates, self._exits[:, None]], format="csr")
        totals = table.sum(axis=1)
        rows = np.repeat(np.arange(size), np.diff(table.indptr))
        # Row i takes up the interval from i to i + 1 of one increasing sequence.
        edges = np.clip(np.cumsum(table.data / totals[rows]), rows, rows + 1)
        edges[table.indptr[1:] - 1] = np.arange(1, size + 1)
        # The time left from a random moment shows up paths that are rare but long.
        mean, shares = self._residual(self._start)
        later_mean, later_shares = self._residual(shares)
        jumps = max(
            mean * float(shares @ totals), later_mean * float(later_shares @ totals)
        )
        return totals, edges, table.indices, jumps

    def sample(self, count: int, rng: Any) -> Array:
        """Follow the chain if its paths are short, else invert the cdf."""
        totals, edges, targets, jumps = self._jumps
        if jumps > _MAX_JUMPS:
            return self.quantiles(rng.standard_exponential(count))
        size = len(totals)
        times, alive = np.zeros(count), np.arange(count)
        state = rng.choice(size, count, p=self._start)
        while len(alive):
            times[alive] += rng.standard_exponential(len(alive)) / totals[state]
            state = targets[
                np.searchsorted(edges, state + (1 - rng.random(len(alive))))
            ]
            alive, state = alive[state < size], state[state < size]
        return times
