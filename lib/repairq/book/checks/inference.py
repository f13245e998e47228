"""Ausin's section 3, against products of densities and numerical integration.

The source has no data, so the checks use two small made-up samples.
"""

import numpy as np
import sympy as sp
from scipy import stats

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number
from repairq.models.machine_repair import MachineRepair
from repairq.records.posterior import FleetEstimate
from repairq.records.rates import RateEstimate

X, Y = np.array([0.4, 3.1, 1.7, 5.2, 0.9, 2.3]), np.array([0.6, 1.9, 0.3, 1.1, 0.8])
LIFE_PRIOR, REPAIR_PRIOR = (2.0, 3.0), (3.0, 2.0)
AT = "six lifetimes and five repair times"
DRAWS = 20_000


def _likelihood(failure: Array, repair: Array) -> Array:
    lives = stats.expon.pdf(X, scale=1 / failure[:, None]).prod(axis=1)
    return lives * stats.expon.pdf(Y, scale=1 / repair[:, None]).prod(axis=1)


def _equation_8(audit: Audit) -> None:
    failure, repair = np.array([0.5, 0.3, 1.0]), np.array([1.0, 1.5, 0.7])
    powers = failure ** len(X) * repair ** len(Y)
    printed = powers * np.exp(-X.sum()) * np.exp(-Y.sum())
    ours = powers * np.exp(-failure * X.sum()) * np.exp(-repair * Y.sum())
    direct = _likelihood(failure, repair)
    # The equation claims only proportionality, so ratios are compared.
    audit.formula(
        "ausin-8",
        printed=printed[1] / printed[0],
        corrected=ours[1] / ours[0],
        direct=direct[1] / direct[0],
        at=f"the ratio of its values at two pairs of rates, for {AT}",
    )
    lam, mu, n, m, x, y = sp.symbols("lambda mu n m x y", positive=True)
    log = n * (sp.log(lam) - lam * x) + m * (sp.log(mu) - mu * y)
    slopes = [log.diff(rate).subs({lam: 1 / x, mu: 1 / y}) for rate in (lam, mu)]
    audit.identity("ausin-estimators", printed=slopes)


def _bayes(audit: Audit) -> None:
    nodes, widths = np.polynomial.legendre.leggauss(120)
    failure, repair = (a.ravel() for a in np.meshgrid(2 * nodes + 2, 4 * nodes + 4))
    cell = 8 * np.outer(widths, widths).ravel()
    density = _likelihood(failure, repair)
    density *= stats.gamma.pdf(failure, LIFE_PRIOR[0], scale=1 / LIFE_PRIOR[1])
    density *= stats.gamma.pdf(repair, REPAIR_PRIOR[0], scale=1 / REPAIR_PRIOR[1])
    density /= density @ cell
    alpha, beta = LIFE_PRIOR[0] + len(X), LIFE_PRIOR[1] + X.sum()
    a, b = REPAIR_PRIOR[0] + len(Y), REPAIR_PRIOR[1] + Y.sum()
    printed = stats.gamma.pdf(failure, alpha, scale=1 / beta)
    printed *= stats.gamma.pdf(repair, a, scale=1 / b)
    audit.formula("ausin-posterior", printed=printed, direct=density, at=AT)

    fleet = MachineRepair(machines=5, repairers=2, failure_rate=1, repair_rate=1)
    laws = fleet.solve_many(failure_rates=failure, repair_rates=repair).pmf(range(6))
    mass = density * cell
    mean = mass @ laws
    variance = mass @ (laws - mean) ** 2
    posterior = FleetEstimate(
        machines=5,
        repairers=2,
        failure_rate=RateEstimate.from_sample(X, prior=LIFE_PRIOR),
        repair_rate=RateEstimate.from_sample(Y, prior=REPAIR_PRIOR),
    ).solve(draws=DRAWS, confidence=0.9, rng=1)
    found = posterior.pmf(range(6))
    errors = np.abs(found.mean - mean) / np.sqrt(variance / DRAWS)
    audit.claim(
        "ausin-posterior-mean",
        holds=errors.max() < 4,
        evidence=f"{DRAWS:,} draws come within {number(errors.max(), 2)} standard "
        "errors of numerical integration, for each $n$ ($N=5$, $K=2$)",
    )
    drawn = fleet.solve_many(
        failure_rates=posterior.draws("failure_rate"),
        repair_rates=posterior.draws("repair_rate"),
    )
    gap = np.abs(drawn.pmf(range(6)).var(axis=0) / variance - 1).max()
    inside = mass @ ((found.low <= laws) & (laws <= found.high))
    audit.claim(
        "ausin-posterior-spread",
        holds=gap < 0.1 and np.abs(inside - 0.9).max() < 0.01,
        evidence=f"by integration, the 90% intervals hold {number(inside.min())} to "
        f"{number(inside.max())} of the posterior, and the variances are within "
        f"{number(100 * gap, 2)}%",
    )


def check(audit: Audit) -> None:
    _equation_8(audit)
    _bayes(audit)
