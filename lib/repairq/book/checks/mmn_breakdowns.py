"""Lv and Li (1)-(36), against a state graph; their section 6 has its own file."""

from dataclasses import replace
from math import perm

import numpy as np
import sympy as sp
from numpy.polynomial import Polynomial

from repairq._solution import Array
from repairq.book.checks import _lv_li as paper
from repairq.book.checks._lv_li_two_servers import check_two_servers
from repairq.book.ledger import Audit
from repairq.book.prose import number
from repairq.markov.chain import Chain

# Large enough for every case of (2) to occur.
N, C, LAM, MU, XI1, XI2, ETA = 5, 3, 1.5, 0.9, 0.2, 0.5, 1.2
MODEL = paper.pool(N, C, LAM, MU, XI1, XI2, ETA)
AT = "$N=5$, $c=3$"
POINTS = (-0.7, 0.55, 0.95)
det = np.linalg.det


def _balance(P: Array, i: int, j: int) -> float:
    """P[i, j], as the equation of (2) for that state gives it from its neighbours."""
    if i == 0:
        inflow = LAM * P[0, j - 1] + XI2 * P[1, j] if j else XI1 * P[1, 0]
        return inflow / (LAM + C * ETA)
    leave, enter = (C, C) if i <= N - C else (N - i, N - i + 1)
    above = P[i + 1, j] if i < N else 0
    inflow = enter * ETA * P[i - 1, j] + (LAM * P[i, j - 1] if j else 0)
    if j < i:
        out = j * MU + (i - j) * XI1 + j * XI2
        inflow += (j + 1) * MU * P[i, j + 1] + ((i + 1 - j) * XI1 + j * XI2) * above
    else:
        out = i * MU + i * XI2
        failing = XI1 + j * XI2 if j == i else (i + 1) * XI2
        inflow += i * MU * P[i, j + 1] + failing * above
    return inflow / (LAM + leave * ETA + out)


def _check_balance(audit: Audit, graph: Chain, P: Array) -> None:
    printed = [[_balance(P, i, j) for j in range(N + 3)] for i in range(N + 1)]
    audit.formula("lv-li-2", printed=printed, direct=P[:, : N + 3], at=AT)

    # Start in each state in turn: the slopes of P[0, 2] are a column of the generator.
    slopes = graph.generator[:, [graph.states.index((0, 2))]].toarray().ravel()
    terms = {(0, 1): LAM, (1, 2): XI2, (0, 2): -(LAM + C * ETA)}
    forward = [terms.get(state, 0) for state in graph.states]
    audit.formula("lv-li-3", printed=forward, direct=slopes, at=AT)
    early, late = slopes.max(), sum(rate * P[state] for state, rate in terms.items())
    audit.claim(
        "lv-li-limit",
        holds=early == 0,
        corrected=abs(late) < 1e-12 * P[0, 2],
        evidence=f"the derivative can start at {number(early)}, and tends to 0",
    )
    powers = 0.6 ** np.arange(1, 9)
    inflows = np.append(XI1 * P[1, 0], LAM * P[0, :7] + XI2 * P[1, 1:8])
    outflows = (LAM + C * ETA) * P[0, :8]
    audit.formula("lv-li-11", printed=inflows * powers, direct=outflows * powers, at=AT)

    known = np.zeros((N + 1, N + 1))
    known[1:, 0] = P[1:, 0]
    for j in range(N - 1):
        for i in range(j + 2, N + 1):
            # The equation of state (i, j) is linear in the one new unknown.
            without = _balance(known, i, j)
            known[i, j + 1] = 1
            known[i, j + 1] = (known[i, j] - without) / (
                _balance(known, i, j) - without
            )
    idle = np.tril_indices(N + 1, -1)
    audit.formula("lv-li-reduction", printed=known[idle], direct=P[idle], at=AT)


def _check_transforms(audit: Audit, P: Array) -> None:
    A = np.array([paper.matrix(MODEL, z) for z in POINTS])
    b = np.array([paper.right_side(MODEL, P, z) for z in POINTS])
    g = np.array([paper.transforms(P, z) for z in POINTS])
    audit.formula("lv-li-10", printed=(A @ g[..., None])[..., 0], direct=b, at=AT)

    def solved(A: Array) -> Array:
        return np.linalg.solve(A, b[..., None])[..., 0]

    as_printed = A.copy()
    as_printed[:, N - C + 2, N - C + 1] *= -1
    audit.formula(
        "lv-li-14", printed=solved(as_printed), corrected=solved(A), direct=g, at=AT
    )
    audit.formula("lv-li-15", printed=solved(A), direct=g, at=AT)
    ratios = [paper.cramer(*pair) / det(pair[0]) for pair in zip(A, b, strict=True)]
    audit.formula("lv-li-17", printed=ratios, direct=g, at=AT)

    G, up = P.sum(axis=1), np.arange(N + 1)
    net = np.minimum(N - up[:-1], C) * ETA * G[:-1] - up[1:] * XI2 * G[1:]
    idle = [sum(m * P[i, i - m] for m in range(1, i + 1)) for i in up[1:]]
    sides = (XI1 - XI2) * np.array(idle)
    audit.formula("lv-li-19", printed=sides, direct=net, at=AT)
    audit.formula(
        "lv-li-18",
        printed=np.diff(sides, prepend=0, append=0),
        direct=paper.matrix(MODEL, 1.0) @ G,
        at=AT,
    )


