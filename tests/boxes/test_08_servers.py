"""Chapter 8's boxes and theorem, at the edges of their hypotheses.

The formulas are written out as the chapter gives them, and held against a brute-force
graph or exact arithmetic. The SymPy cells are taken from the notebook itself.
"""

from fractions import Fraction
from functools import cache, partial
from math import prod
from typing import NamedTuple

import numpy as np
import pytest
import sympy as sp
from scipy import linalg

import brute
import chapter_code
from repairq import AccuracyError, Chain, UnreliableServers, UnstableError

cell = partial(chapter_code.source, 8)
run = partial(chapter_code.run, 8)


class Shop(NamedTuple):
    N: int
    K: int
    lam: float
    mu: float
    idle: float
    busy: float
    nu: float

    def repairs(self, i):
        return min(self.N - i, self.K) * self.nu * (i >= 0)

    def failures(self, i, j):
        return min(i, j) * self.busy + max(i - j, 0) * self.idle

    def fleet(self):
        """The law q of the always-busy fleet, from its cuts, in fractions."""
        q = [Fraction(1)]
        for i in reversed(range(self.N)):
            q.insert(0, q[0] * (i + 1) * self.busy / self.repairs(i))
        return [share / sum(q) for share in q]

    def capacity(self):
        return self.mu * sum(i * share for i, share in enumerate(self.fleet()))

    def at(self, load):
        return self._replace(lam=Fraction(load) * self.capacity())

    def model(self):
        return UnreliableServers(
            servers=self.N,
            repairers=self.K,
            arrival_rate=float(self.lam),
            service_rate=self.mu,
            idle_failure_rate=self.idle,
            busy_failure_rate=float(self.busy),
            repair_rate=self.nu,
        )


SHOPS = {
    "one server": Shop(1, 1, 1, 4, 2, 1, 3),
    "small example": Shop(2, 1, 1, 2, 0.5, 1, 1),
    "a repairer each": Shop(3, 3, 2, 2, 3, 1, 2),
    "repairers to spare": Shop(2, 5, 1, 3, 1, 2, 5),
    "equal failure rates": Shop(4, 2, 2, 2, 1, 1, 3),
    "safe when idle": Shop(4, 1, 1, 3, 0, 2, 3),
    "safe when busy, with a double root": Shop(2, 1, 1, 1, 0.5, 0, 1),
    "never fails": Shop(3, 2, 1, 1, 0, 0, 2),
}
every_shop = pytest.mark.parametrize("shop", SHOPS.values(), ids=SHOPS)


@cache
def graph(shop, top=200):
    """The array P[i, j], for a queue cut off at `top`."""

    def rules(state):
        i, j = state
        yield (i, j + 1), shop.lam * (j < top)
        yield (i, j - 1), shop.mu * min(i, j)
        yield (i - 1, j), shop.failures(i, j)
        yield (i + 1, j), shop.repairs(i)

    P = np.zeros((shop.N + 1, top + 1))
    for state, chance in brute.stationary((shop.N, 0), rules).items():
        P[state] = chance
    assert abs(P[:, -1].sum()) < 1e-14
    return P


def matrix(shop, z):
    """M(z), for a number or a symbol."""
    M = np.zeros((shop.N + 1,) * 2, dtype=object)
    for i in range(shop.N + 1):
        M[i, i] = (z - 1) * (i * shop.mu - shop.lam * z)
        M[i, i] += (i * shop.busy + shop.repairs(i)) * z
        if i:
            M[i, i - 1], M[i - 1, i] = -shop.repairs(i - 1) * z, -i * shop.busy * z
    return M


def idle_counts(shop, P, z):
    """H_0 to H_(N+1), of which the last is zero."""
    rows = range(shop.N + 1)
    return np.array(
        [sum((i - j) * P[i, j] * z**j for j in range(i)) for i in rows] + [0]
    )


def right_side(shop, P, z):
    H = idle_counts(shop, P, z)
    return shop.mu * (z - 1) * H[:-1] + (shop.idle - shop.busy) * z * np.diff(H)


def determinant(shop):
    """D(z), exactly."""
    z = sp.Symbol("z")
    M = sp.Matrix(matrix(shop, z)).expand().to_DM()
    return sp.Poly(M.domain.to_sympy(M.det()), z).exquo(sp.Poly(z * (z - 1)))


