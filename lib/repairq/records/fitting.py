"""Fit a phase-type distribution to a sample that may be censored (chapter 11).

A candidate is a mixture of Erlang *branches*, each with a weight, a mean and a *shape*,
its number of phases. For given shapes, the weights and means are found by quasi-Newton
ascent of the likelihood. The shapes are then changed one at a time, while that lowers
the candidate's *score*, the Bayesian information criterion.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import block_diag
from scipy.special import gammaln, softmax

from repairq import _validate
from repairq._solution import Array
from repairq.markov.phase_type import PhaseType
from repairq.records.rates import checked_sample

_MAX_PHASES = 100
_MAX_BRANCHES = 3
# Larger samples are pooled into this many cells, of equal width on a log scale.
_CELLS = 2000
# Scores this close cannot be told apart: the 95% point of chi-squared with one degree.
_INDISTINCT = 3.84


@dataclass(frozen=True)
class _Mixture:
    """Erlang branches, with the value of the information criterion that they reach."""

    score: float
    shapes: tuple[int, ...]
    weights: Array
    means: Array


def _pooled(times: Array) -> tuple[Array, Array]:
    """The distinct times, or the means of narrow cells, and how many are in each."""
    values, counts = np.unique(times, return_counts=True)
    if len(values) > _CELLS:
        counts, edges = np.histogram(np.log(times), _CELLS)
        sums, _ = np.histogram(np.log(times), edges, weights=times)
        values, counts = sums[counts > 0] / counts[counts > 0], counts[counts > 0]
    return values, counts.astype(float)


def _neighbours(mixture: _Mixture) -> set[tuple[int, ...]]:
    """The shapes that differ from a mixture's in one branch."""
    return {
        (*mixture.shapes[:i], other, *mixture.shapes[i + 1 :])
        for i, shape in enumerate(mixture.shapes)
        for other in (shape - 1, shape + 1, 2 * shape, 4 * shape)
        if other
    }


class _Sample:
    """Positive times, in units of their exponential mean."""

    def __init__(self, times: Array, censored: NDArray[np.bool_]) -> None:
        self._ended, self._events = _pooled(times[~censored])
        self._running, self._survivors = _pooled(times[censored])
        # A branch slower than this would not end even once in all the time observed.
        self._bounds = np.log(times.min() / 10), np.log(times.sum())

    def _loss(self, point: Array, shapes: NDArray[np.int64]) -> tuple[float, Array]:
        """Minus the log-likelihood per event, and its gradient.

        `point` holds the logarithms of the weights, then of the means. Each table below
        has a row for a time and a column for a branch. `terms` holds the logarithm of
        the branch's density, or survival if the time is censored, and `slopes` its
        derivative with respect to the logarithm of the branch's mean.
        """
        logits, log_means = np.split(point, 2)
        log_rates = np.log(shapes) - log_means
        x = np.exp(log_rates) * self._ended[:, None]
        terms = log_rates + (shapes - 1) * np.log(x) - x - gammaln(shapes)
        slopes = x - shapes

        # An Erlang time is still running while fewer than `shape` phases are over, and
        # the number that are over is Poisson with mean x.
        x = np.exp(log_rates) * self._running[:, None]
        passed = np.arange(shapes.max())
        poisson = passed * np.log(x)[..., None] - x[..., None] - gammaln(passed + 1)
        tails = np.logaddexp.accumulate(poisson, axis=-1)
        last = slice(None), np.arange(len(shapes)), shapes - 1
        terms = np.vstack([terms, tails[last]])
        slopes = np.vstack([slopes, x * np.exp(poisson[last] - tails[last])])

        log_weights = logits - np.logaddexp.reduce(logits)
        terms += log_weights
        totals = np.logaddexp.reduce(terms, axis=1)
        counts = np.append(self._events, self._survivors) / self._events.sum()
        # Each time is shared among the branches, in proportion to how well they fit it.
        shares = counts[:, None] * np.exp(terms - totals[:, None])
        by_weight = shares.sum(axis=0) - counts.sum() * np.exp(log_weights)
        return -counts @ totals, -np.append(by_weight, (shares * slopes).sum(axis=0))

    def fit(self, shapes: tuple[int, ...], *, endless: bool = False) -> _Mixture:
        """The best weights and means. If `endless`, the last mean is at its bound."""
        from scipy.optimize import minimize

        size, events = len(shapes), self._events.sum()
        levels = (np.arange(size) + 0.5) / size
        start = self._ended[np.searchsorted(np.cumsum(self._events), levels * events)]
        bounds = [(-15, 15)] * size + [self._bounds] * size
        if endless:
            bounds[-1] = (self._bounds[1], self._bounds[1])
        # Spreading the means keeps apart branches that would start at one tied time.
        point = np.append(np.zeros(size), np.log(start) + levels - 0.5)
        found = minimize(
            self._loss,
            np.clip(point, *np.transpose(bounds)),
            args=(np.array(shapes),),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-13, "gtol": 1e-9},
        )
        logits, log_means = np.split(found.x, 2)
        parameters = 2 * size - 1 + sum(shape > 1 for shape in shapes)
        score = 2 * events * found.fun + parameters * max(np.log(events), 2)
        return _Mixture(score, shapes, softmax(logits), np.exp(log_means))

    def best(self, branches: int, max_phases: int) -> _Mixture:
        """Start from exponential branches, and add phases while that helps."""
        best = self.fit((1,) * branches)
        tried = {best.shapes}
        while True:
            options = {s for s in _neighbours(best) if sum(s) <= max_phases} - tried
            tried |= options
            fits = [best, *map(self.fit, sorted(options))]
            if (better := min(fits, key=lambda fit: fit.score)) is best:
                return best
            best = better

    def hides_tail(self, best: _Mixture) -> bool:
        """Might the slowest branch as well never end, for all that the sample shows?"""
        if len(best.shapes) == 1 or not len(self._running):
            return False
        shapes = tuple(best.shapes[i] for i in np.argsort(best.means))
        return self.fit(shapes, endless=True).score < best.score + _INDISTINCT

    def improves(self, best: _Mixture, options: set[tuple[int, ...]]) -> bool:
        """Is any of these shapes clearly better?"""
        scores = (self.fit(shapes).score for shapes in sorted(options))
        return any(score < best.score - _INDISTINCT for score in scores)


