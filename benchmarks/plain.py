"""Textbook methods in plain NumPy and SciPy, which use no structure of the model."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benchmarks import problems
from benchmarks.measure import Timer
from benchmarks.problems import Answer
from repairq import Chain


def log_space_sum(machines: int, repairers: int, ratio: float) -> Answer:
    down = np.arange(machines + 1.0)
    steps = np.log(ratio * (machines - down[:-1]) / np.minimum(down[1:], repairers))
    logs = np.append(0, np.cumsum(steps))
    law = np.exp(logs - logs.max())
    law /= law.sum()
    mean, queued = law @ down, slice(repairers, None)
    return {
        "mean_down": mean,
        "mean_waiting": law[queued] @ (down[queued] - repairers),
        "prob_wait": law[queued] @ (machines - down[queued]) / (machines - mean),
    }


def fleet(timer: Timer, size: int) -> Answer:
    return timer(
        lambda: log_space_sum(size, problems.crew(size), problems.FAILURE_RATE)
    )


def logarithmic_reduction(
    up: np.ndarray, local: np.ndarray, down: np.ndarray
) -> np.ndarray:
    """The matrix G of a stable QBD."""
    rise, fall = np.hsplit(np.linalg.solve(-local, np.hstack([up, down])), 2)
    G, climbed = fall, rise
    while climbed.sum(axis=1).max() > 1e-15:
        stay = np.eye(len(G)) - rise @ fall - fall @ rise
        twice = np.hstack([rise @ rise, fall @ fall])
        rise, fall = np.hsplit(np.linalg.solve(stay, twice), 2)
        G, climbed = G + climbed @ fall, climbed @ rise
    return G


def left_solve(
    matrix: object, target: object, last: object, total: float
) -> np.ndarray:
    """Solve ``x @ matrix = target``, singular, together with ``x @ last = total``."""
    columns = sparse.csc_array(matrix)[:, :-1]
    size = columns.shape[0]
    system = sparse.hstack([columns, np.broadcast_to(last, size)[:, None]])
    right = np.append(np.broadcast_to(target, size)[:-1], total)
    return spsolve(system.T.tocsc(), right, permc_spec="MMD_AT_PLUS_A")


def mean_jobs(
    switching: object, arrivals: np.ndarray, services: np.ndarray, empty: np.ndarray
) -> float:
    """The mean of a queue whose rates follow a chain, given its phase when empty.

    The two equations for the mean by phase come from differentiating the generating
    function at 1, once and twice. Unlike a sum over R, they stay accurate near load 1.
    """
    phases = left_solve(switching, 0.0, 1.0, 1.0)
    drift = services - arrivals
    unused = empty * services * (phases @ drift) / (empty @ services)
    return left_solve(
        switching, phases * drift - unused, drift, phases @ arrivals
    ).sum()


def dense_mean_jobs(
    timer: Callable, switching: np.ndarray, arrivals: np.ndarray, services: np.ndarray
) -> float:
    """`mean_jobs` by logarithmic reduction, of which only finding G is timed."""
    up, down = np.diag(arrivals), np.diag(services)
    G = timer(lambda: logarithmic_reduction(up, switching - up - down, down))
    empty = left_solve(switching - up + up @ G / G.sum(axis=1, keepdims=True), 0, 1, 1)
    return mean_jobs(switching, arrivals, services, empty)


def shared_phases(size: int) -> tuple[sparse.csr_array, np.ndarray]:
    """The generator of a fleet, and the phases in which our machine is up.

    A phase is the number down, and our machine's place among them or 0.
    """
    crew, rate = problems.crew(size), problems.FAILURE_RATE

    def rules(state: tuple[int, int]) -> list:
        down, place = state
        served = int(0 < place <= crew)
        ahead = min(max(place - 1, 0), crew)
        return [
            ((down + 1, down + 1), rate * (place == 0)),
            ((down + 1, place), rate * (size - down - (place == 0))),
            ((down - 1, 0), served),
            ((down - 1, place - 1), ahead),
            ((down - 1, place), min(down, crew) - ahead - served),
        ]

    chain = Chain(start=(0, 0), rules=rules)
    return chain.generator, np.array([place == 0 for _, place in chain.states])


def shared(timer: Timer, size: int) -> Answer:
    switching, running = shared_phases(size)
    arrivals = np.full(len(running), problems.SHARED_JOBS["arrival_rate"])
    services = running * problems.SHARED_JOBS["service_rate"]
    return {
        "mean_jobs": dense_mean_jobs(timer, switching.toarray(), arrivals, services)
    }
