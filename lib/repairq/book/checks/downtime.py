"""Dommers (17)-(24), against chains that keep the tagged machine's place in line."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number
from repairq.markov.chain import Chain, ChainSolution
from repairq.markov.phase_type import PhaseType

N, K, SIGMA, NU = 5, 2, 0.5, 1.0
AT = r"$N=5$, $K=2$, $\sigma=0.5$, $\nu=1$"
POINTS = np.array([0.1, 1.0, 7.0])
TIMES = np.array([0.0, 1.0, 5.0])
S = sp.Symbol("s")

Moves = Iterator[tuple[Any, float]]


def _running(machines: int) -> ChainSolution:
    def rules(running: int) -> Moves:
        yield running - 1, running * SIGMA
        yield running + 1, min(machines - running, K) * NU

    return Chain(start=machines, rules=rules).solve()


def _downtimes(discipline: str) -> list[PhaseType]:
    """The downtime after finding 0, 1, ... down. A state lists the machines down,
    those in repair first, with True for the tagged one."""

    def rules(line: tuple[bool, ...]) -> Moves:
        yield (*line, False), (N - len(line)) * SIGMA
        served = len(line) if discipline == "ps" else min(len(line), K)
        for i in range(served):
            rate, rest = NU * min(len(line), K) / served, line[:i] + line[i + 1 :]
            if discipline != "ros" or len(line) <= K:
                yield rest, rate
                continue
            busy, queue = rest[: K - 1], rest[K - 1 :]
            for j, picked in enumerate(queue):
                yield (*busy, picked, *queue[:j], *queue[j + 1 :]), rate / len(queue)

    return [
        Chain(start=(False,) * j + (True,), rules=rules).time_to(lambda x: not any(x))
        for j in range(N)
    ]


def _transforms(laws: list[PhaseType]) -> Array:
    return np.array([law.laplace(POINTS) for law in laws])


def _arrivals(audit: Audit) -> Array:
    chain = _running(N)

    def failures(found: int) -> float:
        return chain.rate(lambda before, after: before == N - found > after)

    r = np.array([failures(j) for j in range(N)])
    r /= r.sum()
    p, j = _running(N - 1).pmf(np.arange(N + 1), int), np.arange(N)
    audit.formula("dommers-arrival-theorem", printed=p[:N][::-1], direct=r, at=AT)
    audit.formula(
        "dommers-arrival-subscript",
        printed=p[N - j],
        corrected=p[N - 1 - j],
        direct=r,
        at=AT,
    )
    return r


def _fcfs(audit: Audit, r: Array) -> None:
    laws = _downtimes("fcfs")
    free, queued, m = r[:K].sum(), r[K:], np.arange(K, N) - K + 1
    waits = (K * NU / (K * NU + POINTS)) ** m[:, None]
    audit.formula(
        "dommers-18",
        printed=(free + queued @ waits) * NU / (NU + POINTS),
        direct=r @ _transforms(laws),
        at=AT,
    )
    audit.formula(
        "dommers-19",
        printed=free / NU + queued @ (m / (K * NU) + 1 / NU),
        direct=r @ [law.mean() for law in laws],
        at=AT,
    )

    def second_moment(factor: int) -> float:
        terms = (m + m**2) / (K * NU) ** 2 + factor * m / (K * NU) / NU + 2 / NU**2
        return float(free * 2 / NU**2 + queued @ terms)

    audit.formula(
        "dommers-20",
        printed=second_moment(1),
        corrected=second_moment(2),
        direct=r @ [law.moment(2) for law in laws],
        at=AT,
    )


def _first_step(j: int, repairs: float, after_repair: Array, G: Array) -> Array:
    """The form that the right sides of (21) and (22) share."""
    failures = (N - j - 1) * SIGMA
    total = repairs + failures
    after = repairs / total * after_repair + failures / total * G[(j + 1) % N]
    return total / (total + POINTS) * after


def _recursions(audit: Audit, shared: Array) -> None:
    G, repair = _transforms(_downtimes("ros")), NU / (NU + POINTS)
    right = [repair] * K + [
        _first_step(j, K * NU, (repair + (j - K) * G[j - 1]) / (j - K + 1), G)
        for j in range(K, N)
    ]
    audit.formula("dommers-21", printed=right, direct=G, at=AT)
    right = [
        _first_step(j, min(j + 1, K) * NU, (1 + j * shared[j - 1]) / (j + 1), shared)
        for j in range(N)
    ]
    audit.formula("dommers-22", printed=right, direct=shared, at=AT)


def _system(last_sign: int) -> tuple[sp.Matrix, sp.Matrix]:
    """M and R, with the given sign on the last entry below the diagonal."""
    sigma, nu = sp.Rational(SIGMA), sp.Rational(NU)
    R = sp.Matrix([min(j + 1, K) * nu / (j + 1) for j in range(N)])
    M = sp.diag(*[min(j + 1, K) * nu + (N - j - 1) * sigma + S for j in range(N)])
    for j in range(1, N):
        M[j - 1, j], M[j, j - 1] = -(N - j) * sigma, -j * R[j]
    M[N - 1, N - 2] *= -last_sign
    return M, R


def _matrix(audit: Audit, shared: Array) -> None:
    def solved(sign: int) -> Array:
        M, R = _system(sign)
        columns = [M.subs(S, s).solve(R) for s in POINTS]
        return np.array(sp.Matrix.hstack(*columns), dtype=float)

    audit.formula(
        "dommers-ps-matrix",
        printed=solved(1),
        corrected=solved(-1),
        direct=shared,
        at=AT,
    )
    sizes = abs(np.array(_system(-1)[0].subs(S, 0), dtype=float))
    margin = (2 * sizes.diagonal() - sizes.sum(axis=1)).min()
    audit.claim(
        "dommers-ps-dominance",
        holds=margin > 0,
        evidence=f"the least margin is $s + {number(margin)}$ ({AT})",
    )


def _partial_fractions(audit: Audit, r: Array, laws: list[PhaseType]) -> None:
    M, R = _system(-1)
    bottom = sp.Poly(M.det(method="berkowitz"), S)
    tops = [
        sp.Poly(sp.Matrix.hstack(M[:, :i], R, M[:, i + 1 :]).det(method="berkowitz"), S)
        for i in range(N)
    ]
    audit.formula(
        "dommers-ps-cramer",
        printed=[[top(s) / bottom(s) for s in POINTS] for top in tops],
        direct=_transforms(laws),
        at=AT,
    )
    degrees = sorted({top.degree() for top in tops})
    audit.claim(
        "dommers-ps-degrees",
        holds=(bottom.degree(), degrees) == (N, [N - 1]),
        evidence=f"{bottom.degree()} and {number(degrees)} ({AT})",
    )
    roots = np.array([float(root) for root in bottom.real_roots()])
    audit.claim(
        "dommers-ps-roots",
        holds=len(set(roots)) == N and roots.max() < 0,
        evidence=f"{number(roots)} ({AT})",
    )
    A = np.array([[top(x) / bottom.diff(S)(x) for x in roots] for top in tops], float)
    tails = (A / -roots) @ np.exp(np.outer(roots, TIMES))
    direct = np.array([law.sf(TIMES) for law in laws])
    audit.formula("dommers-23", printed=tails, direct=direct, at=AT)
    audit.formula(
        "dommers-24",
        printed=r[1:] @ tails[1:, 0],
        corrected=r @ tails[:, 0],
        direct=r @ direct[:, 0],
        at=f"$t=0$, {AT}",
    )


def check(audit: Audit) -> None:
    r = _arrivals(audit)
    _fcfs(audit, r)
    laws = _downtimes("ps")
    _recursions(audit, _transforms(laws))
    _matrix(audit, _transforms(laws))
    _partial_fractions(audit, r, laws)
