"""Lv and Li's section 6: two servers, (37)-(54), and Table 1."""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from repairq._solution import Array
from repairq.book.checks import _lv_li as paper
from repairq.book.ledger import Audit
from repairq.book.prose import number

#: The example's lambda, mu, xi_1, xi_2 and eta.
EXAMPLE = (1.0, 2.0, 0.5, 1.0, 1.0)
#: Rates that differ from one another, so that no slip in a formula can hide.
UNLIKE = (0.7, 1.9, 0.3, 0.8, 1.1)
AT = r"$\lambda=0.7$, $\mu=1.9$, $\xi_1=0.3$, $\xi_2=0.8$, $\eta=1.1$"

#: Table 1's values of xi_1, xi_2 and eta, and of mu.
CASES = [(0, 0.5, 1.2), (0.3, 0.5, 1), (0.5, 0.5, 1)]
CASES += [(0.5, 0.5, 0.8), (0.5, 1, 1.5), (1, 0.8, 1.5)]
SPEEDS = [tenths / 10 for tenths in range(11, 19)]


def _quartic(z: Any, lam: Any, mu: Any, xi1: Any, xi2: Any, eta: Any) -> Any:
    inner = z * lam * (-2 * eta - 3 * lam + 3 * z * lam) - 2 * z * lam * xi2
    inner += 2 * (eta - 2 * z * lam + 2 * lam) * mu
    first = -(eta + lam - z * lam) * (z * lam - 2 * mu)
    return first * (-mu + z * (eta + lam - z * lam + mu)) + z * xi2 * inner


def _roots(*rates: float) -> Array:
    return np.sort(_quartic(np.polynomial.Polynomial([0, 1]), *rates).roots().real)


def _formula_48(P10: Any, P20: Any, P21: Any, *rates: Any) -> Any:
    lam, mu, xi1, xi2, eta = rates
    d = -lam * eta**2 + 2 * mu * eta**2 - 2 * xi2 * (eta * lam - eta * mu + lam * xi2)
    slope = eta * (2 * (-eta * lam + lam**2 + eta * mu + mu**2) - 5 * lam * mu)
    slope += xi2 * (3 * lam**2 + 2 * eta * mu - 4 * lam * (eta + mu + xi2))
    one = eta**2 + 2 * eta * xi1 + 2 * xi1 * xi2
    two = eta**2 + eta * xi1 + eta * xi2 + 2 * xi1 * xi2
    less = 2 * eta * lam + 2 * lam * xi2 + lam * xi1
    total = one * P10 + two * (2 * P20 + P21)
    rise = (one - less + 2 * mu * (eta + xi1)) * P10 + two * P21
    rise += (two - less + eta * mu) * (2 * P20 + P21)
    return mu * (d * rise - slope * total) / d**2


def _servers_up(P10: float, P20: float, P21: float, *rates: float) -> Array:
    """The solution of (41)."""
    _, _, xi1, xi2, eta = rates
    sides = [(xi1 - xi2) * P10, (xi1 - xi2) * (P21 + 2 * P20), 1]
    system = np.array([[eta, -xi2, 0], [0, eta, -2 * xi2], [1, 1, 1]])
    return np.linalg.solve(system, np.array(sides))


def _capacity(xi2: Any, eta: Any) -> Any:
    return 2 * eta / (xi2 + eta) / (1 + (xi2 / (xi2 + eta)) ** 2)


def _check_algebra(audit: Audit) -> None:
    z, P10, P20, P21, *rates = sp.symbols("z P10 P20 P21 lam mu xi1 xi2 eta")
    lam, mu, xi1, xi2, eta = rates
    f1 = (mu + xi2 + lam + eta) * z - lam * z**2 - mu
    rows = [
        [lam + eta - lam * z, -xi2, 0],
        [-eta * z, f1, -2 * xi2 * z],
        [-lam * z, mu - lam * z, 2 * mu - lam * z],
    ]
    b1 = mu * P10 * (z - 1) + z * (xi1 - xi2) * (P21 * z + 2 * P20 - P10)
    summed = (mu + xi2 - xi1) * P10 * z - mu * P10
    summed += (xi1 - xi2) * (P21 * z**2 + 2 * P20 * z)
    D = sp.Matrix(rows).det(method="berkowitz")
    audit.identity(
        "lv-li-37", printed=[sp.expand(D - _quartic(z, *rates)), b1 - summed]
    )
    spread = 2 * xi2**2 + 2 * xi2 * eta + eta**2
    at_one = 2 * mu * (xi2 * eta + eta**2) - lam * spread
    audit.identity("lv-li-38", printed=D.subs(z, 1) - at_one)
    audit.identity("lv-li-40", printed=at_one / spread - mu * _capacity(xi2, eta) + lam)

    side = [(xi1 - xi2) * P10, b1, mu * (P21 * z + 2 * P20 + P10)]
    top = sp.Add(*sp.Matrix(rows).adjugate(method="berkowitz") * sp.Matrix(side))
    slope = (top.diff(z) * D - top * D.diff(z)).subs(z, 1)
    printed = sp.fraction(_formula_48(P10, P20, P21, *rates))
    audit.identity(
        "lv-li-48",
        printed=[sp.expand(printed[0] - slope), sp.expand(printed[1] - at_one**2)],
    )


