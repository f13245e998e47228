"""Dommers (25)-(34) against a chain of named machines, and the findings of his 3.2."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number, percent
from repairq.markov.chain import Chain
from repairq.models.shared_repair_queue import SharedRepairQueue

N, K, SIGMA, NU, LAMBDA, MU = 4, 2, 0.25, 1.0, 0.4, 1.0
AT = r"$N=4$, $K=2$, $\sigma=0.25$, $\nu=1$, $\lambda=0.4$, $\mu=1$"
MODEL = SharedRepairQueue(
    machines=N,
    repairers=K,
    failure_rate=SIGMA,
    repair_rate=NU,
    arrival_rate=LAMBDA,
    service_rate=MU,
)
MOST_JOBS, SHOWN = 60, 8

State = tuple[int, tuple[int, ...]]


def _rules(state: State) -> Iterator[tuple[State, float]]:
    """The jobs, and the machines down in order of failure. Ours is machine 0."""
    jobs, line = state
    yield (min(jobs + 1, MOST_JOBS), line), LAMBDA
    yield (max(jobs - 1, 0), line), MU * (0 not in line)
    for machine in set(range(N)) - set(line):
        yield (jobs, (*line, machine)), SIGMA
    for machine in line[:K]:
        yield (jobs, tuple(other for other in line if other != machine)), NU


def _phase(line: tuple[int, ...]) -> tuple[int, int, int]:
    if 0 not in line:
        return 0, 0, len(line)
    return 1, len(line) - 1 - line.index(0), line.index(0)


def _check_equations(audit: Audit) -> None:
    chain, phases = Chain(start=(0, ()), rules=_rules).solve(), MODEL.phases()
    joint = np.zeros((MOST_JOBS + 1, len(phases)))
    # How often our machine fails (row 0) and returns (row 1) with each number of jobs.
    switches = np.zeros((2, MOST_JOBS + 1))
    for state, share in zip(chain.states, chain.probabilities, strict=True):
        jobs, line = state
        joint[jobs, phases.index(_phase(line))] += share
        for (_, after), rate in _rules(state):
            if (0 in line) != (0 in after):
                switches[int(0 in line), jobs] += share * rate
    down, _, ahead = np.array(phases).T
    up = down == 0

    p_up = 1 / (1 + SIGMA * MODEL.fleet().downtime().mean())
    audit.formula("dommers-25", printed=p_up, direct=joint[:, up].sum(), at=AT)
    working = joint[1:, up].sum() / joint[:, up].sum()
    audit.formula("dommers-26", printed=LAMBDA / MU / p_up, direct=working, at=AT)

    pi, rate_matrix = joint.sum(axis=0), MODEL.qbd().solve().R
    powers = [np.linalg.matrix_power(rate_matrix, k) for k in range(SHOWN)]
    x = pi @ (powers[0] - rate_matrix) @ np.array(powers)
    audit.formula("dommers-32", printed=x, direct=joint[:SHOWN], at=AT)
    jobs_law = chain.pmf(range(SHOWN), count=lambda state: state[0])
    audit.formula("dommers-33", printed=x.sum(axis=1), direct=jobs_law, at=AT)

    def given(chosen: Any) -> Array:
        return x[:, chosen].sum(axis=1) / pi[chosen].sum()

    direct = joint[:SHOWN, ~up].sum(axis=1) / joint[:, ~up].sum()
    readings = [x[:, ~up].sum(axis=1) / (down.sum() * pi_j) for pi_j in pi]
    audit.claim(
        "dommers-34",
        holds=any(np.allclose(law, direct, rtol=1e-9, atol=0) for law in readings),
        corrected=np.allclose(given(~up), direct, rtol=1e-9, atol=0),
        evidence="no one phase $j$ gives the law while the machine is down",
    )
    audit.formula(
        "dommers-wartenhorst-starts",
        printed=[given(up), given(~up & (ahead < K))],
        direct=switches[:, :SHOWN] / switches.sum(axis=1, keepdims=True),
        at="$A$: our machine is up; it is under repair",
    )


def _check_stability(audit: Audit) -> None:
    """Below the limit a longer cut-off changes nothing; above it the queue fills it."""

    def mean_jobs(arrival_rate: float, most: int) -> float:
        def rules(state: tuple[int, bool]) -> Iterator[tuple[Any, float]]:
            jobs, up = state
            yield (jobs + 1, up), arrival_rate * (jobs < most)
            yield (jobs - 1, up), MU * (up and jobs > 0)
            yield (jobs, not up), SIGMA if up else NU

        return Chain(start=(0, True), rules=rules).solve().mean(lambda state: state[0])

    limit = MU / (1 + SIGMA / NU)
    means = [mean_jobs(x * limit, most) for x in (0.95, 1.05) for most in (300, 600)]
    audit.claim(
        "dommers-wartenhorst-stable",
        holds=means[1] < 1.001 * means[0] and means[3] > 2 * means[2],
        evidence=f"with room for 300 and for 600 jobs, the mean is {number(means[:2])} "
        rf"at $\rho_{{eff}}=0.95$ and {number(means[2:])} at 1.05 ($N=1$)",
    )


def _shortfall(**changes: Any) -> float:
    """The share of the mean queue that the approximation misses, with one repairer."""
    model = replace(MODEL, **{"repairers": 1, **changes})
    return 1 - model.approximate().mean_jobs / model.solve().mean_jobs


def _listed(shares: list[float]) -> str:
    return ", ".join(percent(share, 2) for share in shares)


def _check_findings(audit: Audit) -> None:
    correlation = replace(MODEL, repairers=1).downtime_correlation()
    audit.claim(
        "dommers-wartenhorst-dependence",
        holds=correlation > 1e-9,
        evidence=f"their correlation is {number(correlation)} with one repairer",
    )
    private = replace(MODEL, repairers=N)
    audit.formula(
        "dommers-wartenhorst-exact",
        printed=private.approximate().pmf(range(SHOWN)),
        direct=private.solve().pmf(range(SHOWN)),
        at="the law of the queue at $K=N=4$",
    )
    by_crew = [_shortfall(repairers=crew) for crew in (1, 2, 3)]
    waits = [replace(MODEL, repairers=k).fleet().solve().prob_wait for k in (1, 2, 3)]
    audit.claim(
        "dommers-wartenhorst-rare",
        holds=by_crew[0] > by_crew[1] > by_crew[2] > 0 and by_crew[1] < 1e-3,
        evidence=f"it is low by {_listed(by_crew)} when {_listed(waits)} of failures "
        "wait ($K=1, 2, 3$)",
    )
    by_load = [_shortfall(arrival_rate=rate) for rate in (0.2, 0.4, 0.55)]
    audit.claim(
        "dommers-wartenhorst-load",
        holds=0 < by_load[0] < by_load[1] < by_load[2],
        evidence=rf"it is low by {_listed(by_load)} at $\lambda=0.2, 0.4, 0.55$ "
        "($K=1$)",
    )
    fast = _shortfall(arrival_rate=10 * LAMBDA, service_rate=10 * MU)
    capacity = MU * replace(MODEL, repairers=1).fleet().solve().availability
    busiest = _shortfall(arrival_rate=0.999 * capacity)
    audit.claim(
        "dommers-wartenhorst-speed",
        holds=fast > busiest > by_load[1],
        evidence=rf"it is low by {percent(fast, 2)} at $\lambda=4$, $\mu=10$, against "
        rf"{percent(busiest, 2)} at the edge of stability with $\mu=1$",
    )


def check(audit: Audit) -> None:
    _check_equations(audit)
    _check_stability(audit)
    _check_findings(audit)
