"""Dommers (41)-(60), against state graphs. His phases are (down, up)."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb
from typing import Any

import numpy as np
from numpy import ndarray as Array
from scipy import linalg

from repairq import Chain, PhaseType, UnreliableBuffer
from repairq.book import number
from repairq.book.ledger import Audit, Case, comparisons

#: One buffer below the critical load, and one above it.
BELOW = {"N": 6, "lam": 1.3, "mu": 2.9, "sigma": 0.35, "nu": 0.8}
ABOVE = {"N": 4, "lam": 2.35, "mu": 1.7, "sigma": 0.45, "nu": 1.93}
#: A machine that is mostly down.
FRAIL = {"N": 3, "lam": 0.71, "mu": 3.7, "sigma": 1.9, "nu": 1.13}
S = 0.63
#: A Coxian downtime: the chance of entering each phase, and its rate.
GO, SPEEDS = (0.8, 0.45, 0.3, 0.65), (2.1, 0.6, 1.4, 0.9)

Moves = Iterator[tuple[Any, float]]


def _model(N: int, lam: float, mu: float, sigma: float, nu: float) -> UnreliableBuffer:
    return UnreliableBuffer(
        capacity=N,
        arrival_rate=lam,
        service_rate=mu,
        failure_rate=sigma,
        repair_time=PhaseType.exponential(nu),
    )


def _close(ours: Any, direct: Any) -> bool:
    return np.allclose(ours, direct, rtol=1e-9, atol=0)


def _graph(N: int, lam: float, mu: float, sigma: float, nu: float) -> tuple[Array, ...]:
    """The law and the generator, from the model in words, indexed by (jobs, up)."""

    def rules(state: tuple[int, int]) -> Moves:
        jobs, up = state
        yield (jobs, 1 - up), sigma if up else nu
        yield (jobs + 1, up), lam * (jobs < N)
        yield (jobs - 1, up), mu * (up and jobs > 0)

    chain = Chain(start=(0, 1), rules=rules)
    order = [chain.states.index(state) for state in np.ndindex(N + 1, 2)]
    law = chain.solve().probabilities[order].reshape(N + 1, 2)
    return law, chain.generator.toarray()[np.ix_(order, order)]


def _modes(generator: Array) -> tuple[Array, Array]:
    """The eigenvalues, numerically and in his order, with their left eigenvectors."""
    Q0, Q1, Q2 = np.split(generator[:6, 2:4], 3)
    zero, one = np.zeros((2, 2)), np.eye(2)
    z, vectors = linalg.eig(
        np.block([[zero, one], [-Q0.T, -Q1.T]]), linalg.block_diag(one, Q2.T)
    )
    third, *others = np.argsort(abs(z))[:3]
    order = [*sorted(others, key=lambda k: abs(z[k] - 1)), third]
    x = vectors[:2, order].real.T
    return z[order].real, Q1[1, 0] * x / x[:, :1]


def _terms(z: Any, x: Any, N: int) -> Array:
    """Each mode over all the states, and then the extra term at (full, down)."""
    modes = [np.kron(zk ** np.arange(N + 1), xk) for zk, xk in zip(z, x, strict=True)]
    return np.array([*modes, np.eye(2 * N + 2)[-2]])


def _mixture(terms: Array, generator: Array) -> tuple[Array, int]:
    """The mixture that balances both ends and sums to one, and that system's rank."""
    system = np.column_stack([terms.sum(axis=1), terms @ generator[:, [0, 1, -2, -1]]])
    weights, _, rank, _ = np.linalg.lstsq(system.T, np.eye(5)[0])
    return weights @ terms, rank


def _equilibrium_case(rates: dict[str, Any], point: float) -> Case:
    law, generator = _graph(**rates)
    z, x = _modes(generator)
    # Any solution of (45). One level more stands for the absence of a last level.
    longer = _graph(**rates | {"N": rates["N"] + 1})[1]
    y = linalg.null_space(longer[:, 2:-2].T).sum(axis=1)[:-2]
    xi = np.linalg.lstsq(_terms(z, x, rates["N"])[:3].T, y)[0]
    return Case(
        rates | {"z": point},
        p=law,
        joint=law.T,
        limit=linalg.expm(500 * generator)[0].reshape(-1, 2).T,
        y=y.reshape(-1, 2),
        discriminant=(z[1] - z[2]) ** 2,
        root=dict(enumerate(z, 1)),
        x=dict(enumerate(x, 1)),
        xi=dict(enumerate(xi, 1)),
    )


