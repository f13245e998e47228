"""Lv and Li's section 6: two servers, (37)-(54), and Table 1."""

from typing import Any

import numpy as np

from repairq.book import number, percent
from repairq.book.ledger import Audit, Case, comparisons

from .lv_li import Graph, case, edge_cases, pool

EXAMPLE = {"lam": 1.0, "mu": 2.0, "xi1": 0.5, "xi2": 1.0, "eta": 1.0}
FIRST = {"lam": 0.7, "mu": 1.9, "xi1": 0.35, "xi2": 0.8, "eta": 1.3}
SECOND = {"lam": 1.15, "mu": 2.6, "xi1": 0.95, "xi2": 0.45, "eta": 1.8}

#: Table 1's values of xi_1, xi_2 and eta, and of mu.
CASES = [(0, 0.5, 1.2), (0.3, 0.5, 1), (0.5, 0.5, 1)]
CASES += [(0.5, 0.5, 0.8), (0.5, 1, 1.5), (1, 0.8, 1.5)]
SPEEDS = [tenths / 10 for tenths in range(11, 19)]


def _satisfies_40(audit: Audit, **rates: float) -> bool:
    """Does the printed inequality hold at these rates?"""
    inequality = audit.rows["lv-li-40"].form[:1]
    ((_, holds),) = comparisons(inequality, Case({}, stable=True, **rates))
    return bool(holds)


def _results(roots: Any, P: Any, G: Any, L: float) -> dict[str, Any]:
    """The example's results under the keys of their rows."""
    return {
        "lv-li-50": roots,
        "lv-li-51-p10": P[1, 0],
        "lv-li-51-p20": P[2, 0],
        "lv-li-52-p00": P[0, 0],
        "lv-li-52-p21": P[2, 1],
        **{f"lv-li-53-g{i}": G[i] for i in range(3)},
        "lv-li-54-availability": 1 - G[0],
        "lv-li-54-jobs": L,
    }


def _finish(stated: Graph, source: Graph) -> dict[str, Any]:
    """Take the roots and the three unknowns from `source`, and go on as the paper does
    with the stated rates: P[0, 0] by its balance, then (41), then the slope of (47)."""
    P = source.P.copy()
    P[0, 0] = -P[1, 0] * stated.rates[0, 1, 0, 0] / stated.rates[0, 0, 0, 0]
    G = np.linalg.solve([*stated.A(1)[:2], np.ones(3)], [*stated.b(1, P)[:2], 1])
    # A(1) is singular, so the slope comes from Cauchy's formula on a circle around 1.
    circle = 1 + 0.04 * np.exp(2j * np.pi * np.arange(16) / 16)
    slopes = [
        np.linalg.solve(stated.A(z), stated.b(z, P)).sum() / (z - 1) for z in circle
    ]
    return _results(source.roots(3)[[1, 3, 4, 5]], P, G, np.mean(slopes).real)


def _check_example(audit: Audit) -> None:
    model = pool(**EXAMPLE)
    audit.claim(
        "lv-li-49",
        holds=_satisfies_40(audit, **EXAMPLE),
        evidence=f"the load is {percent(model.arrival_rate / model.max_throughput())}",
    )
    graph, levels = Graph(model, 130), model.qbd().solve()
    roots = [np.sort(np.linalg.eigvals(levels.G).real)[1]]
    roots += sorted(1 / np.linalg.eigvals(levels.R).real)
    P = np.column_stack([levels.level(0), levels.level(1)])
    by_matrices = _results(roots, P, levels.mass(), levels.mean_level)
    for key, value in _finish(graph, graph).items():
        audit.number(key, value, second=by_matrices[key])

    rates = EXAMPLE | {"eta": 2.0}
    other, eta = Graph(pool(**rates), 60), rf"$\eta={rates['eta']:g}$"
    mixed, pure = _finish(graph, other), _finish(other, other)
    trial = Audit(list(audit.rows.values()))
    for key, value in mixed.items():
        trial.number(key, value)
        whole = np.allclose(value, pure[key], rtol=1e-9, atol=0)
        audit.quotes(key, f"to {eta}" if whole else "mixes two repair rates")
    matched = [outcome.printed_holds for outcome in trial.outcomes.values()]
    audit.claim(
        "lv-li-example",
        holds=all(audit.outcomes[key].printed_holds for key in mixed),
        corrected=all(matched),
        evidence=rf"unknowns found with {eta}, in formulas with $\eta=1$, give "
        f"{sum(matched)} of its {len(matched)} printed results",
    )
    keys = "lv-li-54-jobs", "lv-li-54-availability"
    L, A = (number(by_matrices[key], 6) for key in keys)
    audit.quotes(
        "lv-li-example",
        f"are those of {eta}",
        rf"formulas with $\eta={EXAMPLE['eta']:g}$",
        f"jobs is {L} and the availability {A}",
        "the paper has {} and {}".format(*(audit.rows[key].printed for key in keys)),
    )


