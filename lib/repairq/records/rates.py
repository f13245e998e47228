"""One rate, estimated from a count of events and the time exposed to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from repairq import _validate
from repairq._solution import Array
from repairq.records._samples import checked_sample


def _gamma_prior(name: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ValueError(f"{name} must be a pair (events, exposure), got {value!r}")
    shape, rate = (_validate.non_negative(name, part) for part in value)
    return shape, rate


@dataclass(frozen=True, kw_only=True)
class RateEstimate:
    """A constant rate, by maximum likelihood and as a gamma posterior.

    After d events in an exposure T, a rate x has the likelihood x^d exp(-x T). Its
    maximum is at d / T, and a Gamma(a, b) prior becomes a Gamma(a + d, b + T)
    posterior.

    Parameters
    ----------
    events
        How many failures, or finished repairs, were seen.
    exposure
        The total time in which they could have happened.
    prior
        The shape and rate (a, b) of a gamma prior, worth a events in a time b. The
        default has the improper density 1 / x, which is the same in every unit of
        time. It needs at least one event; ``(0.5, 0)`` needs none, and is also free
        of units.

    Examples
    --------
    >>> rate = RateEstimate.from_sample([30, 50, 120], censored=[False, False, True])
    >>> rate.events, rate.exposure, rate.maximum_likelihood
    (2, 200.0, 0.01)
    >>> [round(end, 4) for end in rate.interval(0.9)]
    [0.0018, 0.0237]
    """

    events: int
    exposure: float
    prior: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        _validate.check_fields(
            self,
            events=_validate.count,
            exposure=_validate.positive,
            prior=_gamma_prior,
        )
        if not self._shape:
            raise ValueError(
                "events is 0, which leaves the rate with no posterior under the prior "
                f"{self.prior}; give one such as prior=(0.5, 0)"
            )

    @classmethod
    def from_sample(
        cls,
        times: ArrayLike,
        censored: ArrayLike | None = None,
        *,
        prior: tuple[float, float] = (0.0, 0.0),
    ) -> "RateEstimate":
        """Estimate the rate of exponential lifetimes or repair times.

        `censored` is True where a time had not ended when observation stopped. Such
        a time adds to the exposure, but not to the events.
        """
        values, flags = checked_sample(times, censored)
        return cls(events=int(np.sum(~flags)), exposure=values.sum(), prior=prior)

    @property
    def _shape(self) -> float:
        return self.prior[0] + self.events

    @property
    def _time(self) -> float:
        return self.prior[1] + self.exposure

    @property
    def maximum_likelihood(self) -> float:
        """Events over exposure. The prior plays no part in it."""
        return self.events / self.exposure

    @property
    def mean(self) -> float:
        """The posterior mean."""
        return self._shape / self._time

    @property
    def posterior(self) -> Any:
        """The posterior, as a frozen `scipy.stats` gamma distribution."""
        from scipy.stats import gamma

        return gamma(self._shape, scale=1 / self._time)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The credible interval that leaves equal probability on either side."""
        tail = (1 - _validate.fraction("confidence", confidence)) / 2
        low, high = gammaincinv(self._shape, [tail, 1 - tail]) / self._time
        return float(low), float(high)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        # A shape far below 1 can give draws that underflow, and a rate must not be 0.
        return np.maximum(rng.gamma(self._shape, size=size), 1e-100) / self._time
