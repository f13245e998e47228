"""The law of one routed queue: in closed form, or from a QBD."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairq._solution import Array
from repairq.markov._levels import off_diagonal
from repairq.markov._qbd_solution import QBDSolution
from repairq.markov.gth import occupation_times, product
from repairq.markov.qbd import QBD
from repairq.models._routing_environment import Environment

_BATCH = 4096


def _times_powers(start: Array, matrix: Array, exponents: NDArray[np.int64]) -> Array:
    """``start @ matrix**n`` for each exponent, by repeated squaring."""
    rows = np.tile(start, (len(exponents), 1))
    for bit in range(int(exponents.max()).bit_length()):
        matrix = matrix @ matrix if bit else matrix
        chosen = (exponents >> bit) & 1 == 1
        rows[chosen] = rows[chosen] @ matrix
    return rows


class QueueLaw(NamedTuple):
    """A queue that holds j jobs with chance ``start @ ratio**j @ end``.

    `ratio` is a matrix, or the vector of a diagonal one. `empty` is added at j = 0.
    `mean_served` counts only the jobs that will be served before a breakdown.
    `throughput`, `flushed` and `turned_away` are the rates of a job's three fates.
    """

    mean: float
    mean_served: float
    throughput: float
    start: Array
    ratio: Array
    end: Array
    empty: float = 0.0
    flushed: float = 0.0
    turned_away: float = 0.0

    def probabilities(self, jobs: NDArray[np.int64]) -> Array:
        result = self.empty * (jobs == 0)
        for first in range(0, len(jobs), _BATCH):
            batch = jobs[first : first + _BATCH]
            if self.ratio.ndim == 1:
                rows = self.start * self.ratio ** batch[:, None]
            else:
                rows = _times_powers(self.start, self.ratio, batch)
            result[first : first + _BATCH] += (rows @ self.end).real
        return np.clip(result, 0.0, 1.0)

    def between_breakdowns(
        self, sigma: float, nu: float, turned_away: float
    ) -> "QueueLaw":
        """The queue that has this law while its machine is up, and is else empty."""
        up, down = nu / (sigma + nu), sigma / (sigma + nu)
        return self._replace(
            mean=up * self.mean,
            mean_served=up * self.mean_served,
            throughput=up * self.throughput,
            start=up * self.start,
            empty=down,
            flushed=sigma * up * self.mean,
            turned_away=turned_away,
        )


UNUSED = QueueLaw(0.0, 0.0, 0.0, np.ones(1), np.zeros(1), np.ones(1))


def steady(
    lam: float, mu: float, sigma: float, nu: float, *, lose_jobs: bool
) -> QueueLaw:
    """A queue whose jobs come at a constant rate, in closed form."""
    if not (lose_jobs and sigma):
        return _steady_kept(lam, mu, sigma, nu)
    turned_away = lam * sigma / (sigma + nu)
    return _steady_flushed(lam, mu, sigma).between_breakdowns(sigma, nu, turned_away)


def _steady_kept(lam: float, mu: float, sigma: float, nu: float) -> QueueLaw:
    """R is explicit, as only one of the phases (up, down) has departures."""
    up = nu / (sigma + nu)
    spare = mu * up - lam
    mean = lam * (1 + mu / (sigma + nu) * sigma / (sigma + nu)) / spare
    start = spare / mu * np.array([1, sigma / (lam + nu)])
    R = lam / mu * np.array([[1, sigma / (lam + nu)], [1, (mu + sigma) / (lam + nu)]])
    return QueueLaw(mean, mean, lam, start, R, np.ones(2))


def _steady_flushed(lam: float, mu: float, sigma: float) -> QueueLaw:
    """While the machine is up the queue is geometric."""
    lam, sigma = lam / mu, sigma / mu
    excess = lam - 1 - sigma
    root = math.hypot(excess, 2 * math.sqrt(lam * sigma))
    total = lam + 1 + sigma + root
    ratio = 2 * lam / total
    # This is 1 - ratio, arranged so that nothing cancels.
    empty = (4 * lam * sigma / (root + excess) if excess > 0 else root - excess) / total
    return QueueLaw(
        mean=ratio / empty,
        mean_served=ratio / (sigma + empty),
        throughput=mu * ratio,
        start=np.array([empty]),
        ratio=np.array([ratio]),
        end=np.ones(1),
    )


def kept(queue: Environment, method: str) -> QueueLaw:
    """A queue whose jobs outlast breakdowns.

    The queue stands still while its machine is down and gets no jobs. Those phases
    are censored out, which halves the order under selective routing; each remaining
    phase is weighted by the time that it stands for.
    """
    rates, moving = queue.configurations.rates(), queue.up | (queue.arrivals > 0)
    time = np.ones(moving.sum())
    if not moving.all():
        still = ~moving
        back = rates[np.ix_(still, moving)]
        stays = product(
            rates[np.ix_(moving, still)],
            occupation_times(rates[np.ix_(still, still)], back.sum(axis=1)),
        )
        rates = rates[np.ix_(moving, moving)] + product(stays, back)
        time += stays.sum(axis=1)
    arrivals = queue.arrivals[moving]
    services = np.where(queue.up[moving], queue.service_rate, 0.0)
    levels = _solve(rates, rates, arrivals, services, method)
    total = levels.mass() @ time
    mean = float(levels.excess() @ time / total)
    terms = _terms(levels, time / total, method)
    return QueueLaw(mean, mean, sum(queue.sent()), *terms)


def flushed(queue: Environment, method: str) -> QueueLaw:
    """A queue that breakdowns empty, given that its machine is up.

    Emptying is a jump of many levels. An extra phase, in which the jobs leave one by
    one, makes the process a QBD without changing what happens while the machine is up.
    """
    others, law, arrivals = queue.while_up()
    mu, sigma, order = queue.service_rate, queue.failure_rate, len(law)
    speed = mu + sigma + arrivals.max()
    rates = np.pad(others, (0, 1))
    rates[:-1, -1] = sigma
    restart = rates.copy()
    restart[-1, :-1] = speed * law
    services = np.append(np.full(order, mu), speed)
    levels = _solve(restart, rates, np.append(arrivals, 0), services, method)

    end = np.append(np.ones(order), 0) / levels.mass()[:-1].sum()
    start, ratio, last = _terms(levels, end, method)
    # The job in place k is served with chance survival**k.
    survival = mu / (mu + sigma)
    if method == "spectral":
        tails = start * last / (1 - ratio)
        served = (tails @ (survival * ratio / (1 - survival * ratio))).real
    else:
        # The chance of k jobs or more is law @ R**k @ 1, and law @ (I - R) is known,
        # so I - survival * R can be inverted without subtracting.
        flows = survival * law[:, None] * ratio[:-1, :-1]
        slack = sigma / (mu + sigma) * law + survival * start[:-1] * end[0]
        served = law @ occupation_times(flows.T, slack) @ flows.sum(axis=0)
    mean, throughput = levels.excess() @ end, mu * levels.mass(1) @ end
    return QueueLaw(float(mean), float(served), float(throughput), start, ratio, last)


def _solve(
    at_zero: Array, rates: Array, arrivals: Array, services: Array, method: str
) -> QBDSolution:
    def local(rates: Array, exits: Array) -> Array:
        rates = off_diagonal(rates)
        return rates - np.diag(rates.sum(axis=1) + exits)

    return QBD(
        up=np.diag(arrivals),
        local=local(rates, arrivals + services),
        down=np.diag(services),
        local0=local(at_zero, arrivals),
    ).solve(method)


def _terms(levels: QBDSolution, end: Array, method: str) -> tuple[Any, Any, Any]:
    if method == "spectral":
        return levels.coefficients, levels.eigenvalues, levels.eigenvectors @ end
    return levels.level(0), levels.R, end
