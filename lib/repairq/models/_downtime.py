"""The downtime of a tagged machine, as the time for a chain to let it go."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from repairq import _validate
from repairq._solution import Array
from repairq.markov.phase_type import PhaseType

if TYPE_CHECKING:
    from repairq.models.machine_repair import MachineRepair

MAX_PHASES = 2_000_000
_MAX_DENSE = 500


def failure_flow(model: MachineRepair, down: Array) -> Array:
    """The rate of failures, in service and on the shelf, with `down` units down."""
    running = np.minimum(model.machines, model.machines + model.spares - down)
    shelved = np.maximum(model.spares - down, 0)
    return model.failure_rate * running + model.spare_failure_rate * shelved


def chain_time(
    alpha: Array, up: Array, down: Array, exits: Array, to_last: Any = 0.0
) -> PhaseType:
    """The time in a row of phases: `up[i]` leads from i to i + 1, `down[i]` back.

    `to_last` holds rates that lead straight from the other phases to the last.
    """
    size = len(alpha)
    i = np.arange(size)
    to_last = np.broadcast_to(to_last, size - 1)
    totals = exits + np.append(up + to_last, 0) + np.append(0, down)
    source = np.concatenate([i[:-1], i[1:], i[:-1], i])
    target = np.concatenate([i[1:], i[:-1], np.full(size - 1, size - 1), i])
    rates = np.concatenate([up, down, to_last, -totals])
    T = sparse.coo_array((rates, (source, target)), (size, size))
    return PhaseType(alpha, T if size > _MAX_DENSE else T.toarray(), exits)


def downtime(model: MachineRepair, discipline: str) -> PhaseType:
    """The law of a downtime. A phase counts the other units that matter to it.

    Counts too unlikely for a float to hold their probability get no phase.
    """
    _validate.choice("discipline", discipline, ("fcfs", "ros", "ps"))
    crew, rate = model.repairers, model.repair_rate
    steady = model.solve()
    # A wait this rare changes no digit, even far into the tail.
    if steady.prob_wait * crew < 1e-40:
        return PhaseType.exponential(rate)
    others = np.arange(len(steady._weights), dtype=np.float64) + (steady._first - 1)
    found = steady.arrival_pmf(others)
    likely = np.flatnonzero(found > 1e-305)
    others, found = (array[likely[0] : likely[-1] + 1] for array in (others, found))
    first = min(others[0], crew) if discipline == "fcfs" else others[0]
    _validate.within_limit("the number of phases", int(others[-1] - first), MAX_PHASES)

    if discipline == "ps":
        each = rate * np.minimum(crew / (others + 1), 1)
        return chain_time(
            found, failure_flow(model, others[:-1] + 1), (others * each)[1:], each
        )

    # The phases of waiting come first, and the last phase is the repair itself.
    queued = others >= crew
    alpha = np.append(found[queued], found[~queued].sum())
    rivals = others[queued] - crew
    if discipline == "fcfs":
        # The longest queue comes first, so that each repair moves on one phase.
        alpha = np.concatenate([alpha[-2::-1], np.zeros(int(rivals[0])), alpha[-1:]])
        up = np.full(len(alpha) - 1, crew * rate)
        down, chosen = np.zeros_like(up), np.zeros_like(up)
    else:
        chosen = crew * rate / (rivals + 1)
        up = np.append(failure_flow(model, others[queued][:-1] + 1), 0)
        down = np.append((rivals * chosen)[1:], 0)
    return chain_time(alpha, up, down, np.append(np.zeros_like(up), rate), chosen)
