"""Dommers (41)-(60), in SymPy and against state graphs. Phases are (down, up)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number
from repairq.markov.chain import Chain
from repairq.markov.phase_type import PhaseType
from repairq.models.unreliable_buffer import UnreliableBuffer

N, LAM, MU, SIGMA, NU, S = 6, 1.0, 2.0, 0.25, 1.0, 0.7
AT = r"$N=6$, $\lambda=1$, $\mu=2$, $\sigma=0.25$, $\nu=1$"
AT_S = f"$s=0.7$, {AT}"
GO, SPEEDS = (0.8, 0.5), (2.0, 0.5)
AT_COXIAN = r"$q=(0.8,0.5)$, $\nu=(2,0.5)$"
MODEL = UnreliableBuffer(
    capacity=N,
    arrival_rate=LAM,
    service_rate=MU,
    failure_rate=SIGMA,
    repair_time=PhaseType.exponential(NU),
)

Moves = Iterator[tuple[Any, float]]


def _law(lam: float = LAM, shared: bool = True) -> Array:
    """The stationary law, from a chain that gives each job a seat of its own."""

    def rules(state: tuple[int, tuple[int, ...]]) -> Moves:
        up, seats = state
        yield (1 - up, seats), SIGMA if up else NU
        if len(seats) < N:
            taken = (
                *seats,
                (seats[-1] + 1) % N if seats and not shared else _free(seats),
            )
            yield (up, tuple(sorted(taken)) if shared else taken), lam
        served = seats if shared else seats[:1]
        for seat in served:
            yield (up, tuple(k for k in seats if k != seat)), up * MU / len(served)

    chain = Chain(start=(1, ()), rules=rules)
    law = np.zeros((N + 1, 2))
    for (up, seats), p in zip(chain.states, chain.solve().probabilities, strict=True):
        law[len(seats), up] += p
    return law


def _free(seats: tuple[int, ...]) -> int:
    return min(set(range(N)) - set(seats))


def _blocks(lam: Any, mu: Any, sigma: Any, nu: Any) -> list[Any]:
    middle = [[-(lam + nu), nu], [sigma, -(lam + mu + sigma)]]
    return [[[lam, 0], [0, lam]], middle, [[0, 0], [0, mu]]]


def _modes(lam: Any, mu: Any, sigma: Any, nu: Any, sqrt: Any) -> tuple[Any, Any]:
    root = sqrt((lam - mu + nu) ** 2 + 2 * (lam + mu + nu) * sigma + sigma**2)
    middle = lam**2 + lam * mu + lam * nu + lam * sigma
    z2, z3 = ((middle + e * lam * root) / (2 * (lam * mu + mu * nu)) for e in (1, -1))
    return [1, z2, z3], [[sigma, nu], *([sigma, nu + lam - lam / z] for z in (z2, z3))]


def _algebra(audit: Audit) -> None:
    lam, mu, sigma, nu, z, root = sp.symbols("lambda mu sigma nu z r", positive=True)
    Q0, Q1, Q2 = map(sp.Matrix, _blocks(lam, mu, sigma, nu))
    Q, lead = Q0 + Q1 * z + Q2 * z**2, lam * mu + mu * nu
    b, c = (lam**2 + lam * mu + lam * nu + lam * sigma) / lead, lam**2 / lead
    expanded = (lam - (lam + nu) * z) * (lam - (lam + mu + sigma) * z + mu * z**2)
    forms = [expanded - sigma * nu * z**2, -lead * (z - 1) * (z**2 - b * z + c)]
    audit.identity("dommers-48", printed=[Q.det() - form for form in forms])
    square = (lam - mu + nu) ** 2 + 2 * (lam + mu + nu) * sigma + sigma**2
    audit.identity("dommers-49", printed=b**2 - 4 * c - lam**2 * square / lead**2)

    def reduced(residual: Any) -> Any:
        """The numerator, given that `root` is the square root of `square`."""
        top = sp.expand(sp.numer(sp.together(residual)))
        return sp.rem(top, root**2 - square, root)

    zs, xs = _modes(lam, mu, sigma, nu, lambda _: root)
    audit.identity("dommers-50", printed=[reduced(Q.det().subs(z, k)) for k in zs])
    rows = [sp.Matrix([x]) * Q.subs(z, k) for k, x in zip(zs, xs, strict=True)]
    audit.identity("dommers-53", printed=[reduced(e) for row in rows for e in row])

    s, t = sp.symbols("s t", positive=True)
    last = mu / (mu + s) * (mu + s) * (nu + s) / ((mu + s) * (nu + s) + s * sigma)
    # A service of length t suffers a Poisson number of downtimes.
    stretched = mu / (mu + s + sigma * (1 - nu / (nu + s)))
    geometric = mu / (mu + sigma) / (1 - t * sigma / (mu + sigma))
    audit.identity(
        "dommers-buffer-interpretation",
        printed=[last - stretched, mu / (mu + sigma * (1 - t)) - geometric],
    )

    Q = sp.Matrix([[-sp.Rational(1, 5), sp.Rational(1, 5), 0], [1, -2, 1], [1, 0, -1]])
    Q[2, :] /= 2
    polynomial = ((1 - z) * sp.eye(3) + z * Q + z * (z - 1) * sp.diag(2, 0, 0)).det()
    cubic = sp.Poly(sp.cancel(polynomial / (z - 1)), z)
    roots = np.sort_complex([complex(k) for k in sp.roots(cubic, multiple=True)])
    numeric = _coxian().qbd().solve("spectral").eigenvalues
    audit.claim(
        "dommers-buffer-radicals",
        holds=len(roots) < cubic.degree(),
        corrected=np.allclose(roots, np.sort_complex(numeric[:3]), rtol=1e-9),
        evidence=f"Cardano's formula gives {number(roots.real)} ({AT_COXIAN})",
    )


def _sequences(lam: float) -> Array:
    """The three modes and the extra term, each as a table over the levels."""
    zs, xs = _modes(lam, MU, SIGMA, NU, np.sqrt)
    terms = [np.outer(z ** np.arange(N + 1), x) for z, x in zip(zs, xs, strict=True)]
    return np.array([*terms, np.outer(np.arange(N + 1) == N, [1, 0])])


def _mixture(terms: Array, lam: float) -> Array:
    """The combination that satisfies (42), (44) and the normalisation."""
    switch = np.array([[0, NU], [SIGMA, 0]])
    empty = terms[:, 0] @ (switch - np.diag([lam + NU, lam + SIGMA]))
    empty += terms[:, 1] * [0, MU]
    full = lam * terms[:, -2] + terms[:, -1] @ (switch - np.diag([NU, MU + SIGMA]))
    system = np.column_stack([terms.sum(axis=(1, 2)), empty, full])
    return np.tensordot(np.linalg.lstsq(system.T, np.eye(5)[0])[0], terms, 1)


def _equilibrium(audit: Audit, p: Array) -> None:
    switch = np.array([[0, NU], [SIGMA, 0]])
    Q0, Q1, Q2 = np.array(_blocks(LAM, MU, SIGMA, NU))
    terms = _sequences(LAM)
    modes = terms[:3].sum(axis=0)
    sides = {
        "42": (p[0] @ switch + p[1] @ Q2, p[0] * [LAM + NU, LAM + SIGMA]),
        "43": (
            LAM * p[:-2] + p[1:-1] @ switch + p[2:] @ Q2,
            p[1:-1] * [LAM + NU, LAM + MU + SIGMA],
        ),
        "44": (LAM * p[-2] + p[-1] @ switch, p[-1] * [NU, MU + SIGMA]),
        "45": (p[:-2] @ Q0 + p[2:] @ Q2, -p[1:-1] @ Q1),
        "47": (modes[:-2] @ Q0 + modes[2:] @ Q2, -modes[1:-1] @ Q1),
        "buffer-fourth": (_mixture(terms, LAM), p),
        "buffer-same-law": (p, _law(shared=False)),
    }
    for key, (printed, direct) in sides.items():
        audit.formula(f"dommers-{key}", printed=printed, direct=direct, at=AT)

    vectors = np.linalg.matrix_rank(terms[:3, 0])
    sequences = np.linalg.matrix_rank(terms[:3].reshape(3, -1))
    audit.claim(
        "dommers-buffer-independent",
        holds=vectors == 3,
        corrected=sequences == 3,
        evidence=f"the vectors have rank {vectors}, the sequences rank {sequences}",
    )
    critical = MU * NU / (SIGMA + NU)
    z2 = _modes(critical, MU, SIGMA, NU, np.sqrt)[0][1]
    without_first = _mixture(_sequences(critical)[1:], critical)
    audit.claim(
        "dommers-buffer-critical",
        holds=abs(z2 - 1) > 1e-12,
        corrected=np.allclose(without_first, _law(critical), rtol=1e-9, atol=0),
        evidence=rf"$z_2 = {number(z2, 10)}$ at $\lambda = {number(critical)}$",
    )


def _transforms(model: UnreliableBuffer, discipline: str) -> Array:
    """The library's transform from each state found, with the up phase last."""
    law = model.sojourn(discipline)
    values = np.linalg.solve(S * np.eye(law.order) - law.T.toarray(), law.exit_rates)
    return np.roll(values.reshape(N, -1), -1, axis=1).T


