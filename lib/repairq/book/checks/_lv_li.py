"""Lv and Li's objects in their own letters, and a state graph to hold them against.

Their ``P[i, j]`` is the chance of i servers up and j jobs.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from repairq._solution import Array
from repairq.markov.chain import Chain
from repairq.models.unreliable_servers import UnreliableServers


def pool(N: int, c: int, *rates: float) -> UnreliableServers:
    lam, mu, xi1, xi2, eta = rates
    return UnreliableServers(
        servers=N,
        repairers=c,
        arrival_rate=lam,
        service_rate=mu,
        idle_failure_rate=xi1,
        busy_failure_rate=xi2,
        repair_rate=eta,
    )


def state_graph(model: UnreliableServers, room: int) -> Chain:
    """The model from its description in words, with room for so many jobs."""

    def rules(state: tuple[int, int]) -> Iterator[tuple[Any, float]]:
        up, jobs = state
        busy, crew = min(up, jobs), min(model.servers - up, model.repairers)
        yield (up, jobs + 1), model.arrival_rate * (jobs < room)
        yield (up, jobs - 1), busy * model.service_rate
        yield (up - 1, jobs), busy * model.busy_failure_rate
        yield (up - 1, jobs), (up - busy) * model.idle_failure_rate
        yield (up + 1, jobs), crew * model.repair_rate

    return Chain(start=(model.servers, 0), rules=rules)


def joint_law(graph: Chain) -> Array:
    up, jobs = np.array(graph.states).T
    P = np.zeros((up.max() + 1, jobs.max() + 1))
    P[up, jobs] = graph.solve().probabilities
    return P


def transforms(P: Array, z: complex) -> Any:
    return P @ z ** np.arange(P.shape[1])


def matrix(model: UnreliableServers, z: complex) -> Any:
    """A(z), from (13) and (14)."""
    N, lam, mu = model.servers, model.arrival_rate, model.service_rate
    i, xi2 = np.arange(N + 1), model.busy_failure_rate
    repairs = np.minimum(N - i, model.repairers) * model.repair_rate
    f = (i * mu + i * xi2 + lam + repairs) * z - lam * z**2 - i * mu
    return np.diag(f) - np.diag(i[1:] * xi2 * z, 1) - np.diag(repairs[:-1] * z, -1)


def right_side(model: UnreliableServers, P: Array, z: complex) -> Any:
    """b(z), from (15)."""
    gap = model.idle_failure_rate - model.busy_failure_rate
    N, b = model.servers, []
    for i in range(N + 1):
        here = sum((i - m) * P[i, m] * z**m for m in range(i))
        above = sum((i + 1 - m) * P[i + 1, m] * z**m for m in range(i + 1) if i < N)
        b.append(gap * z * (above - here) + (z - 1) * model.service_rate * here)
    return np.array(b)


def reduced_matrix(model: UnreliableServers, z: complex) -> Any:
    """The matrix of D(z), from (26)."""
    A, i = matrix(model, z), np.arange(model.servers + 1)
    A[0, 0] = model.arrival_rate * (1 - z) + model.repairers * model.repair_rate
    A[0, 1] = -model.busy_failure_rate
    A[-1] = i * model.service_rate - model.arrival_rate * z
    return A


def reduced_side(model: UnreliableServers, P: Array, z: complex) -> Any:
    """The column that (30) puts in the place of one of D(z)'s."""
    b, up = right_side(model, P, z), range(model.servers + 1)
    b[0] = (model.idle_failure_rate - model.busy_failure_rate) * P[1, 0]
    idle = sum(m * P[i, i - m] * z ** (i - m) for i in up for m in range(1, i + 1))
    b[-1] = model.service_rate * idle
    return b


def cramer(A: Any, b: Any) -> Any:
    """The determinants of A with each column in turn replaced by b."""
    columns = np.eye(len(b), dtype=bool)[:, None]
    return np.linalg.det(np.where(columns, b[:, None], A))
