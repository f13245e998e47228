"""Birth-death chains: a count that moves up or down by one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairq._solution import Array, Solution, measure, table_pmf


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BirthDeathSolution(Solution):
    """The steady state of a `BirthDeath` chain.

    Attributes
    ----------
    mean, variance : float
        Of the count.
    throughput : float
        Births per unit time, which equal deaths per unit time.
    probabilities : ndarray
        The probabilities of the counts 0, 1, 2, ...
    """

    mean: float = measure("Mean count")
    variance: float = measure("Variance of the count")
    throughput: float = measure("Births per unit time")
    probabilities: Array

    def pmf(self, n: ArrayLike) -> Any:
        """The long-run share of time with the count at `n`."""
        return table_pmf(self.probabilities, n)


def _rates(name: str, values: Any, *, zero_allowed: bool) -> Array:
    try:
        rates = np.array(values)
    except ValueError:
        rates = np.array(None)
    if rates.ndim != 1 or rates.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a list of numbers, got {values!r}")
    valid = np.isfinite(rates) & (rates >= 0 if zero_allowed else rates > 0)
    if not valid.all():
        at = valid.argmin()
        bound = "0 or more" if zero_allowed else "positive"
        raise ValueError(f"{name}[{at}] must be finite and {bound}, got {rates[at]}")
    rates = rates.astype(float)
    rates.setflags(write=False)
    return rates


@dataclass(frozen=True, kw_only=True, eq=False)
class BirthDeath:
    """A count from 0 to ``len(births)`` that moves up or down by one.

    Balance across the cut between n and n + 1 gives
    ``p[n + 1] = p[n] * births[n] / deaths[n]``. The products are formed as sums of
    logarithms, outwards from the likeliest count, so that nothing overflows and
    small probabilities keep their relative accuracy. Time and memory are linear in
    the number of states.

    Parameters
    ----------
    births : array_like
        ``births[n]`` is the rate from n to n + 1. The count never passes a zero.
    deaths : array_like
        ``deaths[n]`` is the rate from n + 1 back to n. All are positive.

    Examples
    --------
    >>> BirthDeath(births=[2, 1], deaths=[2, 2]).solve().pmf([0, 1, 2])
    array([0.4, 0.4, 0.2])
    """

    births: Array
    deaths: Array

    def __post_init__(self) -> None:
        births = _rates("births", self.births, zero_allowed=True)
        deaths = _rates("deaths", self.deaths, zero_allowed=False)
        if len(births) != len(deaths):
            raise ValueError(
                "births and deaths must have one rate for each pair of neighbouring "
                f"states, got {len(births)} births and {len(deaths)} deaths"
            )
        object.__setattr__(self, "births", births)
        object.__setattr__(self, "deaths", deaths)

    def solve(self) -> BirthDeathSolution:
        """The steady state."""
        # Splitting off the powers of two keeps a quotient of extreme rates finite.
        birth, birth_power = np.frexp(self.births)
        death, death_power = np.frexp(self.deaths)
        with np.errstate(divide="ignore"):
            steps = np.log2(birth / death) + (birth_power - death_power)
        mode = np.argmax(np.concatenate([[0], np.cumsum(steps)]))
        below = -np.cumsum(steps[:mode][::-1])[::-1]
        law = np.exp2(np.concatenate([below, [0], np.cumsum(steps[mode:])]))
        law /= law.sum()
        counts = np.arange(len(law))
        mean = law @ counts
        return BirthDeathSolution(
            mean=mean,
            variance=law @ (counts - mean) ** 2,
            throughput=law[:-1] @ self.births,
            probabilities=law,
        )