def _printed_system(s: float) -> tuple[Array, Array]:
    j, one = np.arange(N), np.eye(N)
    arrivals = LAM * (np.diag(j < N - 1) - np.eye(N, k=1))
    others = np.diag(MU * j[1:] / (j[1:] + 1), k=-1)
    M = np.block(
        [
            [(NU + s) * one + arrivals, -NU * one],
            [-SIGMA * one, (MU + SIGMA + s) * one + arrivals - others],
        ]
    )
    return M, np.concatenate([np.zeros(N), MU / (j + 1)])


def _sojourns(audit: Audit, p: Array) -> None:
    j = np.arange(N)
    more, found = np.minimum(j + 1, N - 1), p[:-1].T.ravel()
    down, up = _transforms(MODEL, "ps")
    served = MU * (1 + j * up[j - 1]) / (j + 1)
    recursion = [
        (LAM * down[more] + NU * up) / (LAM + NU + S),
        (LAM * up[more] + served + SIGMA * down) / (LAM + MU + SIGMA + S),
    ]
    audit.formula("dommers-56", printed=recursion, direct=[down, up], at=AT_S)
    M, R = _printed_system(S)
    law = MODEL.sojourn("ps", count_blocked=True)
    audit.formula(
        "dommers-buffer-matrix",
        printed=p[-1].sum() + found @ np.linalg.solve(M, R),
        direct=law.laplace(S),
        at=AT_S,
    )
    margin = (2 * M.diagonal() - np.abs(M).sum(axis=1)).min()
    audit.claim(
        "dommers-buffer-dominant",
        holds=margin > 0,
        evidence=f"by a margin of {number(margin)} at $s = {S}$",
    )
    poles, vectors = np.linalg.eig(-_printed_system(0)[0])
    residues = (found @ vectors) * np.linalg.solve(vectors, R)
    times = np.array([0.5, 2, 10])
    audit.formula(
        "dommers-buffer-fractions",
        printed=np.exp(np.outer(times, poles)) @ (residues / -poles),
        direct=law.sf(times),
        at=AT,
    )

    down, up = _transforms(MODEL, "fcfs")
    before = np.append(1, up[:-1])
    recursion = [NU / (NU + S) * up, (MU * before + SIGMA * down) / (MU + SIGMA + S)]
    audit.formula("dommers-57", printed=recursion, direct=[down, up], at=AT_S)
    audit.formula(
        "dommers-58",
        printed=MU * before + SIGMA * NU / (NU + S) * up,
        direct=(MU + SIGMA + S) * up,
        at=AT_S,
    )
    both = (MU + S) * (NU + S)
    forms = [
        MU * (NU + S) / ((MU + SIGMA + S) * (NU + S) - SIGMA * NU),
        (MU * NU + MU * S) / (MU * NU + (MU + NU + SIGMA) * S + S**2),
        MU / (MU + S) * both / (both + S * SIGMA),
    ]
    powers = np.power.outer(forms, j + 1)
    audit.formula("dommers-59", printed=powers, direct=[up] * 3, at=AT_S)


