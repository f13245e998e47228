"""A fleet whose rates are estimates, and the posterior law of its measures."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairq import _validate
from repairq._estimate import Estimate
from repairq._solution import Array, html_table
from repairq.models.machine_repair import MachineRepair, MachineRepairDraws
from repairq.records.outages import OutageLog
from repairq.records.rates import RateEstimate

_MAX_DRAWS = 1_000_000


def _estimated(name: str, value: Any) -> RateEstimate:
    if not isinstance(value, RateEstimate):
        raise ValueError(f"{name} must be a RateEstimate, got {value!r}")
    return value


class Posterior:
    """The result of `FleetEstimate.solve`.

    Each measure of `MachineRepair` is an attribute that holds an `Estimate`: its
    posterior mean, and the credible interval with equal probability on either side.
    If the repair rate rests on one event or less, a prior's included, the posterior
    means of the downtime and of any wait are infinite. Their intervals are not.

    Attributes
    ----------
    confidence : float
        The posterior probability of every interval.
    """

    def __init__(
        self,
        solved: MachineRepairDraws,
        rates: dict[str, Array],
        confidence: float,
        unbounded: tuple[str, ...] = (),
    ) -> None:
        self.confidence = confidence
        self._solved = solved
        self._draws = {**rates, **solved.to_dict()}
        self._estimates = {
            name: self._interval(values) for name, values in solved.to_dict().items()
        }
        for name in unbounded:
            self._estimates[name] = replace(self._estimates[name], mean=np.inf)
        vars(self).update(self._estimates)

    def _interval(self, values: Array) -> Estimate:
        tail = (1 - self.confidence) / 2
        parts = (values.mean(axis=0), *np.quantile(values, [tail, 1 - tail], axis=0))
        return Estimate(*(part if np.ndim(part) else float(part) for part in parts))

    def pmf(self, n: ArrayLike) -> Estimate:
        """The long-run share of time with `n` units down."""
        return self._interval(self._solved.pmf(n))

    def cdf(self, n: ArrayLike) -> Estimate:
        """The long-run share of time with at most `n` units down."""
        return self._interval(self._solved.cdf(n))

    def sf(self, n: ArrayLike) -> Estimate:
        """The long-run share of time with more than `n` units down."""
        return self._interval(self._solved.sf(n))

    def ppf(self, q: ArrayLike) -> Estimate:
        """The least number down whose `cdf` reaches `q`."""
        return self._interval(self._solved.ppf(q))

    def draws(self, name: str) -> Array:
        """Every draw of a measure, or of ``"failure_rate"`` or ``"repair_rate"``."""
        return self._draws[_validate.choice("name", name, self._draws)].copy()

    def to_dict(self) -> dict[str, Estimate]:
        """Each measure's name, with its estimate."""
        return dict(self._estimates)

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={v}" for k, v in self._estimates.items())
        return f"Posterior({shown})"

    def _repr_html_(self) -> str:
        heading = f"Posterior mean ({100 * self.confidence:g}% interval)"
        rows = (
            (label, name, str(self._estimates[name]))
            for name, label in self._solved.labels().items()
        )
        return html_table(("Measure", "Attribute", heading), rows)


@dataclass(frozen=True, kw_only=True)
class FleetEstimate:
    """A `MachineRepair` fleet whose two rates are known only through data.

    The rates have independent gamma posteriors. `solve` draws pairs from them and
    solves the fleet at each, at the cost of `MachineRepair.solve_many`. Chapter 11
    teaches the method.

    Parameters
    ----------
    machines, repairers, spares
        As in `MachineRepair`. The spares do not fail on the shelf.
    failure_rate, repair_rate : RateEstimate
        Of a running machine, and of a busy repairer.

    References
    ----------
    Ausin (2007). Queues in Reliability, section 3.

    Examples
    --------
    >>> fleet = FleetEstimate(
    ...     machines=5,
    ...     repairers=2,
    ...     failure_rate=RateEstimate(events=20, exposure=40),
    ...     repair_rate=RateEstimate(events=20, exposure=20),
    ... )
    >>> round(fleet.plug_in().solve().availability, 3)
    0.601
    >>> availability = fleet.solve(rng=1).availability
    >>> round(availability.low, 1), round(availability.high, 1)
    (0.4, 0.8)
    """

    machines: int
    repairers: int | None = 1
    failure_rate: RateEstimate
    repair_rate: RateEstimate
    spares: int = 0

    def __post_init__(self) -> None:
        _validate.check_fields(
            self,
            machines=_validate.positive_count,
            failure_rate=_estimated,
            repair_rate=_estimated,
            spares=_validate.count,
            repairers=_validate.crew,
        )

    @classmethod
    def from_log(
        cls, log: OutageLog, *, repairers: int | None = None
    ) -> "FleetEstimate":
        """Estimate both rates from the path of the number down in an outage log.

        `repairers` is the crew at work while the log was kept. With None, for no
        limit, each machine gets a repairer and any waiting counts as repair. The
        rates have the default prior of `RateEstimate`.
        """
        if not isinstance(log, OutageLog):
            raise ValueError(
                f"log must come from read_outages, got a {type(log).__name__}"
            )
        if not log.failure_rate:
            raise ValueError(
                "no outage begins in the window, so it has no failure rate"
            )
        if not log.repairs:
            raise ValueError("no outage ends in the window, so it has no repair rate")
        busy = log.busy_time(repairers)
        return cls(
            machines=log.machines,
            repairers=log.machines if repairers is None else repairers,
            failure_rate=RateEstimate(events=log.failures, exposure=log.total_uptime),
            repair_rate=RateEstimate(events=log.repairs, exposure=busy),
        )

    def _at(self, failure_rate: float, repair_rate: float) -> MachineRepair:
        return MachineRepair(
            machines=self.machines,
            repairers=self.repairers,
            spares=self.spares,
            failure_rate=failure_rate,
            repair_rate=repair_rate,
        )

    def plug_in(self) -> MachineRepair:
        """The fleet at the maximum-likelihood rates."""
        for name in ("failure_rate", "repair_rate"):
            if not getattr(self, name).events:
                raise ValueError(f"{name} has no events, so its likeliest value is 0")
        return self._at(
            self.failure_rate.maximum_likelihood, self.repair_rate.maximum_likelihood
        )

    def solve(
        self,
        *,
        draws: int = 4000,
        confidence: float = 0.95,
        rng: np.random.Generator | int | None = None,
    ) -> Posterior:
        """Posterior means and credible intervals of every measure.

        Parameters
        ----------
        draws
            How many pairs of rates to draw, up to a million.
        confidence
            The posterior probability of each interval.
        rng
            A seed or a NumPy generator.
        """
        draws = _validate.positive_count("draws", draws)
        _validate.within_limit("draws", draws, _MAX_DRAWS)
        confidence = _validate.fraction("confidence", confidence)
        rng = _validate.generator("rng", rng)
        failure = self.failure_rate._draw(draws, rng)
        repair = self.repair_rate._draw(draws, rng)
        fleet = self._at(1.0, 1.0)
        solved = fleet.solve_many(failure_rates=failure, repair_rates=repair)
        rates = {"failure_rate": failure, "repair_rate": repair}
        unbounded: tuple[str, ...] = ()
        # The mean of 1 / repair rate is then infinite, which no draws would show.
        if self.repair_rate._shape <= 1:
            waits = self.repairers and self.repairers < self.machines + self.spares
            unbounded = ("mean_downtime", "mean_wait") if waits else ("mean_downtime",)
        return Posterior(solved, rates, confidence, unbounded)