@every_shop
def test_the_queue_is_stable_up_to_the_capacity_and_no_further(shop):
    near, nearer = (shop.at(load).model().solve() for load in ("0.999", "0.9999"))
    assert nearer.mean_jobs / near.mean_jobs == pytest.approx(10, rel=0.01)
    for load in ("1", "1.001"):
        with pytest.raises(UnstableError):
            shop.at(load).model().solve()


@every_shop
def test_the_equations_of_the_generating_functions(shop):
    P = graph(shop)
    for z in (-1, 0, 0.37, 0.6j, 1):
        g = P @ z ** np.arange(P.shape[1])
        left = matrix(shop, z).astype(complex) @ g
        assert left == pytest.approx(right_side(shop, P, z), abs=1e-11)


@pytest.mark.parametrize("load", ["0.001", "0.999", "1", "1.001"])
@pytest.mark.parametrize("busy", [Fraction(1, 10**6), 1, 50])
@pytest.mark.parametrize(("N", "K"), [(1, 1), (2, 1), (3, 3), (3, 7), (4, 2)])
def test_the_count_of_roots_and_the_sign_at_one(N, K, busy, load):
    shop = Shop(N, K, 1, 2, 0, busy, 3).at(load)
    D, excess = determinant(shop), shop.capacity() - shop.lam
    assert D.degree() == 2 * N and D.is_sqf
    # Both counts include a root at 1, which there is at the critical load.
    assert D.count_roots(0, 1) == N - (excess > 0)
    assert D.count_roots(1) == N + (excess >= 0)
    assert D(1) == prod(map(shop.repairs, range(N))) / shop.fleet()[N] * excess


def test_the_theorem_needs_busy_servers_to_fail():
    assert r"stable and $\sigma_1 > 0$" in cell(":label: servers-theorem")
    shop = SHOPS["safe when busy, with a double root"]
    assert sp.roots(determinant(shop))[2] == 2
    assert determinant(shop).count_roots(0, 1) == shop.N - 1


@every_shop
@pytest.mark.parametrize("method", ["generating-function", "spectral"])
def test_a_route_through_roots_is_right_or_refuses_safe_busy_servers(shop, method):
    P = graph(shop)
    try:
        mean = shop.model().solve(method).mean_jobs
    except AccuracyError:
        assert not shop.busy
        mean = shop.model().solve().mean_jobs
    assert mean == pytest.approx(P.sum(axis=0) @ np.arange(P.shape[1]), rel=1e-9)


@pytest.mark.parametrize("shop", [shop for shop in SHOPS.values() if shop.busy])
def test_the_corner_and_the_roots_fix_the_slack_states_up_to_a_factor(shop):
    slack = [(i, j) for i in range(shop.N + 1) for j in range(i)]
    roots = [float(z) for z in determinant(shop).nroots(30) if z < 1]
    weights = [linalg.null_space(matrix(shop, z).T.astype(float), 1e-9) for z in roots]

    def equations(state):
        P = np.zeros((shop.N + 2,) * 2)
        P[state] = 1
        for i, j in slack:
            if j <= i - 2:
                out = shop.lam + j * shop.mu + shop.failures(i, j) + shop.repairs(i)
                jobs = shop.lam * P[i, j - 1] + (j + 1) * shop.mu * P[i, j + 1]
                failing = shop.failures(i + 1, j) * P[i + 1, j]
                mended = shop.repairs(i - 1) * P[i - 1, j]
                yield out * P[i, j] - jobs - failing - mended
        for z, v in zip(roots, weights, strict=True):
            yield v[:, 0] @ right_side(shop, P, z)
        yield 0

    (found,) = linalg.null_space(np.transpose([[*equations(s)] for s in slack])).T
    exact = np.array([graph(shop)[state] for state in slack])
    assert found / found.sum() == pytest.approx(exact / exact.sum(), rel=1e-8)


