"""Douillet's section 2, against flows counted on a continuous-time state graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number
from repairq.markov.chain import Chain, ChainSolution

M, LAMBDA, MU = 4, sp.Rational(1, 2), sp.Integer(1)
AT = r"$M=4$, $\lambda=1/2$, $\mu=1$"
STATES = range(M + 1)

Moves = Iterator[tuple[Any, float]]


def _workshop(failure_rate: float, repair_rate: float) -> ChainSolution:
    """The state lists the machines that are down, in order of failure."""

    def rules(down: tuple[int, ...]) -> Moves:
        for machine in set(range(M)) - set(down):
            yield (*down, machine), failure_rate
        yield down[1:], repair_rate

    return Chain(start=(), rules=rules).solve()


def _flow(chain: ChainSolution, source: int, target: int) -> float:
    return chain.rate(lambda old, new: (len(old), len(new)) == (source, target))


def _repair_next(stages: int, came_by: str) -> float:
    """With Erlang repairs and two down, the chance that a repair is the next event."""

    def rules(state: tuple[int, int, str]) -> Moves:
        down, stage, last = state
        yield (down + 1, stage, "failure"), (M - down) * float(LAMBDA)
        if down:
            done = stage == stages - 1
            after = (down - 1, 0, "repair") if done else (down, stage + 1, last)
            yield after, stages * float(MU)

    chain = Chain(start=(0, 0, "repair"), rules=rules).solve()
    falls = chain.rate(lambda old, new: old[::2] == (2, came_by) and new[0] == 1)
    rises = chain.rate(lambda old, new: old[::2] == (2, came_by) and new[0] == 3)
    return falls / (falls + rises)


def _law(failure_rate: float, repair_rate: float) -> Array:
    return _workshop(failure_rate, repair_rate).pmf(STATES, count=len)


def _fixed_vector(matrix: sp.Matrix) -> sp.Matrix:
    (vector,) = (matrix.T - sp.eye(matrix.rows)).nullspace()
    return vector / sum(vector)


def _floats(values: Any) -> Array:
    return np.array(values, dtype=float).squeeze()


def _check_words(audit: Audit) -> None:
    audit.claim(
        "douillet-ratio",
        # As printed, the ratio would depend on the failure rate alone.
        holds=np.allclose(_law(0.5, 1), _law(0.5, 2)),
        corrected=np.allclose(_law(0.5, 1), _law(1, 2)),
        evidence=r"doubling $\mu$ changes the law, unless $\lambda$ doubles too",
    )
    light, heavy = _law(0.01, 1), _law(1, 1)
    audit.claim(
        "douillet-rare",
        holds=light[M] < 0.05 < light[0] and heavy[0] < 0.05 < heavy[M],
        evidence=f"all four are down for {number(light[M])} of the time at "
        rf"$\rho=0.01$, and up for {number(heavy[0])} at $\rho=1$",
    )
    plain, erlang = (
        [_repair_next(stages, last) for last in ("failure", "repair")]
        for stages in (1, 4)
    )
    audit.claim(
        "douillet-not-markov",
        holds=np.ptp(plain) < 1e-9 < np.ptp(erlang),
        evidence="with Erlang-4 repairs, state 2 ends in a repair with chance "
        f"{number(erlang[0])} after a failure, but {number(erlang[1])} after a repair",
    )


def check(audit: Audit) -> None:
    _check_words(audit)
    chain = _workshop(float(LAMBDA), float(MU))
    flows = np.array([[_flow(chain, a, b) for b in STATES] for a in STATES])
    time, exits = chain.pmf(STATES, count=len), flows.sum(axis=1)
    edges, events = flows / flows.sum(), exits / flows.sum()

    falls = [0] + [MU / (MU + (M - y) * LAMBDA) for y in STATES[1:]]
    steps = sp.Matrix(
        M + 1, M + 1, lambda a, b: {-1: falls[a], 1: 1 - falls[a]}.get(b - a, 0)
    )
    audit.formula(
        "douillet-repair-first",
        printed=_floats([MU / (MU + y * LAMBDA) for y in STATES[1:]]),
        corrected=_floats(falls[1:]),
        direct=flows.diagonal(-1) / exits[1:],
        at=AT,
    )
    audit.number("douillet-step", steps[1, 0], second=flows[1, 0] / exits[1])

    # The powers end up alternating, so their running mean tends to the mean of a pair.
    late = np.linalg.matrix_power(_floats(steps), 200)
    limit = (late + late @ _floats(steps)) / 2
    audit.formula(
        "douillet-cesaro", printed=limit, direct=np.tile(events, (M + 1, 1)), at=AT
    )
    halves = np.zeros(M + 1)
    for first in (0, 1):
        halves[first::2] = _floats(_fixed_vector((steps**2)[first::2, first::2])) / 2
    audit.formula("douillet-even-odd", printed=halves, direct=events, at=AT)

    exact = _fixed_vector(steps)
    audit.number("douillet-event-1", exact[1], second=events[1])
    stays = [1 / (M * LAMBDA)] + [1 / (MU + LAMBDA * (M - y)) for y in STATES[1:]]
    audit.formula(
        "douillet-durations", printed=_floats(stays), direct=time / exits, at=AT
    )
    weighted = exact.multiply_elementwise(sp.Matrix(stays))
    weighted /= sum(weighted)
    audit.formula(
        "douillet-weighting",
        printed=_floats(weighted),
        direct=time,
        at="event probabilities " + ", ".join(map(str, exact)),
    )
    for y in STATES:
        audit.number(f"douillet-time-{y}", weighted[y], second=time[y])

    audit.formula(
        "douillet-edges",
        printed=_floats(sp.diag(*exact) * steps.T),
        corrected=_floats(sp.diag(*exact) * steps),
        direct=edges,
        at=AT,
    )
    audit.number("douillet-edge-1-0", exact[1] * steps[1, 0], second=edges[1, 0])
