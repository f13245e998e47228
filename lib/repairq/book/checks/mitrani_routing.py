"""Dommers (35)-(40) and the findings of his section 4, against state graphs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import linalg

from repairq._errors import UnstableError
from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number, percent
from repairq.markov.chain import Chain, ChainSolution
from repairq.markov.qbd import QBD
from repairq.models.routed_queues import RoutedQueues

LOSING = RoutedQueues(
    arrival_rate=3,
    service_rates=[1, 1],
    failure_rates=[0.2, 0.1],
    repair_rates=[1, 1],
    weights=[1, 1],
    lose_jobs=True,
)
KEEPING = replace(LOSING, arrival_rate=0.3, lose_jobs=False)
AT = r"$\lambda=3$, $\mu=\eta=(1,1)$, $\xi=(0.2,0.1)$"
AT_KEPT = AT.replace("=3", "=0.3")


def _rules(model: RoutedQueues, queues: int, longest: int) -> Any:
    """Transitions of the working set and of the first few queues."""

    def rules(state: Any) -> Iterator[tuple[Any, float]]:
        up, jobs = state

        def with_jobs(i: int, count: int) -> tuple[int, ...]:
            return (*jobs[:i], count, *jobs[i + 1 :]) if i < queues else jobs

        for i, sigma in enumerate(model.failure_rates):
            if i not in up:
                yield (up | {i}, jobs), model.repair_rates[i]
            else:
                yield (up - {i}, with_jobs(i, 0) if model.lose_jobs else jobs), sigma
        for i, count in enumerate(jobs):
            if count < longest and (up or not model.lose_jobs):
                yield (up, with_jobs(i, count + 1)), model.arrival_rate * shares[up][i]
            if count and i in up:
                yield (up, with_jobs(i, count - 1)), model.service_rates[i]

    shares = {up: model.shares(up) for up in _sets(len(model.service_rates))}
    return rules


def _graph(model: RoutedQueues, queues: int, longest: int) -> ChainSolution:
    start = (frozenset(range(len(model.service_rates))), (0,) * queues)
    return Chain(start=start, rules=_rules(model, queues, longest)).solve()


def _sets(machines: int) -> list[frozenset[int]]:
    flags = product((1, 0), repeat=machines)
    return [frozenset(np.flatnonzero(flag).tolist()) for flag in flags]


def _blocks(model: RoutedQueues) -> tuple[list[frozenset[int]], Array]:
    """The phases of queue 0, and its rates up, within and down a level."""
    sets = _sets(len(model.service_rates))
    sets = [up for up in sets if 0 in up or not model.lose_jobs]
    blocks, rules = np.zeros((3, len(sets), len(sets))), _rules(model, 1, 9)
    for row, up in enumerate(sets):
        for (after, (jobs,)), rate in rules((up, (5,))):
            blocks[1, row, row] -= rate
            if after in sets:
                blocks[6 - jobs, row, sets.index(after)] += rate
    return sets, blocks


def _levels(law: ChainSolution, sets: list[frozenset[int]], count: int) -> Array:
    def chance(up: frozenset[int], jobs: int) -> float:
        return law.prob(lambda state: state[0] == up and state[1][0] == jobs)

    return np.array([[chance(up, jobs) for up in sets] for jobs in range(count)])


def _inside(first: Array, second: Array, third: Array) -> tuple[Array, Array]:
    """Each z in the disc with (first + z second + z**2 third) v = 0; v as columns."""
    one, zero = np.eye(len(first)), 0 * first
    (top, bottom), vectors = linalg.eig(
        np.block([[zero, one], [-first, -second]]),
        np.block([[one, zero], [zero, third]]),
        homogeneous_eigvals=True,
    )
    inside = np.abs(top) < (1 - 1e-9) * np.abs(bottom)
    return top[inside] / bottom[inside], vectors[: len(first), inside]


def _method_with_losses(audit: Audit) -> None:
    law = _graph(LOSING, 1, 300)
    sets, (up, local, down) = _blocks(LOSING)
    working = law.pmf([1, 2], lambda state: len(state[0]) * (0 in state[0]))
    restarts = LOSING.failure_rates[0] * working[[len(up) - 1 for up in sets]]
    # Cramer's numerator for the first unknown is linear in the right side.
    equations, sides = [], []
    for z in _inside(down, local, up)[0].real:
        matrix = down + z * local + z * z * up
        cofactors = np.array([matrix[1, 1], -matrix[1, 0]])
        equations.append((1 - z) * down @ cofactors)
        sides.append(z * cofactors @ restarts)
    audit.formula(
        "dommers-routing-generating-functions",
        printed=np.linalg.solve(equations, sides),
        direct=_levels(law, sets, 1)[0],
        at=AT,
    )

    rng, counts = np.random.default_rng(1), []
    for machines in range(1, 7):
        mu, sigma, nu = rng.uniform(0.2, 2, (3, machines)).tolist()
        model = RoutedQueues(
            arrival_rate=machines,
            service_rates=mu,
            failure_rates=sigma,
            repair_rates=nu,
            lose_jobs=True,
        )
        roots, vectors = _inside(*_blocks(model)[1][::-1])
        counts.append((len(roots), np.linalg.matrix_rank(vectors)))
    audit.claim(
        "dommers-routing-root-count",
        holds=counts == [(2**n, 2**n) for n in range(6)],
        evidence=f"{number([rank for _, rank in counts])} for $N=1,\\dots,6$",
    )

    overloaded = LOSING.solve().mean_jobs_per_queue[0]
    audit.claim(
        "dommers-routing-always-stable",
        holds=np.isclose(law.mean(lambda state: state[1][0]), overloaded, rtol=1e-9),
        evidence=f"a queue with {number(LOSING.loads()[0] / LOSING.capacities[0])} "
        f"times its capacity holds {number(overloaded)} jobs on average",
    )
    jumps = [
        graph.rate(lambda before, after: before[1][0] > after[1][0] + 1)
        for graph in (_graph(KEEPING, 1, 20), law)
    ]
    audit.claim(
        "dommers-routing-not-qbd",
        holds=jumps[0] == 0 < jumps[1],
        evidence=f"drops of two or more come at rates {number(jumps)}",
    )


def _optima_with_losses(audit: Audit) -> None:
    def best(model: RoutedQueues) -> Array:
        optima = (model.optimize(name) for name in ("loss_rate", "mean_jobs"))
        return np.array([optimum.shares({0, 1})[0] for optimum in optima])

    even = best(replace(LOSING, failure_rates=[0.1, 0.1], weights=[1, 3]))
    audit.claim(
        "dommers-routing-even-split",
        holds=np.abs(even - 0.5).max() < 1e-4,
        evidence=f"best shares {number(even)}, for least loss and fewest jobs",
    )
    uneven = best(LOSING)
    audit.claim(
        "dommers-routing-less-reliable",
        holds=uneven.min() > 0.51,
        evidence=f"best shares {number(uneven, 2)}, for least loss and fewest jobs "
        f"({AT})",
    )
    means = LOSING.solve().mean_jobs_per_queue
    flushed = means / LOSING.capacities
    audit.claim(
        "dommers-routing-long-lives",
        holds=flushed[1] > flushed[0]
        and means[1] / LOSING.loads()[1] > means[0] / LOSING.loads()[0],
        evidence=f"at an even split, a failure flushes {number(flushed)} jobs from the "
        "less and the more reliable machine",
    )


def _method_without_losses(audit: Audit) -> None:
    sets, (up, local, down) = _blocks(KEEPING)
    both = _graph(KEEPING, 2, 22)
    audit.formula(
        "dommers-routing-marginal",
        printed=KEEPING.solve().mean_jobs_per_queue,
        direct=both.probabilities @ np.array([jobs for _, jobs in both.states]),
        at=AT_KEPT,
    )
    p = _levels(_graph(KEEPING, 1, 60), sets, 6)
    audit.formula(
        "dommers-37",
        printed=p[:-2] @ up + p[2:] @ down,
        direct=-p[1:-1] @ local,
        at=AT_KEPT,
    )
    z, vectors = _inside(up.T, local.T, down.T)
    modes = np.array([vectors.T * z[:, None] ** n for n in range(6)])
    # R solves (38) without eigenvalues, so it must carry each mode up a level.
    R = QBD(up=up, local=local, down=down, local0=local + down).solve().R
    audit.formula("dommers-40", printed=modes[1:], direct=modes[:-1] @ R, at=AT_KEPT)
    system = modes[0] @ (local + down) + modes[1] @ down
    system[:, 0] = modes[0].sum(axis=1) / (1 - z)
    mixture = np.linalg.solve(system.T, np.eye(len(z))[0])
    audit.formula(
        "dommers-routing-expansion", printed=mixture @ modes, direct=p, at=AT_KEPT
    )

    # Below the limit a longer cut-off changes nothing; above it the queue fills it.
    limit = KEEPING.arrival_rate * KEEPING.capacities[0] / KEEPING.loads()[0]
    means = [
        _graph(replace(KEEPING, arrival_rate=load * limit), 1, longest).mean(
            lambda state: state[1][0]
        )
        for load in (0.95, 1.05)
        for longest in (300, 600)
    ]
    audit.claim(
        "dommers-routing-stability",
        holds=means[1] < 1.001 * means[0] and means[3] > 2 * means[2],
        evidence=f"with room for 300 and for 600 jobs, the mean is {number(means[:2])} "
        f"at 95% of the limit and {number(means[2:])} at 105%",
    )


def _mean_jobs(model: RoutedQueues, **changes: Any) -> float:
    try:
        return replace(model, **changes).solve().mean_jobs
    except UnstableError:
        return np.inf


def _policies(audit: Audit) -> None:
    rng, rows = np.random.default_rng(1), []
    for _ in range(15):
        mu = rng.uniform(1, 3, 2)
        sigma, nu = 10 ** rng.uniform(-2, -1, 2), 10 ** rng.uniform(-1, 0, 2)
        farm = RoutedQueues(
            arrival_rate=rng.uniform(0.3, 0.7) * float(mu @ (nu / (sigma + nu))),
            service_rates=mu.tolist(),
            failure_rates=sigma.tolist(),
            repair_rates=nu.tolist(),
        )
        changes: list[Any] = [{}, {"policy": "fixed"}, {"weights": [1, 1]}]
        rows.append([_mean_jobs(farm, **change) for change in changes])
        rows[-1].append(_mean_jobs(farm.optimize()))
    selective, fixed, equal, best = np.array(rows).T
    wins = np.count_nonzero(selective < fixed)
    audit.claim(
        "dommers-routing-selective",
        holds=wins > len(rows) / 2,
        evidence=f"in {wins} of {len(rows)} random pairs of machines",
    )
    costly = np.count_nonzero(equal > 1.25 * best)
    audit.claim(
        "dommers-routing-weights-matter",
        holds=costly > len(rows) / 4,
        evidence=f"equal weights cost over 25% more than the best in {costly} of them",
    )
    excess = np.median(selective / best) - 1
    audit.claim(
        "dommers-routing-capacity-weights",
        holds=excess < 0.1,
        evidence=f"in the median they cost {percent(excess, 2)} more than the best",
    )

    lopsided = RoutedQueues(
        arrival_rate=4,
        service_rates=[10, 1],
        failure_rates=[0.5, 0.01],
        repair_rates=[5, 1],
        weights=[10, 1],
    )
    jobs = [_mean_jobs(lopsided, policy=policy) for policy in ("fixed", "selective")]
    audit.claim(
        "dommers-routing-fixed-wins",
        holds=jobs[0] < jobs[1] < np.inf,
        evidence=f"{number(jobs[0], 4)} jobs against {number(jobs[1], 4)}",
    )


def check(audit: Audit) -> None:
    _method_with_losses(audit)
    _optima_with_losses(audit)
    _method_without_losses(audit)
    _policies(audit)