@every_shop
def test_the_matrices_of_the_first_levels(shop):
    up, P = np.arange(shop.N + 1), graph(shop)
    arrivals = shop.lam * np.eye(len(up))

    def down(j):
        return np.diag(shop.mu * np.minimum(up, j))

    def local(j):
        moves = np.diag([shop.repairs(i) for i in up[:-1]], 1)
        moves = moves + np.diag([shop.failures(i, j) for i in up[1:]], -1)
        return moves - np.diag(moves.sum(axis=1)) - arrivals - down(j)

    R = np.zeros_like(arrivals)
    for j in range(300, 0, -1):  # far above level N, this converges to R
        R = -arrivals @ np.linalg.inv(local(j) + R @ down(j + 1))
        if j == shop.N:
            residual = arrivals + R @ local(j) + R @ R @ down(j)
            assert abs(residual).max() < 1e-12
        if j <= shop.N + 1:
            assert P[:, j - 1] @ R == pytest.approx(P[:, j], abs=1e-12)


@pytest.fixture(scope="module")
def names():
    """What the chapter's first SymPy cells define."""
    names = {"Chain": Chain}
    run("def capacity_formula", names)
    run("M_hat = ", names)
    return names


def letters(names, shop):
    symbols = (names[x] for x in ["lam", "mu", "sigma0", "sigma1", "nu"])
    return dict(zip(symbols, shop[2:], strict=True))


@every_shop
def test_the_sympy_capacity(names, shop):
    formula = names["capacity_formula"](shop.N, shop.K)
    assert formula.subs(letters(names, shop)) == shop.capacity()


def test_the_sympy_determinant(names):
    z, D, lam, mu, nu = (names[x] for x in ["z", "D", "lam", "mu", "nu"])
    s1 = names["sigma1"]
    assert run("M_hat = ", dict(names)) == -(z**4) + 13 * z**3 - 49 * z**2 + 56 * z - 16
    assert sp.expand(D.subs(z, 0) + 2 * mu**2 * (lam + nu)) == 0
    assert D.subs({lam: 1, mu: 2, s1: 1}).coeff(z, 3) == 11 + 2 * nu
    at_one = run("D.subs(z, 1).collect", names)
    ratio = sp.cancel(at_one / (names["capacity_formula"](2, 1) - lam))
    assert ratio == nu**2 + 2 * nu * s1 + 2 * s1**2


@pytest.mark.parametrize(
    "rates",
    [(1, 2, 0.5, 1, 1), (1.3, 3.1, 2.3, 0.7, 1.9), (1, 1, 0.5, 0, 1), (1, 2, 0, 0, 3)],
)
def test_the_mean_in_symbols(names, rates):
    shop, (lam, mu, s0, s1, nu) = Shop(2, 1, *rates), rates
    P, names = graph(shop), dict(names)
    coefficients = run("with_ones", names).subs(letters(names, shop))
    alpha, twice, beta = map(float, coefficients)
    assert twice == pytest.approx(2 * beta)
    gamma, below = lam * (2 * nu + s0 + 2 * s1), nu**2 + 2 * nu * s1 + 2 * s1**2
    D = 2 * mu * nu * (nu + s1) - lam * below
    assert mu * (alpha * P[1, 0] + twice * P[2, 0] + beta * P[2, 1]) == pytest.approx(D)
    W_slope = mu * (
        (alpha - gamma + 2 * mu * (nu + s0)) * P[1, 0]
        + 2 * (beta - gamma + mu * nu) * P[2, 0]
        + (2 * beta - gamma + mu * nu) * P[2, 1]
    )
    D_slope = lam**2 * (2 * nu + 3 * s1) - lam * mu * (5 * nu + 4 * s1)
    D_slope += 2 * mu * nu * (mu + nu + s1) - 2 * lam * below
    mean = P.sum(axis=0) @ np.arange(P.shape[1])
    assert (W_slope - D_slope) / D == pytest.approx(mean)
    values = letters(names, shop) | {names["z"]: 1}
    values |= dict(zip(names["slack"], [P[1, 0], P[2, 0], P[2, 1]], strict=True))
    for name, slope in [("W", W_slope), ("D", D_slope)]:
        by_sympy = names[name].diff(names["z"]).xreplace(values)
        assert float(by_sympy) == pytest.approx(slope)


def test_a_third_server_beats_a_second_repairer_up_to_the_stated_ratio(names):
    assert "$r = 0.836$" in cell("the third server wins")
    advantage = run("advantage = ", dict(names))
    for r, wins in [(Fraction("0.8355"), True), (Fraction("0.8365"), False)]:
        three, two = (Shop(N, K, 1, 1, 0, r, 1).capacity() for N, K in [(3, 1), (2, 2)])
        assert (three > two) == wins
        assert advantage.subs({"r": r, "mu": 1}) == three - two