def _check_table(audit: Audit) -> None:
    L, A, loads = np.empty((3, len(CASES), len(SPEEDS)))
    errors, confirmed, stable = [], [], []
    for cell in np.ndindex(L.shape):
        (xi1, xi2, eta), mu = CASES[cell[0]], SPEEDS[cell[1]]
        rates = {"lam": 1, "mu": mu, "xi1": xi1, "xi2": xi2, "eta": eta}
        stable.append(_satisfies_40(audit, **rates))
        model = pool(**rates)
        ours = model.solve()
        L[cell], A[cell] = ours.mean_jobs, ours.availability
        loads[cell] = 1 / model.max_throughput()
        for letter, measure in {"l": "mean_jobs", "a": "availability"}.items():
            key = f"lv-li-table-{cell[0] + 1}-{round(10 * mu)}-{letter}"
            value, second = getattr(ours, measure), None
            if audit.rows[key].verdict != "confirmed":
                second = getattr(model.solve("generating-function"), measure)
            audit.number(key, value, second=second)
            if not audit.outcomes[key].printed_holds:
                errors.append(abs(float(audit.rows[key].printed) / value - 1))
                confirmed.append(audit.outcomes[key].ours_holds)
                if abs(round(value, 4) - float(audit.rows[key].printed)) < 1.5e-4:
                    audit.quotes(key, "differs by only one in the last digit")
    audit.claim(
        "lv-li-cells",
        holds=not errors,
        corrected=all(confirmed),
        evidence=f"{len(errors)} differ, by {percent(max(errors, default=0))} at most",
    )
    audit.quotes(
        "lv-li-cells",
        f"Of the {L.size + A.size} values, {len(errors)} are off",
        f"by {percent(max(errors, default=0))} at most",
    )
    audit.claim(
        "lv-li-all-stable",
        holds=all(stable),
        evidence=f"the highest load is {percent(loads.max())} of capacity",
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
    # The second and third cases differ only in the idle failure rate.
    changes = abs(np.array([L[1] / L[2], A[1] / A[2]]) - 1)
    audit.claim(
        "lv-li-effect",
        holds=not np.isclose(changes, 0).any(),
        evidence=rf"in Table 1, lowering $\xi_1$ from 0.5 to 0.3 changes $L$ by up to"
        f" {percent(changes[0].max(), 2)}, and $A$ by up to"
        f" {percent(changes[1].max(), 2)}",
    )
    most = [percent(share, 2) for share in changes.max(axis=1)]
    audit.quotes("lv-li-effect", "by up to {} and {}".format(*most))


def check_two_servers(audit: Audit) -> None:
    audit.forms(
        [case(FIRST, 0.61, 70), case(SECOND, 0.32, 70)],
        *(f"lv-li-{row}" for row in (37, 41, 42, 43, 44, 46, 48)),
    )
    audit.forms(edge_cases(FIRST) + edge_cases(SECOND), "lv-li-38", "lv-li-40")
    _check_example(audit)
    _check_table(audit)