def _check_equations(audit: Audit) -> None:
    lam, mu, xi1, xi2, eta = UNLIKE
    model = paper.pool(2, 1, *UNLIKE)
    P = paper.joint_law(paper.state_graph(model, 90))
    idle = P[1, 0], P[2, 0], P[2, 1]
    audit.formula(
        "lv-li-41", printed=_servers_up(*idle, *UNLIKE), direct=P.sum(axis=1), at=AT
    )
    solved = {
        (0, 0): xi1 * P[1, 0] / (lam + eta),
        (0, 3): (lam * P[0, 2] + xi2 * P[1, 3]) / (lam + eta),
        (1, 0): (eta * P[0, 0] + mu * P[1, 1] + 2 * xi1 * P[2, 0]) / (lam + eta + xi1),
        (1, 1): (lam * P[1, 0] + eta * P[0, 1] + mu * P[1, 2] + (xi1 + xi2) * P[2, 1])
        / (lam + eta + xi2 + mu),
        (1, 3): (lam * P[1, 2] + eta * P[0, 3] + mu * P[1, 4] + 2 * xi2 * P[2, 3])
        / (lam + eta + xi2 + mu),
        (2, 0): (eta * P[1, 0] + mu * P[2, 1]) / (lam + 2 * xi1),
        (2, 1): (lam * P[2, 0] + eta * P[1, 1] + 2 * mu * P[2, 2])
        / (lam + xi1 + xi2 + mu),
        (2, 2): (lam * P[2, 1] + eta * P[1, 2] + 2 * mu * P[2, 3])
        / (lam + 2 * mu + 2 * xi2),
    }
    direct = [P[state] for state in solved]
    audit.formula("lv-li-42", printed=list(solved.values()), direct=direct, at=AT)

    def with_43(P10: float, P20: float) -> Array:
        P21 = ((2 * xi1 + lam) * P20 - eta * P10) / mu
        return np.array([[0, 0], [P10, 0], [P20, P21]])

    def numerators(P: Array, z: float) -> Array:
        A = paper.reduced_matrix(model, z)
        return paper.cramer(A, paper.reduced_side(model, P, z))

    def misfit_45(P10: float, P20: float) -> Array:
        P = with_43(P10, P20)
        G0 = _servers_up(P10, P20, P[2, 1], *UNLIKE)[0]
        at_root = numerators(P, _roots(*UNLIKE)[0])[0]
        return np.array([at_root, numerators(P, 1.0)[0] - _quartic(1, *UNLIKE) * G0])

    audit.formula("lv-li-43", printed=with_43(*idle[:2])[2, 1], direct=P[2, 1], at=AT)
    constant = misfit_45(0, 0)
    slopes = np.column_stack([misfit_45(1, 0) - constant, misfit_45(0, 1) - constant])
    unknowns = np.linalg.solve(slopes, -constant)
    audit.formula("lv-li-44", printed=unknowns, direct=idle[:2], at=AT)
    points = (-0.8, 0.6, 1.0)
    audit.formula(
        "lv-li-46",
        printed=[numerators(P, z).sum() / _quartic(z, *UNLIKE) for z in points],
        direct=[paper.transforms(P, z).sum() for z in points],
        at=AT,
    )


def _example(roots: Array, idle: Any) -> dict[str, Any]:
    """The example's numbers, from the three unknowns and its stated rates."""
    lam, _, xi1, _, eta = EXAMPLE
    G = _servers_up(*idle, *EXAMPLE)
    return {
        "lv-li-50": roots,
        "lv-li-51-p10": idle[0],
        "lv-li-51-p20": idle[1],
        "lv-li-52-p00": xi1 * idle[0] / (lam + eta),
        "lv-li-52-p21": idle[2],
        **{f"lv-li-53-g{i}": G[i] for i in range(3)},
        "lv-li-54-availability": 1 - G[0],
        "lv-li-54-jobs": _formula_48(*idle, *EXAMPLE),
    }


