"""Raj and Chandrasekar, against a state graph that knows no Kronecker products."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.linalg import inv, matrix_power
from scipy.linalg import expm

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number, percent
from repairq.markov.chain import Chain
from repairq.markov.gth import stationary
from repairq.markov.phase_type import PhaseType
from repairq.models.cold_standby import ColdStandby

REPAIR = PhaseType([1, 0, 0], [[-1, 1, 0], [0, -1.5, 1.5], [0, 0, -2]])
LIVES = {
    "diagonal": PhaseType([1, 0], np.diag([-0.3, -0.4])),
    "series": PhaseType([1, 0], [[-0.3, 0.3], [0, -0.4]]),
    "mixture": PhaseType([0.5, 0.5], np.diag([-0.3, -0.4])),
}
LIFE = LIVES["series"]
MODEL = ColdStandby(units=None, lifetime=LIFE, repair_time=REPAIR)
AT = "the example, with $T$ in series"
ROOM = 24

# The paper's letters. Its A0 goes up a level, and its A2 down.
alpha, T, t = LIFE.alpha, LIFE.T, LIFE.exit_rates
beta, S, s = REPAIR.alpha, REPAIR.T, REPAIR.exit_rates
I2, I3, I6 = np.eye(2), np.eye(3), np.eye(6)
B0, X0, B1 = T, np.kron(np.outer(t, alpha), beta), np.kron(I2, s[:, None])
A0, A2 = np.kron(np.outer(t, alpha), I3), np.kron(I2, np.outer(s, beta))
A1 = np.kron(T, I3) + np.kron(I2, S)


def _state_graph(units: int) -> Chain:
    """States (down, life stage, repair stage). A clock that is off rests at stage 0."""

    def rules(state: tuple[int, int, int]) -> Iterator[tuple[Any, float]]:
        n, i, j = state
        if n < units:
            yield (n, 1, j) if i == 0 else (n + 1, 0, j), (0.3, 0.4)[i]
        if n > 0:
            yield (n, i, j + 1) if j < 2 else (n - 1, i, 0), (1, 1.5, 2)[j]

    return Chain(start=(0, 0, 0), rules=rules)


def _check_phase_type(audit: Audit) -> None:
    stages = Chain(start=0, rules=lambda i: [(i + 1, (0.3, 0.4)[i])] if i < 2 else [])
    Q = stages.generator.toarray()
    sums = T.sum(axis=1) + Q[:2, 2]
    audit.claim(
        "raj-row-sums",
        holds=np.allclose(sums, 1),
        corrected=np.allclose(sums, 0),
        evidence=f"the sums are {number(sums)} ({AT})",
    )
    # Two exponential stages have a distribution function that needs no matrices.
    cdf = 1 - 4 * np.exp(-0.3 * 2) + 3 * np.exp(-0.4 * 2)
    flow = expm(2 * T)
    audit.formula(
        "raj-1",
        printed=1 - (alpha @ T @ T).sum(),
        corrected=1 - (alpha @ flow).sum(),
        direct=cdf,
        at=f"{AT}, at $z=2$",
    )
    density = 1.2 * (np.exp(-0.3 * 2) - np.exp(-0.4 * 2))
    audit.formula(
        "raj-density", printed=alpha @ flow @ t, direct=density, at=f"{AT}, at $z=2$"
    )
    top = np.column_stack([flow, 1 - flow.sum(axis=1)])
    audit.formula(
        "raj-2",
        printed=np.vstack([top, [0, 0, 0]]),
        corrected=np.vstack([top, [0, 0, 1]]),
        direct=expm(2 * Q),
        at=AT,
    )
    mean = -(alpha @ inv(T)).sum()
    audit.formula("raj-mean", printed=mean, direct=1 / 0.3 + 1 / 0.4, at=AT)


def _check_blocks(audit: Audit, graph: Chain) -> None:
    order = sorted(range(len(graph.states)), key=graph.states.__getitem__)[:14]
    Q = graph.generator.toarray()[np.ix_(order, order)]
    zero = np.zeros((2, 6))
    printed = np.block([[B0, X0, zero], [B1, A1, A0], [zero.T, A2, A1]])
    audit.formula("raj-3", printed=printed, direct=Q, at=AT)
    within = Q[2:8, 2:8]
    audit.claim(
        "raj-local-block",
        holds=np.allclose(np.kron(T, S), within),
        corrected=np.allclose(A1, within),
        evidence=f"the first entry is {number(within[0, 0])}, where the product has "
        f"{number(T[0, 0] * S[0, 0])}",
    )
    empty, columns, rows = (sum(x[0] == n for x in graph.states) for n in range(3))
    audit.claim(
        "raj-orders",
        holds=(rows, columns) == (6, 2),
        corrected=A2.shape == (rows, columns),
        evidence=f"{rows} by {columns} for $m=2$ and $k=3$",
    )
    shapes = [(columns, rows), (empty, columns), (columns, empty)]
    audit.claim(
        "raj-example-orders",
        holds=shapes == [(6, 6), (2, 6), (6, 2)],
        evidence=", ".join("{} by {}".format(*shape) for shape in shapes),
    )


def _check_law(audit: Audit, Xi: list[Array], P: Array) -> None:
    audit.formula(
        "raj-4",
        printed=np.concatenate(
            [Xi[1] @ B1, Xi[0] @ X0 + Xi[2] @ A2, Xi[1] @ A0 + Xi[3] @ A2]
        ),
        direct=-np.concatenate([Xi[0] @ B0, Xi[1] @ A1, Xi[2] @ A1]),
        at=AT,
    )
    geometric = [Xi[1] @ matrix_power(P, j - 1) for j in range(2, 6)]
    audit.formula("raj-7", printed=geometric, direct=Xi[2:6], at=AT)
    audit.formula("raj-quadratic", printed=A0 + P @ P @ A2, direct=-P @ A1, at=AT)
    audit.claim(
        "raj-substitution",
        holds=len(Xi[0]) == len(P),
        corrected=np.allclose(Xi[1] @ (P @ A0 + P @ P @ A1 + P @ P @ P @ A2), 0),
        evidence=rf"$\Xi_0$ has {len(Xi[0])} entries, and $P$ has {len(P)} rows",
    )

    rank, rest = np.linalg.matrix_rank(P), 1 - Xi[0].sum()
    series = sum(matrix_power(P, j) for j in range(60))
    singular = f"$P$ has order {len(P)} and rank {rank}, so it has no negative powers"
    for key, ours in {
        "raj-8": (Xi[1] @ series).sum(),
        "raj-series": (Xi[1] @ inv(I6 - P)).sum(),
        "raj-9": sum((Xi[1] @ matrix_power(P, j - 1)).sum() for j in range(1, 60)),
    }.items():
        agrees = abs(ours / rest - 1) < 1e-9
        audit.claim(key, holds=rank == len(P), corrected=agrees, evidence=singular)

    system = np.block([[B0, X0], [B1, A1 + P @ A2]])
    first = np.concatenate(Xi[:2])
    audit.claim(
        "raj-boundary",
        holds=len(Xi[1]) == len(X0),
        corrected=np.allclose(first @ system, 0),
        evidence=rf"$\Xi_1$ has {len(Xi[1])} entries, and $X_0$ has {len(X0)} rows",
    )
    system[:, 0] = np.append([1, 1], inv(I6 - P).sum(axis=1))
    audit.formula("raj-10", printed=inv(system)[0], direct=first, at=AT)


def _check_stability(audit: Audit) -> None:
    psi_a, psi_b = stationary(T + np.outer(t, alpha)), stationary(S + np.outer(s, beta))
    a, b, phases = psi_a @ t, psi_b @ s, np.kron(psi_a, psi_b)
    drifts = MODEL.qbd().drift()
    printed = [(phases @ A0).sum(), (phases @ A2).sum()]
    audit.formula("raj-drift", printed=printed, direct=drifts, at=AT)
    audit.formula(
        "raj-proof",
        printed=[a * (1 - b), (1 - a) * b],
        corrected=[a, b],
        direct=drifts,
        at=AT,
    )
    # A stable workshop leaves the far levels empty; an unstable one fills them.
    down = []
    for load in (0.95, 1.05):
        life = PhaseType(alpha, T * load * b / a)
        down.append(replace(MODEL, units=1000, lifetime=life).solve().mean_down)
    audit.claim(
        "raj-theorem",
        holds=down[0] < 50 and down[1] > 950,
        evidence=f"of 1,000 units, {number(down[0])} are down at $a=0.95b$ and "
        f"{number(down[1])} at $a=1.05b$",
    )


def _check_measures(audit: Audit, graph: Chain, Xi: list[Array], P: Array) -> None:
    law = graph.solve()
    p = np.array([level.sum() for level in Xi])[1:]
    j = np.arange(1, len(Xi))
    down, waiting = law.mean(lambda x: x[0]), law.mean(lambda x: max(x[0] - 1, 0))
    closed = (Xi[1] @ inv(I6 - P) @ inv(I6 - P)).sum()
    audit.formula("raj-down", printed=closed, direct=down, at=AT)
    audit.formula(
        "raj-waiting", printed=closed - 1 + Xi[0].sum(), direct=waiting, at=AT
    )
    audit.formula(
        "raj-down-sum", printed=(j - 1) @ p, corrected=j @ p, direct=down, at=AT
    )
    audit.formula(
        "raj-waiting-sum", printed=p.sum(), corrected=(j - 1) @ p, direct=waiting, at=AT
    )
    failures = law.rate(lambda before, after: after[0] > before[0])
    later = Xi[1] @ inv(I6 - P) @ np.kron(t, np.ones(3))
    audit.formula("raj-failures", printed=Xi[0] @ t + later, direct=failures, at=AT)
    again = Xi[1] @ np.kron(np.ones(2), s) + later
    audit.formula("raj-10-again", printed=again, direct=failures, at=AT)

    three = replace(MODEL, units=3).solve()
    audit.formula(
        "raj-availability",
        printed=three.pmf(range(4)).sum(),
        corrected=three.availability,
        direct=_state_graph(3).solve().prob(lambda state: state[0] < 3),
        at=f"{AT}, and three units",
    )


def _check_example(audit: Audit) -> None:
    # Negating a diagonal entry takes twice that entry from the sum of its row.
    positive = np.abs(LIVES["diagonal"].T), np.abs(S)
    audit.claim(
        "raj-matrices",
        holds=all((matrix.sum(axis=1) <= 0).all() for matrix in positive),
        corrected=all((M.sum(axis=1) <= 2 * M.diagonal()).all() for M in positive),
        evidence=f"as printed, the exit rates of $T$ are {number(-positive[0].sum(1))}",
    )
    models = {name: replace(MODEL, lifetime=life) for name, life in LIVES.items()}
    levels = {name: model.qbd().solve() for name, model in models.items()}
    for n in range(3):
        audit.readings(
            f"raj-level-{n}", {k: v.level(n).round(4) for k, v in levels.items()}
        )
    solved = {name: model.solve().to_dict() for name, model in models.items()}
    for key, name in {
        "failures": "throughput",
        "waiting": "mean_waiting",
        "down": "mean_down",
    }.items():
        audit.readings(f"raj-example-{key}", {k: v[name] for k, v in solved.items()})

    def by_units(name: str, sizes: range) -> Array:
        return np.array(
            [
                [getattr(replace(model, units=n).solve(), name) for n in sizes]
                for model in models.values()
            ]
        )

    many = by_units("availability", range(100, 101))[:, 0]
    audit.readings("raj-example-limit", dict(zip(models, many, strict=True)))
    steps = np.diff(by_units("availability", range(1, 9)))
    audit.claim(
        "raj-example-trend",
        holds=(steps < 0).any(),
        corrected=(steps > 0).all(),
        evidence=f"{(steps > 0).sum()} of {steps.size} steps are upward, from one "
        "unit to eight in each reading",
    )
    rates = by_units("throughput", range(3, 9))
    change = (rates[:, 1:] / rates[:, :-1] - 1).max()
    audit.claim(
        "raj-example-rate-trend",
        holds=change < 0.1,
        evidence=f"past three units, one more adds at most {percent(change, 2)}",
    )
    ratios = [life.mean() / REPAIR.mean() for life in LIVES.values()]
    audit.claim(
        "raj-example-means",
        holds=min(ratios) > 1.25,
        evidence=f"{number(min(ratios))} to {number(max(ratios))} times as long",
    )


def check(audit: Audit) -> None:
    graph = _state_graph(ROOM)
    law = dict(zip(graph.states, graph.solve().probabilities, strict=True))
    Xi = [np.array([law[x] for x in sorted(law) if x[0] == n]) for n in range(ROOM + 1)]
    P = MODEL.qbd().solve().R
    _check_phase_type(audit)
    _check_blocks(audit, graph)
    _check_law(audit, Xi, P)
    _check_stability(audit)
    _check_measures(audit, graph, Xi, P)
    _check_example(audit)