def _check_equilibrium(audit: Audit) -> None:
    audit.forms(
        list(map(_equilibrium_case, (BELOW, ABOVE, FRAIL), (0.57, 1.21, 0.39))),
        *(f"dommers-{n}" for n in (41, 42, 43, 44, 45, 47, 48, 49, 50, 53)),
    )
    N, rank = BELOW["N"], np.linalg.matrix_rank
    law, generator = _graph(**BELOW)
    z, x = _modes(generator)
    terms = _terms(z, x, N)
    audit.claim(
        "dommers-buffer-independent",
        holds=rank(terms[:3]) == 3 and np.allclose(terms[:3] @ generator[:, 2:-2], 0),
        evidence=f"the three sequences solve (45), and have rank {rank(terms[:3])}",
    )
    solutions = linalg.null_space(generator[:, 2:-2].T)
    dimension = rank(solutions[:-2], tol=1e-10)
    audit.claim(
        "dommers-buffer-dimension",
        holds=dimension == 3,
        evidence=f"below the last level they span {dimension} dimensions",
    )
    mixture, fixed = _mixture(terms, generator)
    audit.claim(
        "dommers-buffer-fourth",
        holds=not (terms[3] @ generator[:, 2:-2]).any()
        and solutions.shape[1] == fixed == 4
        and _close(mixture, law.ravel()),
        evidence=f"the equations have rank {fixed}, and give the state graph's law",
    )

    critical = BELOW["mu"] * BELOW["nu"] / (BELOW["sigma"] + BELOW["nu"])
    law, generator = _graph(**BELOW | {"lam": critical})
    roots, vectors = _modes(generator)
    # A double root is found to only half the digits, so the mode at 1 is set exactly.
    terms = _terms([1.0, roots[2]], [law.sum(axis=0), vectors[2]], N)
    audit.claim(
        "dommers-buffer-critical",
        holds=not np.isclose(z[1:], 1).any(),
        corrected=np.isclose(roots[1], 1)
        and _close(_mixture(terms, generator)[0], law.ravel()),
        evidence=f"they are {number(z[1])} and {number(z[2])} in our first case",
    )


def _seated(shared: bool) -> Array:
    """The law, from a chain that keeps the jobs apart, in their order of arrival."""
    N, lam, mu, sigma, nu = ABOVE.values()

    def rules(state: tuple[int, tuple[int, ...]]) -> Moves:
        up, seats = state
        yield (1 - up, seats), sigma if up else nu
        if len(seats) < N:
            yield (up, (*seats, min(set(range(N)) - set(seats)))), lam
        served = seats if shared else seats[:1]
        for seat in served:
            yield (up, tuple(k for k in seats if k != seat)), up * mu / len(served)

    chain = Chain(start=(1, ()), rules=rules)
    law = np.zeros((N + 1, 2))
    for (up, seats), p in zip(chain.states, chain.solve().probabilities, strict=True):
        law[len(seats), up] += p
    return law


def _from_each_phase(law: PhaseType, s: float) -> Array:
    """The transform of a phase-type time, for a start in each of its phases."""
    return np.linalg.solve(s * np.eye(law.order) - law.T, law.exit_rates)


def _transforms(model: UnreliableBuffer, discipline: str, s: float = S) -> Array:
    """A job's transform, by the phase that it finds (up is last) and the jobs."""
    values = _from_each_phase(model.sojourn(discipline), s)
    return np.roll(values.reshape(model.capacity, -1), -1, axis=1).T


def _sojourn_case(rates: dict[str, Any], discipline: str, s: float) -> Case:
    G = dict(np.ndenumerate(_transforms(_model(**rates), discipline, s)))
    # A job that is turned away, or that has finished, has no time left to stay.
    gone = [(0, rates["N"]), (1, rates["N"]), (1, -1)]
    return Case(rates | {"s": s}, G=G | dict.fromkeys(gone, 1.0))


def _printed_matrix(audit: Audit, rates: dict[str, Any], s: float) -> Array:
    """His M: a column is the left sides of its printed rows, at a unit vector G."""
    form, columns = audit.rows["dommers-buffer-matrix"].form, []
    for unit in np.eye(2 * rates["N"]).reshape(-1, 2, rates["N"]):
        G = dict(np.ndenumerate(unit)) | {(1, -1): 0.0}
        sides = comparisons(form, Case(rates | {"s": s}, G=G))
        columns.append([left for left, _ in sides])
    return np.transpose(columns)


