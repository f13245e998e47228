"""`PhaseType`: its representation, checked, and the methods of a distribution."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from repairq import _validate
from repairq._errors import AccuracyError
from repairq._solution import Array
from repairq.markov.linalg.graphs import moves, reachable
from repairq.markov.phase_type import moments
from repairq.markov.phase_type.absorption import Absorption

_MAX_DENSE_ERLANG = 2_000
# The rounding allowed in a sum that the user gives.
_SLACK = 1e-9


def _per_phase(name: str, value: Any, phases: int) -> Array:
    """A number for each phase. Other tools write these as a row or a column."""
    if getattr(value, "shape", None) in ((1, phases), (phases, 1)):
        value = value.toarray() if sparse.issparse(value) else np.asanyarray(value)
        value = np.ravel(value)
    elif isinstance(value, list | tuple) and len(value) == 1 and np.iterable(value[0]):
        value = value[0]
    return _validate.vector(name, value, each="phase", length=phases)


def _phase_rates(value: Any) -> Array:
    return _validate.vector(
        "rates", value, lambda _, rate: _validate.positive("each of the rates", rate)
    )


def _checked(
    alpha: Any, T: Any, exit_rates: Any
) -> tuple[Array, Any, sparse.csr_array, Array]:
    """Read-only copies of `alpha`, `T`, the rates between phases and the exit rates."""
    if sparse.issparse(T):
        matrix = sparse.csr_array(T, copy=True)
        matrix.data = entries = _validate.numbers("T", matrix.data)
        matrix.sum_duplicates()
    else:
        matrix = entries = _validate.numbers("T", T)
    size = matrix.shape[0] if matrix.ndim else 0
    if not size or matrix.shape != (size, size) or not np.isfinite(entries).all():
        raise ValueError(
            f"T must be a square matrix of finite rates, got {_validate.brief(T)}"
        )
    start = _per_phase("alpha", alpha, size)
    if start.sum() > 1 + _SLACK:
        raise ValueError(f"alpha must sum to at most 1, got {_validate.brief(alpha)}")

    rates, totals = moves(matrix), -matrix.diagonal()
    if (rates.data < 0).any() or (totals <= 0).any():
        raise ValueError(
            "T must be negative on its diagonal and nowhere else, "
            f"got {_validate.brief(T)}"
        )
    exits = totals - rates.sum(axis=1)
    if (wrong := exits < -_SLACK * totals).any():
        row = wrong.argmax()
        raise ValueError(
            f"T's rows must sum to 0 or less, but row {row} sums to {-exits[row]:g}"
        )
    if exit_rates is None:
        # A row that sums to zero but for rounding has no exit.
        exits[exits <= 4 * np.finfo(float).eps * totals] = 0
    else:
        given = _per_phase("exit_rates", exit_rates, size)
        if (wrong := abs(given - exits) > _SLACK * totals).any():
            row = wrong.argmax()
            raise ValueError(
                f"exit_rates must be minus the row sums of T, but entry {row} is "
                f"{given[row]:g} where the row sums to {-exits[row]:g}"
            )
        exits = given
    if not exits.all() and not (ending := reachable(exits > 0, rates.T)).all():
        raise ValueError(
            f"T must let every phase lead to an exit, but phase {ending.argmin()} does "
            "not; if its row sums lose a tiny exit rate, give exit_rates"
        )
    for array in (entries, exits):
        array.setflags(write=False)
    return start, matrix, rates, exits


def _shaped(values: Any) -> Any:
    return values.item() if values.ndim == 0 else values


class PhaseType:
    r"""The time until a Markov chain, started in ``alpha``, leaves its phases.

    With exit rates :math:`t = -T\mathbf 1`, the survival function is
    :math:`\alpha e^{Tx} \mathbf 1` and the density :math:`\alpha e^{Tx} t`. The methods
    follow a frozen `scipy.stats` distribution: a number gives a number, an array an
    array. Instances are immutable, and equal when their representations are.

    Parameters
    ----------
    alpha : array_like, shape (order,) or (1, order)
        The chance of starting in each phase. What it lacks of 1 is mass at zero.
    T : array_like or scipy.sparse array, shape (order, order)
        The rates between phases, with minus each phase's total rate on the diagonal.
    exit_rates : array_like, shape (order,), optional
        The rates of leaving, by default minus the row sums of ``T``. Give them when
        they are so small beside the other rates that the row sums would lose them.

    Notes
    -----
    Stiff laws and small probabilities, down to about 1e-280, keep about ten significant
    digits. Moments and transforms come from elimination without subtraction, in linear
    time for a banded ``T``. The distribution comes from uniformisation at early times,
    and in closed form once its tail has become exponential. In between, small laws
    square the transition matrix and large ones take ever longer implicit steps, so the
    cost grows only with the logarithm of the time. Work is kept between calls.

    Ten thousand sparse phases usually take under a second. `TooLargeError` is raised
    for a time that needs more than about two minutes of work, as it may with a hundred
    thousand phases, and for a chain that is too wide to eliminate. A law whose mean
    is some 1e300 times its shortest phase raises `AccuracyError` at very late times.

    Chapter 2 introduces these laws, and chapter 9 builds a model from them.

    References
    ----------
    Neuts (1981). Matrix-Geometric Solutions in Stochastic Models.

    Johnson and Taaffe (1989). Matching moments to phase distributions: mixtures of
    Erlang distributions of common order. Stochastic Models 5.

    Examples
    --------
    A diagnosis of mean 1/2 hour, followed one time in four by a repair of mean 2 hours:

    >>> job = PhaseType([1, 0], [[-2, 0.5], [0, -0.5]])
    >>> job.mean()
    1.0
    >>> job.sf([1, 8]).round(4)
    array([0.2924, 0.0061])
    >>> round(job.ppf(0.99), 3)
    7.013
    """

    def __init__(
        self, alpha: ArrayLike, T: Any, exit_rates: ArrayLike | None = None
    ) -> None:
        self._alpha, self._T, self._rates, self._exits = _checked(alpha, T, exit_rates)
        total = float(self._alpha.sum())
        # A shortfall that is only rounding must not become mass at zero.
        self._positive = total if total < 1 - 1e-13 else 1.0

    @classmethod
    def exponential(cls, rate: float) -> "PhaseType":
        """The exponential distribution with mean ``1 / rate``."""
        return cls([1.0], [[-_validate.positive("rate", rate)]])

    @classmethod
    def erlang(cls, phases: int, rate: float) -> "PhaseType":
        """The sum of `phases` exponential times, with mean ``phases / rate`` in all.

        Above 2,000 phases ``T`` is sparse; the limit is ten million.
        """
        phases = _validate.positive_count("phases", phases)
        _validate.within_limit("phases", phases, 10_000_000)
        rate = _validate.positive("rate", rate)
        T = rate * (sparse.eye_array(phases, k=1) - sparse.eye_array(phases))
        return cls(
            np.eye(1, phases)[0], T if phases > _MAX_DENSE_ERLANG else T.toarray()
        )

    @classmethod
    def hyperexponential(
        cls, probabilities: ArrayLike, rates: ArrayLike
    ) -> "PhaseType":
        """An exponential time whose rate is ``rates[i]`` with ``probabilities[i]``."""
        rates = _phase_rates(rates)
        shares = _per_phase("probabilities", probabilities, len(rates))
        if abs(shares.sum() - 1) > _SLACK:
            raise ValueError(f"probabilities must sum to 1, got {probabilities!r}")
        return cls(shares / shares.sum(), np.diag(-rates))

    @classmethod
    def coxian(cls, probabilities: ArrayLike, rates: ArrayLike) -> "PhaseType":
        """Phases in series, with a chance to stop before each.

        Phase ``i`` has rate ``rates[i]``, and is entered with ``probabilities[i]`` once
        the phase before it ends. The time is zero with chance ``1 - probabilities[0]``.

        Examples
        --------
        >>> downtime = PhaseType.coxian([0.75, 0.5], [2, 0.5])
        >>> downtime.cdf(0), downtime.mean()
        (0.25, 1.125)
        """
        rates = _phase_rates(rates)
        go = _per_phase("probabilities", probabilities, len(rates))
        if (go > 1).any():
            raise ValueError(f"probabilities must be at most 1, got {probabilities!r}")
        T = np.diag(-rates) + np.diag(rates[:-1] * go[1:], k=1)
        exits = rates * (1 - np.append(go[1:], 0))
        return cls(go[0] * np.eye(1, len(rates))[0], T, exits)

    @classmethod
    def from_moments(
        cls, first: float, second: float, third: float | None = None
    ) -> "PhaseType":
        """A small phase-type distribution with the given E[X], E[X²] and perhaps E[X³].

        Two moments give the least order: two exponential branches if the standard
        deviation exceeds the mean, else an Erlang law that may skip a phase. Three give
        a mixture of two Erlang laws of one order, as Johnson and Taaffe proposed.
        Moments that would need more than 2,000 phases raise `TooLargeError`.

        Examples
        --------
        >>> fitted = PhaseType.from_moments(1, 4, 36)
        >>> fitted.order, round(fitted.moment(3), 9)
        (2, 36.0)
        """
        mean = _validate.positive("first", first)
        m2 = _validate.positive("second", second) / mean / mean
        if not 1 < m2 < math.inf:
            raise ValueError(
                f"second must exceed the square of first, {mean * mean:g}, "
                f"got {second!r}"
            )
        if third is None:
            alpha, T = moments.two_moments(m2)
        else:
            m3 = _validate.positive("third", third) / mean / mean / mean
            if not 1 < m3 / m2 / m2 < math.inf:
                raise ValueError(
                    f"third must exceed second**2 / first, {second / mean * second:g}, "
                    f"got {third!r}"
                )
            alpha, T = moments.three_moments(m2, m3)
        return cls(alpha, T / mean)

    @property
    def alpha(self) -> Array:
        """The chance of starting in each phase."""
        return self._alpha

    @property
    def T(self) -> Any:
        """The rates between phases, as an array, or a CSR array if given as sparse."""
        return self._T.copy() if sparse.issparse(self._T) else self._T

    @property
    def exit_rates(self) -> Array:
        """The rate at which each phase ends the time."""
        return self._exits

    @property
    def order(self) -> int:
        """The number of phases."""
        return len(self._alpha)

    @cached_property
    def _law(self) -> Absorption:
        """The distribution given that it is not zero."""
        start = self._alpha if self._positive else np.ones(self.order)
        return Absorption(start / start.sum(), self._rates, self._exits)

    def _curve(self, x: ArrayLike, which: int, before: float, end: float) -> Any:
        times = _validate.numbers("x", x)
        result = np.where(times < 0, before, end)
        inside = (times >= 0) & (times < np.inf)
        values = self._positive * self._law.curve(times[inside], which)
        result[inside] = values + end * (1 - self._positive)
        return _shaped(result)

    def cdf(self, x: ArrayLike) -> Any:
        """P[X ≤ x]. ``cdf(0)`` is the mass at zero."""
        return self._curve(x, 0, before=0.0, end=1.0)

    def sf(self, x: ArrayLike) -> Any:
        """P[X > x], accurate where ``1 - cdf(x)`` would round to zero."""
        return self._curve(x, 1, before=1.0, end=0.0)

    def pdf(self, x: ArrayLike) -> Any:
        """The density, which leaves out any mass at zero."""
        return self._curve(x, 2, before=0.0, end=0.0)

    def _quantile(self, q: ArrayLike, upper: bool) -> Any:
        chances = _validate.chances("q", q)
        positive = self._positive
        with np.errstate(all="ignore"):
            # A tiny chance of not being zero would be lost in a subtraction from 1.
            below = positive - chances if upper else chances - (1 - positive)
            above = chances if upper else 1 - chances
            below, above = below / positive, above / positive
            hazards = np.where(below < above, -np.log1p(-below), -np.log(above))
        result = np.where(hazards == np.inf, np.inf, 0.0)
        inside = (hazards > 0) & (hazards < np.inf)
        result[inside] = self._law.quantiles(hazards[inside])
        return _shaped(result)

    def ppf(self, q: ArrayLike) -> Any:
        """The least time x with P[X ≤ x] ≥ q. As in SciPy, ``ppf(1)`` is infinite."""
        return self._quantile(q, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """The least time x with P[X > x] ≤ q: ``ppf(1 - q)``, accurate for tiny q."""
        return self._quantile(q, upper=True)

    def median(self) -> float:
        """The median."""
        return float(self.ppf(0.5))

    def moment(self, order: int) -> float:
        """E[X to the power `order`]; `AccuracyError` if that overflows."""
        order = _validate.count("order", order)
        value = math.prod(self._law.moment_ratios(order), start=self._positive)
        if not math.isfinite(value):
            raise AccuracyError(f"moment {order} is beyond the range of floating point")
        return value if order else 1.0

    def mean(self) -> float:
        """The mean."""
        return self.moment(1)

    def var(self) -> float:
        """The variance."""
        mean = self.mean()
        return self.moment(2) - mean * mean

    def std(self) -> float:
        """The standard deviation."""
        first, ratio = self._law.moment_ratios(2)
        mean = self._positive * first
        return math.sqrt(mean) * math.sqrt(ratio - mean)

    def laplace(self, s: ArrayLike) -> Any:
        """The transform E[exp(-s X)], for s real or complex with real part ≥ 0."""
        points = _validate.numbers("s", s, kinds="iufc")
        if not (np.isfinite(points) & (points.real >= 0)).all():
            raise ValueError(f"s must be finite, with real part 0 or more, got {s!r}")
        values = self._law.laplace(points.ravel()).reshape(points.shape)
        return _shaped(np.asarray(1 - self._positive + self._positive * values))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: Any = None,
        *,
        rng: Any = None,
    ) -> Any:
        """Random times: one number, or an array of shape `size`.

        `rng` is a seed or a NumPy generator; `random_state` is SciPy's name for it.
        """
        if rng is not None and random_state is not None:
            raise ValueError("give rng or random_state, not both")
        rng = random_state if rng is None else rng
        if not isinstance(rng, np.random.RandomState):
            rng = _validate.generator("rng", rng)
        shape = () if size is None else size if isinstance(size, tuple) else (size,)
        result = np.zeros([_validate.count("size", length) for length in shape])
        positive = np.asarray(rng.random(result.shape) < self._positive)
        result[positive] = self._law.sample(int(positive.sum()), rng)
        return _shaped(result)

    def _key(self) -> tuple[bytes, ...]:
        rates = self._rates
        parts = (self._alpha, self._exits, rates.data, rates.indices, rates.indptr)
        return tuple((part + 0.0).tobytes() for part in parts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PhaseType):
            return NotImplemented
        return self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._alpha, self._T, self._exits)

    def __repr__(self) -> str:
        if self.order > 4 or sparse.issparse(self._T):
            return f"<PhaseType of order {self.order:,}>"
        return f"PhaseType(alpha={self._alpha.tolist()}, T={self._T.tolist()})"


def require_phase_type(name: str, value: Any) -> PhaseType:
    """The argument check for a model that takes no other kind of law."""
    if not isinstance(value, PhaseType):
        raise ValueError(
            f"{name} must be a PhaseType, such as PhaseType.exponential(rate), "
            f"got {value!r}"
        )
    return value