def _coxian() -> UnreliableBuffer:
    return replace(MODEL, repair_time=PhaseType.coxian(GO, SPEEDS))


def _general_downtimes(audit: Audit) -> None:
    def rules(state: tuple[int, int]) -> Moves:
        jobs, phase = state
        yield (jobs + 1, phase), LAM * (jobs < N)
        yield (jobs - 1, phase), MU * (jobs > 0 and phase == 0)
        rate, go = (SIGMA, *SPEEDS)[phase], (*GO, 0)[phase]
        yield (jobs, phase + 1), rate * go
        yield (jobs, 0), rate * (1 - go)

    graph = Chain(start=(0, 0), rules=rules).solve()
    audit.formula(
        "dommers-buffer-false-alarms",
        printed=graph.pmf(range(N + 1), lambda state: state[0]),
        direct=_coxian().solve("spectral").pmf(range(N + 1)),
        at=AT_COXIAN,
    )
    second = SPEEDS[1] / (SPEEDS[1] + S)
    first = SPEEDS[0] / (SPEEDS[0] + S) * (1 - GO[1] + GO[1] * second)
    direct = [PhaseType(e, _coxian().repair_time.T).laplace(S) for e in np.eye(2)]
    audit.formula("dommers-60", printed=[first, second], direct=direct, at=AT_COXIAN)

    j = np.arange(N)
    more, (one, two, up) = np.minimum(j + 1, N - 1), _transforms(_coxian(), "ps")
    fails, served = GO[0] * SIGMA, MU * (1 + j * up[j - 1]) / (j + 1)
    onward = SPEEDS[0] * (GO[1] * two + (1 - GO[1]) * up)
    shared = [
        (LAM * one[more] + onward) / (LAM + SPEEDS[0] + S),
        (LAM * two[more] + SPEEDS[1] * up) / (LAM + SPEEDS[1] + S),
        (LAM * up[more] + served + fails * one) / (LAM + MU + fails + S),
    ]
    in_turn = np.outer(
        [first, second, 1], (MU / (MU + S + fails * (1 - first))) ** (j + 1)
    )
    audit.formula(
        "dommers-buffer-coxian-sojourn",
        printed=[shared, in_turn],
        direct=[[one, two, up], _transforms(_coxian(), "fcfs")],
        at=AT_COXIAN,
    )

    # Urgent jobs are served at rate NU. An endless buffer needs only two moments.
    busy = PhaseType.from_moments(1 / (NU - SIGMA), 2 * NU / (NU - SIGMA) ** 3)
    free, work = 1 - SIGMA / NU, SIGMA / NU**2 + LAM / MU**2
    audit.formula(
        "dommers-buffer-priority",
        printed=replace(MODEL, capacity=500, repair_time=busy).solve().mean_sojourn,
        direct=(1 / MU + work / (free - LAM / MU)) / free,
        at="the mean stay under pre-emptive priority",
    )


def check(audit: Audit) -> None:
    p = _law()
    _algebra(audit)
    _equilibrium(audit, p)
    _sojourns(audit, p)
    _general_downtimes(audit)