def _check_sojourns(audit: Audit) -> None:
    for rule, keys in {"ps": (56, "buffer-matrix"), "fcfs": (57, 58, 59)}.items():
        points = [(BELOW, S), (ABOVE, 0.27), (FRAIL, 4.3)]
        cases = [_sojourn_case(rates, rule, s) for rates, s in points]
        audit.forms(cases, *(f"dommers-{key}" for key in keys))

    shared, in_turn = _seated(shared=True), _seated(shared=False)
    audit.claim(
        "dommers-buffer-same-law",
        holds=_close(shared, in_turn),
        evidence="so in two state graphs that tell the jobs apart",
    )
    matrices = [_printed_matrix(audit, rates, S) for rates in (BELOW, ABOVE)]
    margin = min((2 * M.diagonal() - M.sum(axis=1)).min() for M in map(abs, matrices))
    audit.claim(
        "dommers-buffer-dominant",
        holds=margin > 0,
        evidence=f"by a margin of {number(margin)} at $s = {S}$",
    )
    model = _model(**BELOW)
    law = model.sojourn("ps", count_blocked=True)
    # His M(s) is M(0) + sI, and M(0) has R for its row sums, since G(0) is 1.
    M = matrices[0] - S * np.eye(2 * model.capacity)
    found = _graph(**BELOW)[0][:-1].T.ravel()
    poles, vectors = np.linalg.eig(-M)
    residues = (found @ vectors) * np.linalg.solve(vectors, M.sum(axis=1))
    times = np.array([0.5, 2, 10])
    audit.claim(
        "dommers-buffer-fractions",
        holds=_close(
            np.exp(np.outer(times, poles)) @ (residues / -poles), law.sf(times)
        ),
        evidence=f"{len(poles)} fractions from his $M$ give the phase-type law's tail",
    )

    # With k downtimes, the work comes in k + 1 stretches that a failure or its end cut.
    N, _, mu, sigma, nu = BELOW.values()
    stop, fail = mu / (mu + sigma), sigma / (mu + sigma)
    stretch, downtime = (mu + sigma) / (mu + sigma + S), nu / (nu + S)
    totals = [
        sum(
            comb(n + k - 1, k)
            * (stop * stretch) ** n
            * (fail * stretch * downtime) ** k
            for k in range(40)
        )
        for n in range(1, N + 1)
    ]
    audit.claim(
        "dommers-buffer-interpretation",
        holds=_close(totals, _transforms(model, "fcfs")[1]),
        evidence="summing over the number of downtimes gives the same transform",
    )


def _coxian_case(K: int, s: float) -> Case:
    D = _from_each_phase(PhaseType.coxian(GO[:K], SPEEDS[:K]), s)
    return Case(
        {"K": K, "s": s},
        D=dict(enumerate([*D, 1.0], 1)),
        q=dict(enumerate([*GO[:K], 0.0], 1)),
        nu=dict(enumerate(SPEEDS[:K], 1)),
    )


def _check_coxian(audit: Audit) -> None:
    audit.forms([_coxian_case(4, S), _coxian_case(3, 1.15)], "dommers-60")
    N, lam, mu, sigma, _ = BELOW.values()
    model = replace(_model(**BELOW), repair_time=PhaseType.coxian(GO[:2], SPEEDS[:2]))

    def rules(state: tuple[int, int]) -> Moves:
        jobs, phase = state
        yield (jobs + 1, phase), lam * (jobs < N)
        yield (jobs - 1, phase), mu * (jobs > 0 and phase == 0)
        rate, go = (sigma, *SPEEDS)[phase], (*GO[:2], 0)[phase]
        yield (jobs, phase + 1), rate * go
        yield (jobs, 0), rate * (1 - go)

    direct = Chain(start=(0, 0), rules=rules).solve().pmf(range(N + 1), lambda x: x[0])
    audit.claim(
        "dommers-buffer-false-alarms",
        holds=_close(model.solve("spectral").pmf(range(N + 1)), direct),
        evidence="with two phases, the expansion gives the state graph's law",
    )

    j = np.arange(N)
    more, (one, two, up) = np.minimum(j + 1, N - 1), _transforms(model, "ps")
    fails, served = GO[0] * sigma, mu * (1 + j * up[j - 1]) / (j + 1)
    onward = SPEEDS[0] * (GO[1] * two + (1 - GO[1]) * up)
    shared = [
        (lam * one[more] + onward) / (lam + SPEEDS[0] + S),
        (lam * two[more] + SPEEDS[1] * up) / (lam + SPEEDS[1] + S),
        (lam * up[more] + served + fails * one) / (lam + mu + fails + S),
    ]
    D = _from_each_phase(model.repair_time, S)
    in_turn = np.outer([*D, 1], (mu / (mu + S + fails * (1 - D[0]))) ** (j + 1))
    audit.claim(
        "dommers-buffer-coxian-sojourn",
        holds=_close([shared, in_turn], [[one, two, up], _transforms(model, "fcfs")]),
        evidence="with two phases, both recursions hold",
    )


def _check_priority(audit: Audit) -> None:
    # Urgent jobs are served at rate nu. An endless buffer needs only two moments.
    lam, mu, sigma, nu = 0.9, 2.9, 0.35, 0.8
    busy = PhaseType.from_moments(1 / (nu - sigma), 2 * nu / (nu - sigma) ** 3)
    model = replace(_model(500, lam, mu, sigma, nu), repair_time=busy)
    free, work = 1 - sigma / nu, sigma / nu**2 + lam / mu**2
    stay = (1 / mu + work / (free - lam / mu)) / free
    audit.claim(
        "dommers-buffer-priority",
        holds=_close(model.solve().mean_sojourn, stay),
        evidence=f"the mean stay is {number(stay)}, as under pre-emptive priority",
    )


def check(audit: Audit) -> None:
    _check_equilibrium(audit)
    _check_sojourns(audit)
    _check_coxian(audit)
    _check_priority(audit)