def fit_phase_type(
    times: ArrayLike, censored: ArrayLike | None = None, *, max_phases: int = 10
) -> PhaseType:
    """Fit a mixture of up to three Erlang distributions by maximum likelihood.

    Such mixtures can be more regular than the exponential, more variable, or have
    several peaks. The numbers of branches and phases are chosen by the Bayesian
    information criterion, so the result is exponential unless the data call for
    more. Times of exactly 0 become a mass at zero.

    The search is local, and deterministic. It takes of the order of a second whatever
    the size of the sample, since more than 2,000 distinct times are pooled into that
    many narrow cells. Beyond the longest time seen, the fit is extrapolation.

    Parameters
    ----------
    times
        Lifetimes or repair times. The masked entries of a masked array are left out.
    censored
        True where a time had not ended when observation stopped.
    max_phases
        The most phases in all branches together, up to 100.

    Warns
    -----
    UserWarning
        If the data call for more phases or branches than are allowed. Also if the tail
        is not identified, because some of the censored times could as well be endless.
        Their branch then has a mean of at most the total time observed, and the fit is
        good up to the longest time seen, but its moments mean nothing.

    References
    ----------
    Schwarz (1978). Estimating the dimension of a model. Annals of Statistics 6.

    Asmussen, Nerman and Olsson (1996). Fitting phase-type distributions via the EM
    algorithm. Scandinavian Journal of Statistics 23.

    Examples
    --------
    >>> times = PhaseType.erlang(3, rate=1).rvs(size=500, random_state=1)
    >>> fit = fit_phase_type(times)
    >>> fit.order, round(fit.mean())
    (3, 3)
    """
    values, flags = checked_sample(times, censored)
    max_phases = _validate.positive_count("max_phases", max_phases)
    _validate.within_limit("max_phases", max_phases, _MAX_PHASES)
    positive = values > 0
    events = int(np.sum(positive & ~flags))
    if not events:
        raise ValueError("times must include a positive one that is not censored")
    mass = positive.sum() / np.sum(positive | ~flags)
    unit = values.sum() / events
    sample = _Sample(values[positive] / unit, flags[positive])
    # A branch has up to three parameters, and needs a few events for each.
    most = min(_MAX_BRANCHES, max_phases, max(events // 5, 1))
    fits = [sample.best(branches, max_phases) for branches in range(1, most + 1)]
    best = min(fits, key=lambda fit: fit.score)

    beyond = {s for fit in fits for s in _neighbours(fit) if sum(s) > max_phases}
    another_branch = {(*best.shapes, 1)}
    if sample.hides_tail(best):
        warnings.warn(
            "the sample does not identify the tail: some censored times could as well "
            f"be endless. Trust the fit up to {values.max():g}, but not its mean",
            stacklevel=2,
        )
    if sample.improves(best, beyond):
        warnings.warn(
            f"the fit met its limit, max_phases={max_phases}: the sample calls for "
            "more phases, so the fit is less sharp than the data",
            stacklevel=2,
        )
    elif len(best.shapes) == _MAX_BRANCHES and sample.improves(best, another_branch):
        warnings.warn(
            f"the fit met its limit of {_MAX_BRANCHES} branches: the sample calls for "
            "more, so compare the fit with the data before using it",
            stacklevel=2,
        )

    starts, blocks = [], []
    for shape, weight, mean in zip(best.shapes, best.weights, best.means, strict=True):
        starts.append(mass * weight * np.eye(shape)[0])
        blocks.append((np.eye(shape, k=1) - np.eye(shape)) * shape / (mean * unit))
    return PhaseType(np.concatenate(starts), block_diag(*blocks))
