"""Raj and Chandrasekar's model: a cold standby system with phase-type times."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from repairq import _validate
from repairq._solution import Solution, measure
from repairq.markov.matrices import dense
from repairq.markov.phase_type import PhaseType
from repairq.markov.qbd import MAX_ORDER, QBD, QBDSolution, require_stable
from repairq.models import _standby_times
from repairq.models._checks import cross_checked, phase_type
from repairq.models._standby_times import reverse

_MAX_UNITS = 100_000
_MAX_STATES = 10_000_000


def _duration(name: str, value: Any) -> PhaseType:
    if (total := phase_type(name, value).alpha.sum()) < 1 - 1e-13:
        raise ValueError(f"{name} must never be zero, but its alpha sums to {total:g}")
    return value


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ColdStandbySolution(Solution):
    """The steady state of a `ColdStandby`.

    Attributes
    ----------
    availability, unavailability : float
        The share of time with a unit working, and with every unit down.
    mean_down, mean_waiting : float
        The mean number of units down, and of those waiting for the repairer.
    throughput : float
        Failures of units per unit time.
    system_failure_rate : float
        Failures per unit time that leave no unit working.
    mean_downtime, mean_wait : float
        The mean time from a unit's failure to the end of its repair, and to the start.
    prob_wait : float
        The chance that a failing unit finds the repairer busy.
    utilization : float
        The share of time for which the repairer is busy.
    """

    availability: float = measure("Availability")
    unavailability: float = measure("Unavailability")
    mean_down: float = measure("Mean number down")
    mean_waiting: float = measure("Mean number waiting")
    throughput: float = measure("Unit failures per unit time")
    system_failure_rate: float = measure("System failures per unit time")
    mean_downtime: float = measure("Mean downtime of a unit")
    mean_wait: float = measure("Mean wait for repair")
    prob_wait: float = measure("Chance of waiting")
    utilization: float = measure("Repairer's utilisation")
    _levels: QBDSolution

    def pmf(self, n: ArrayLike) -> Any:
        """The share of time with `n` units down."""
        return self._levels.pmf(n)


@dataclass(frozen=True, kw_only=True)
class ColdStandby:
    """One unit works, the others stand by, and one repairer mends them in turn.

    A unit on standby does not age. When the working unit fails, a standby takes over
    at once; if there is none, the system is down until a repair ends. The number of
    units down is the level of a QBD, and its phase pairs the phases of the life and of
    the repair in progress.

    With orders m and k, time grows as (mk)³ times the logarithm of the number of
    units, and memory as the number of states, which is mk for each unit. The limits
    are 1,500 for mk, 100,000 units and ten million states.

    Parameters
    ----------
    units : int or None
        The number of units, the working one included. None is an endless supply.
    lifetime, repair_time : PhaseType
        Neither may have mass at zero.

    Examples
    --------
    >>> pumps = ColdStandby(
    ...     units=3,
    ...     lifetime=PhaseType.erlang(2, rate=0.4),
    ...     repair_time=PhaseType.erlang(3, rate=1.5),
    ... )
    >>> round(pumps.solve().availability, 4)
    0.9942
    >>> round(pumps.mean_time_to_failure(), 1)
    230.1
    >>> round(pumps.waiting_time().sf(1), 4)
    0.1292
    """

    units: int | None
    lifetime: PhaseType
    repair_time: PhaseType

    def __post_init__(self) -> None:
        _validate.check_fields(self, lifetime=_duration, repair_time=_duration)
        phases = self.lifetime.order * self.repair_time.order
        _validate.within_limit("the product of the two orders", phases, MAX_ORDER)
        if self.units is not None:
            _validate.check_fields(self, units=_validate.positive_count)
            _validate.within_limit("the number of units", self.units, _MAX_UNITS)
            states = self.units * phases
            _validate.within_limit("the number of states", states, _MAX_STATES)

    def qbd(self) -> QBD:
        """The model as a `QBD`. Life phase i and repair phase j make phase ``i*k + j``.

        Level 0 has only the life's phases, and the last level only the repair's.
        """
        life, repair = self.lifetime, self.repair_time
        alpha, T, t = life.alpha[None], dense(life.T), life.exit_rates[:, None]
        beta, U, u = repair.alpha[None], dense(repair.T), repair.exit_rates[:, None]
        same_life, same_repair = np.eye(life.order), np.eye(repair.order)
        up, down = np.kron(t @ alpha, same_repair), np.kron(same_life, u @ beta)
        local = np.kron(T, same_repair) + np.kron(same_life, U)
        last_repair, last_failure = np.kron(same_life, u), np.kron(t, same_repair)
        bottom = [(np.kron(t @ alpha, beta), T, None), (up, local, last_repair)]
        top: Any = [(last_failure, local, down), (None, U, np.kron(alpha, u @ beta))]
        if self.units is None:
            top = None
        elif self.units == 1:
            bottom, top = [(t @ beta, T, None)], [(None, U, u @ alpha)]
        elif self.units == 2:
            bottom, top[0] = bottom[:1], (last_failure, local, last_repair)
        return QBD(
            up=up,
            local=local,
            down=down,
            boundary=bottom,
            last_level=self.units,
            top_boundary=top,
        )

    def solve(self, method: str = "matrix-geometric") -> ColdStandbySolution:
        """The steady state.

        Parameters
        ----------
        method : {"matrix-geometric", "spectral"}
            The default never subtracts, so even a tiny unavailability is accurate.
            Spectral expansion is an independent route. Its answer is returned only
            if every measure agrees with the default's to nine digits.

        Raises
        ------
        UnstableError
            If the supply is endless, and repairs are on average no shorter than lives.
        AccuracyError
            If spectral expansion has lost accuracy.
        """
        if self.units is None:
            load, capacity = 1 / self.lifetime.mean(), 1 / self.repair_time.mean()
            require_stable(load, capacity, "the workshop")
        return cross_checked(self.qbd().solve(method), self._measures)

    def waiting_time(self) -> PhaseType:
        """The law of a failed unit's wait for the repairer, with its mass at zero.

        Its order is k for an endless supply, and otherwise k for each spare.
        """
        levels, life, repair = self.solve()._levels, self.lifetime, self.repair_time
        if self.units is None:
            no_wait = float(levels.level(0) @ life.exit_rates) * life.mean()
            G = replace(self, repair_time=reverse(repair)).qbd().solve().G
            return _standby_times.endless_wait(life, repair, G, no_wait)
        return _standby_times.finite_wait(life, repair, levels, self.units)

    def time_to_failure(self) -> PhaseType:
        """The law of the time from all units new until all are down at once.

        It has a phase for each state of the system, and at most five million non-zero
        rates. The limits of `PhaseType` apply too; `mean_time_to_failure` has neither.
        """
        return _standby_times.time_to_failure(self._finite(), self.lifetime.alpha)

    def mean_time_to_failure(self) -> float:
        """The mean of `time_to_failure`, in time linear in the number of units.

        `AccuracyError` is raised if it is beyond the range of floating point.
        """
        return _standby_times.mean_time_to_failure(self._finite(), self.lifetime.alpha)

    def _finite(self) -> QBD:
        if self.units is None:
            raise ValueError("units must be a number for the system to fail, got None")
        return self.qbd()

    def _measures(self, levels: QBDSolution) -> ColdStandbySolution:
        life, repair, units = self.lifetime, self.repair_time, self.units
        # In the levels from 1 to `last`, one unit is working and another is in repair.
        last = None if units is None else units - 1
        failing = np.repeat(life.exit_rates, repair.order)
        # NumPy floats, so that a spoilt expansion's zero reaches the cross-check.
        alone = np.float64(levels.level(0) @ life.exit_rates)
        behind = np.float64(levels.mass(1, last) @ failing)
        throughput = alone + behind
        utilization, waiting = levels.mass(1, last).sum(), levels.excess(1, last).sum()
        availability = min(levels.level(0).sum() + utilization, 1.0)
        unavailability = stoppages = 0.0
        if units is not None:
            stopped = levels.level(units)
            unavailability, stoppages = (
                stopped.sum(),
                np.dot(stopped, repair.exit_rates),
            )
            utilization += unavailability
            waiting += (units - 1) * unavailability
        return ColdStandbySolution(
            availability=1.0 if units is None else availability,
            unavailability=min(unavailability, 1.0),
            mean_down=levels.mean_level,
            mean_waiting=waiting,
            throughput=throughput,
            system_failure_rate=stoppages,
            mean_downtime=levels.mean_level / throughput,
            mean_wait=waiting / throughput,
            prob_wait=behind / throughput,
            utilization=min(utilization, 1.0),
            _levels=levels,
        )