def _minors() -> list[Polynomial]:
    """Q_0 to Q_(N+1), by (24)."""
    z = Polynomial([0, 1])

    def f(i: int) -> Polynomial:
        repairs = C if i <= N - C else N - i
        return (i * MU + i * XI2 + LAM + repairs * ETA) * z - LAM * z**2 - i * MU

    Q = [Polynomial([1]), f(N)]
    for k in range(1, N + 1):
        crew = k if k <= C - 1 else C
        Q.append(f(N - k) * Q[k] - (N - k + 1) * XI2 * crew * ETA * z**2 * Q[k - 1])
    return Q


def _check_roots(audit: Audit) -> None:
    Q, orders = _minors(), range(1, N + 1)
    audit.formula(
        "lv-li-24",
        printed=[q(0.55) for q in Q[1:]],
        direct=[det(paper.matrix(MODEL, 0.55)[-k:, -k:]) for k in range(1, N + 2)],
        at=AT,
    )
    roots = {k: np.sort(Q[k].roots().real) for k in orders}
    opposite = np.concatenate([Q[k - 1](roots[k]) * Q[k + 1](roots[k]) for k in orders])
    audit.claim(
        "lv-li-properties",
        holds=(opposite < 0).all(),
        evidence=f"so at {(opposite < 0).sum()} of {len(opposite)} roots ({AT})",
    )
    audit.formula(
        "lv-li-signs",
        printed=[[perm(N, k) * XI2**k, (-1) ** k, (-1) ** k] for k in orders]
        + [[0, 0, (-1) ** (N + 1)]],
        direct=[[round(q(1), 9), np.sign(q(0)), np.sign(q.coef[-1])] for q in Q[1:]],
        at=AT,
    )
    audit.formula(
        "lv-li-25",
        printed=[z * (z - 1) * det(paper.reduced_matrix(MODEL, z)) for z in POINTS],
        direct=[det(paper.matrix(MODEL, z)) for z in POINTS],
        at=AT,
    )
    z, size, lam, mu, xi2 = sp.symbols("z N lam mu xi2")
    first = (size * (mu + xi2) + lam) * z - lam * z**2 - size * mu
    one, zero = first.subs(z, 1), first.subs(z, 0)
    audit.identity(
        "lv-li-first-minor",
        printed=[one - xi2, zero + mu],
        corrected=[one - size * xi2, zero + size * mu],
    )
    audit.formula(
        "lv-li-28",
        printed=[(-1) ** (N + i) for i in range(N + 1, 2 * N + 1)],
        direct=[np.sign(det(paper.matrix(MODEL, z))) for z in roots[N][N:]],
        at=AT,
    )

    grid, counts = np.linspace(0, 1, 202)[1:-1], {}
    for size in range(1, 7):
        for crew in {1, size}:
            model = replace(MODEL, servers=size, repairers=crew, arrival_rate=0.5)
            signs = np.sign(det([paper.matrix(model, z) for z in grid]))
            counts[size, crew] = np.count_nonzero(np.diff(signs)) == size - 1
    audit.claim(
        "lv-li-theorem",
        holds=all(counts.values()),
        evidence=f"so in {sum(counts.values())} of {len(counts)} cases, up to $N=6$",
    )


def _check_unknowns(audit: Audit, P: Array) -> None:
    def ratios(z: complex) -> Array:
        D = paper.reduced_matrix(MODEL, z)
        return paper.cramer(D, paper.reduced_side(MODEL, P, z)) / det(D)

    points = (*POINTS, 1.0)
    direct = [paper.transforms(P, z) for z in points]
    audit.formula("lv-li-29", printed=list(map(ratios, points)), direct=direct, at=AT)
    unknowns = MODEL.solve("generating-function").servers_up(0)
    audit.formula("lv-li-33", printed=unknowns, direct=P[:, 0], at=AT)
    # Cauchy's formula for the derivative, on a small circle around z = 1.
    circle = 0.05 * np.exp(2j * np.pi * np.arange(16) / 16)
    slope = np.mean([ratios(1 + step).sum() / step for step in circle]).real
    mean = P.sum(axis=0) @ np.arange(P.shape[1])
    audit.formula("lv-li-35", printed=slope, direct=mean, at=AT)


def _check_stability(audit: Audit) -> None:
    capacity = MODEL.max_throughput()
    heavy = [replace(MODEL, arrival_rate=load * capacity) for load in (0.999, 1.001)]
    positive = [det(paper.reduced_matrix(model, 1.0)) > 0 for model in heavy]
    stable = [np.less(*model.qbd().drift()) for model in heavy]
    audit.claim(
        "lv-li-recurrence",
        holds=positive == stable == [True, False],
        evidence=rf"$D(1)$ and the drift change sign at $\lambda={number(capacity)}$"
        f" ({AT})",
    )
    # Overloaded, and with a waiting room, the servers deliver what they can.
    outputs = []
    for idle in (0, 5):
        flooded = replace(MODEL, arrival_rate=3 * capacity, idle_failure_rate=idle)
        law = paper.state_graph(flooded, 50).solve()
        outputs.append(MU * law.mean(min))
    audit.formula("lv-li-idle-rate", printed=[capacity] * 2, direct=outputs, at=AT)


def check(audit: Audit) -> None:
    graph = paper.state_graph(MODEL, 65)
    P = paper.joint_law(graph)
    _check_balance(audit, graph, P)
    _check_transforms(audit, P)
    _check_roots(audit)
    _check_unknowns(audit, P)
    _check_stability(audit)
    check_two_servers(audit)
