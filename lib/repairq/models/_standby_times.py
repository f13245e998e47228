"""Waiting times and the time to system failure of a `ColdStandby`."""

from typing import Any

import numpy as np
from scipy import sparse

from repairq import _validate
from repairq._errors import AccuracyError
from repairq._solution import Array
from repairq.markov.gth import occupation_times
from repairq.markov.matrices import dense, generator
from repairq.markov.phase_type import PhaseType
from repairq.markov.qbd import QBD, QBDSolution

_MAX_RATES = 5_000_000


def _phase_times(law: PhaseType) -> Array:
    return law.alpha @ occupation_times(dense(law.T), law.exit_rates)


def reverse(law: PhaseType) -> PhaseType:
    """The same law, with its phases visited backwards; unused phases are dropped."""
    times = _phase_times(law)
    used = times > 0
    times, rates = times[used], dense(law.T)[np.ix_(used, used)]
    start = times * law.exit_rates[used]
    rates, exits = rates.T * times / times[:, None], law.alpha[used] / times
    return PhaseType(start / start.sum(), generator(rates, exits), exits)


def endless_wait(
    life: PhaseType, repair: PhaseType, reversed_G: Array, no_wait: float
) -> PhaseType:
    """The wait in a PH/PH/1 queue, as a geometric sum of ladder heights.

    The wait is the all-time high of the running sum of repair times less lifetimes.
    Each new high is reached during some repair, so it is phase-type with the repair's
    U and a defective start, `ladder`. By duality, that start follows from the matrix G
    of the queue whose repairs run backwards.
    """
    ladder = _phase_times(repair)
    order = np.count_nonzero(ladder)
    G = reversed_G.reshape(life.order, order, life.order, order)
    ladder[ladder > 0] *= np.einsum("a,ajbl,b->j", life.alpha, G, life.exit_rates)
    rates = dense(repair.T) + np.outer(repair.exit_rates, ladder)
    exits = no_wait * repair.exit_rates
    return PhaseType(ladder, generator(rates, exits), exits)


def finite_wait(
    life: PhaseType, repair: PhaseType, levels: QBDSolution, units: int
) -> PhaseType:
    """A failing unit waits out the repair in progress and those queued behind it."""
    ahead, u = max(units - 1, 1), repair.exit_rates
    within, onward = (
        sparse.csr_array(repair.T),
        sparse.csr_array(np.outer(u, repair.alpha)),
    )
    size = ahead * (within.nnz + onward.nnz)
    _validate.within_limit("the number of rates in the waiting time", size, _MAX_RATES)
    found = np.zeros((ahead, repair.order))
    for n in range(1, units):
        found[n - 1] = life.exit_rates @ levels.level(n).reshape(life.order, -1)
    found /= found.sum() + levels.level(0) @ life.exit_rates
    T = sparse.kron(sparse.eye_array(ahead), within)
    T += sparse.kron(sparse.eye_array(ahead, k=-1), onward)
    return PhaseType(found.ravel(), T, np.pad(u, (0, found.size - len(u))))


def time_to_failure(qbd: QBD, start: Array) -> PhaseType:
    """The time for a finite QBD to climb from level 0 to its last level."""
    last = qbd.last_level or 0
    size = last * sum(map(np.count_nonzero, (qbd.up, qbd.local, qbd.down)))
    _validate.within_limit(
        "the number of rates in the time to failure", size, _MAX_RATES
    )
    parts: list[tuple[Any, Any, Any]] = []
    first = 0
    for n in range(last):
        up, local, down = qbd._level(n)
        band = np.hstack([down, local, up][n == 0 : 3 if n < last - 1 else 2])
        rows, columns = band.nonzero()
        left = first - (down.shape[1] if n else 0)
        parts.append((band[rows, columns], first + rows, left + columns))
        first += len(local)
    rates, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    T = sparse.csr_array((rates, (rows, columns)), shape=(first, first))
    exits = np.pad(up.sum(axis=1), (first - len(up), 0))
    return PhaseType(np.pad(start, (0, first - len(start))), T, exits)


def mean_time_to_failure(qbd: QBD, start: Array) -> float:
    """The mean of `time_to_failure`, adding up the climb one level at a time.

    From each phase of the current level, `climb` is the mean time to reach the next,
    and `landing` is the law of the phase on getting there.
    """
    total, phases = 0.0, start
    climb = landing = np.empty(0)
    with np.errstate(over="ignore", invalid="ignore"):
        for n in range(qbd.last_level or 0):
            up, local, down = qbd._level(n)
            returns, detours = (down @ landing, down @ climb) if n else (0.0, 0.0)
            times = occupation_times(local + returns, up.sum(axis=1))
            climb, landing = times @ (np.ones(len(times)) + detours), times @ up
            total, phases = total + float(phases @ climb), phases @ landing
            if not np.isfinite(total):
                raise AccuracyError(
                    "the mean time to failure is beyond the range of floating point"
                )
    return total