def _check_example(audit: Audit) -> None:
    lam, mu, _, xi2, eta = EXAMPLE
    model = paper.pool(2, 1, *EXAMPLE)
    audit.claim(
        "lv-li-49",
        holds=lam < model.max_throughput(),
        evidence=f"{number(lam / mu)} is below {number(_capacity(xi2, eta))}",
    )

    def unknowns(repair_rate: float) -> tuple[float, ...]:
        solution = replace(model, repair_rate=repair_rate).solve("generating-function")
        return *solution.servers_up(0)[1:], solution.servers_up(1)[2]

    P = paper.joint_law(paper.state_graph(model, 130))
    matrices = model.qbd().solve()
    spectrum = np.sort(np.linalg.eigvals(matrices.G).real)[1:2].tolist()
    spectrum += sorted(1 / np.linalg.eigvals(matrices.R).real)
    direct = [spectrum, P[1, 0], P[2, 0], P[0, 0], P[2, 1], *P.sum(axis=1)]
    direct += [P[1:].sum(), P.sum(axis=0) @ np.arange(P.shape[1])]
    stated = _example(_roots(*EXAMPLE), unknowns(eta))
    for (key, value), second in zip(stated.items(), direct, strict=True):
        audit.number(key, value, second=second)

    mixed = _example(_roots(*EXAMPLE[:4], 2 * eta), unknowns(2 * eta))
    trial = Audit(list(audit.rows.values()))
    for key, value in mixed.items():
        trial.number(key, value)
    matched = [trial.outcomes[key].printed_holds for key in mixed]
    audit.claim(
        "lv-li-example",
        holds=all(audit.outcomes[key].printed_holds for key in stated),
        corrected=all(matched),
        evidence=rf"unknowns found with $\eta=2$, in formulas with $\eta=1$, give "
        f"{sum(matched)} of its {len(matched)} printed results",
    )


def _check_table(audit: Audit) -> None:
    L, A = np.empty((2, len(CASES), len(SPEEDS)))
    loads = []
    for case, column in np.ndindex(L.shape):
        mu, (xi1, xi2, eta) = SPEEDS[column], CASES[case]
        model = paper.pool(2, 1, 1, mu, xi1, xi2, eta)
        ours, theirs = model.solve(), model.solve("generating-function")
        key = f"lv-li-table-{case + 1}-{round(10 * mu)}"
        audit.number(f"{key}-l", ours.mean_jobs, second=theirs.mean_jobs)
        audit.number(f"{key}-a", ours.availability, second=theirs.availability)
        L[case, column], A[case, column] = ours.mean_jobs, ours.availability
        loads.append(1 / (mu * _capacity(xi2, eta)))
    audit.claim(
        "lv-li-all-stable",
        holds=max(loads) < 1,
        evidence=f"the highest load is {number(max(loads))} of capacity",
    )
    falls = np.diff(L) < 0
    audit.claim(
        "lv-li-jobs-trend",
        holds=falls.all(),
        evidence=f"so in {falls.sum()} of the table's {falls.size} steps",
    )
    signs = np.sign([[xi2 - xi1] for xi1, xi2, _ in CASES])
    agree = np.sign(np.diff(A).round(12)) == signs
    audit.claim(
        "lv-li-availability-trend",
        holds=agree.all(),
        evidence=f"so in {agree.sum()} of the table's {agree.size} steps",
    )
    model = paper.pool(2, 1, *EXAMPLE)
    varied, flat = model.solve(), replace(model, idle_failure_rate=0).solve()
    audit.claim(
        "lv-li-effect",
        holds=flat.mean_jobs < 0.9 * varied.mean_jobs
        and flat.unavailability < 0.9 * varied.unavailability,
        evidence=f"without idle failures the example's $L$ goes from "
        f"{number(varied.mean_jobs)} to {number(flat.mean_jobs)}, and $A$ from "
        f"{number(varied.availability)} to {number(flat.availability)}",
    )


def check_two_servers(audit: Audit) -> None:
    _check_algebra(audit)
    _check_equations(audit)
    _check_example(audit)
    _check_table(audit)
