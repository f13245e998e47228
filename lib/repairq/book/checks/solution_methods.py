"""The conclusions of Dommers, section 6. No verdict here rests on a measured time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repairq.book.ledger import AGREEMENT, Audit
from repairq.book.prose import number
from repairq.markov.chain import Chain
from repairq.markov.phase_type import PhaseType
from repairq.markov.qbd import QBD
from repairq.models.machine_repair import MachineRepair
from repairq.models.unreliable_buffer import UnreliableBuffer

SIGMA, NU, MU = 0.1, 1.0, 1.0


def _independent_servers(servers: int, load: float) -> QBD:
    """The phase counts the servers that are up, so its law is binomial."""
    working = np.arange(servers + 1.0)
    rates = np.diag(SIGMA * working[1:], -1) + np.diag(NU * working[:0:-1], 1)
    up = load * servers * MU * NU / (SIGMA + NU) * np.eye(servers + 1)
    local0 = rates - np.diag(rates.sum(axis=1)) - up
    down = np.diag(MU * working)
    return QBD(up=up, local=local0 - down, down=down, local0=local0)


def _substitution_steps(qbd: QBD) -> int:
    stay, R = np.linalg.inv(-qbd.local), np.zeros_like(qbd.up)
    steps, change = 0, np.inf
    while change >= 1e-12:
        R, before = (qbd.up + R @ R @ qbd.down) @ stay, R
        steps, change = steps + 1, np.abs(R - before).max()
    return steps


def _check_ranking(audit: Audit) -> None:
    light, heavy = _independent_servers(4, 0.5), _independent_servers(4, 0.99)
    few, many = _substitution_steps(light), _substitution_steps(heavy)
    terms = {len(qbd.solve("spectral").eigenvalues) for qbd in (light, heavy)}
    audit.claim(
        "dommers-conclusion-work",
        holds=many > 10 * few and len(terms) == 1,
        evidence=f"with four servers, substitution takes {few:,} steps at load 0.5 and "
        f"{many:,} at 0.99; the expansion needs {max(terms)} eigenvalues at both",
    )

    servers = 24
    qbd, all_down = (
        _independent_servers(servers, 0.8),
        (SIGMA / (SIGMA + NU)) ** servers,
    )
    spectral, reduced = (
        abs(qbd.solve(method).mass()[0] / all_down - 1)
        for method in ("spectral", "matrix-geometric")
    )
    audit.claim(
        "dommers-conclusion-ranking",
        holds=spectral <= max(reduced, AGREEMENT),
        corrected=reduced <= AGREEMENT,
        evidence=f"all of {servers} independent servers are down with chance "
        f"{number(all_down)}; the relative error is {number(spectral, 1)} by spectral "
        f"expansion and {number(reduced, 1)} by reduction",
    )


def _batches(batch: int) -> tuple[int, float]:
    """One unreliable server fed in batches: the terms needed, and their error."""
    arrival, cutoff = 0.3 * MU / batch, 60 * batch

    def rules(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], float]]:
        jobs, working = state
        yield (jobs, 1 - working), SIGMA if working else NU
        if jobs < cutoff:
            yield (jobs + batch, working), arrival
        if jobs and working:
            yield (jobs - 1, working), MU

    # A level of the QBD is `batch` consecutive numbers of jobs.
    order = 2 * batch
    rates = np.zeros((2 * order, 3 * order))
    for row in range(2 * order):
        for (jobs, working), rate in rules(divmod(row, 2)):
            rates[row, 2 * jobs + working] += rate
            rates[row, row] -= rate
    down, local, up = np.hsplit(rates[order:], 3)
    qbd = QBD(up=up, local=local, down=down, local0=rates[:order, :order])
    expansion = qbd.solve("spectral")
    mean = batch * expansion.mean_level + expansion.mass() @ (np.arange(order) // 2)
    direct = Chain(start=(0, 1), rules=rules).solve().mean(lambda state: state[0])
    return len(expansion.eigenvalues), float(abs(mean / direct - 1))


def _check_scope(audit: Audit) -> None:
    terms, errors = zip(*map(_batches, (1, 2, 3)), strict=True)
    audit.claim(
        "dommers-conclusion-scope",
        holds=max(errors) <= AGREEMENT and terms[0] < terms[1] < terms[2],
        evidence="with batches of 1, 2 and 3 jobs the expansion matches a state graph, "
        f"and needs ever more terms: {number(terms)}",
    )


def _check_conditioning(audit: Audit) -> None:
    """Hold the averages of first-come, first-served times against Little's law."""
    buffer = UnreliableBuffer(
        capacity=5,
        arrival_rate=0.8,
        service_rate=MU,
        failure_rate=SIGMA,
        repair_time=PhaseType.exponential(NU),
    ).solve()
    admitted = buffer.joint()[:-1]
    stays = np.add.outer(np.arange(1, 6) * (1 + SIGMA / NU) / MU, [0, 1 / NU])
    audit.formula(
        "dommers-conclusion-sojourn",
        printed=np.average(stays, weights=admitted),
        direct=buffer.mean_jobs / buffer.throughput,
        at=r"the mean, for $C=5$, $\lambda=0.8$, $\mu=\nu=1$, $\sigma=0.1$",
    )

    fleet = MachineRepair(machines=5, repairers=2, failure_rate=0.5, repair_rate=1)
    found, solution = np.arange(fleet.machines), fleet.solve()
    downtimes = 1 + np.maximum(found - fleet.repairers + 1, 0) / fleet.repairers
    audit.formula(
        "dommers-conclusion-downtime",
        printed=np.average(downtimes, weights=solution.pmf(found)),
        corrected=downtimes @ replace(fleet, machines=4).solve().pmf(found),
        direct=solution.mean_down / solution.throughput,
        at=r"the mean, for $N=5$, $K=2$, $\sigma=0.5$, $\nu=1$",
    )


def check(audit: Audit) -> None:
    _check_ranking(audit)
    _check_scope(audit)
    _check_conditioning(audit)
