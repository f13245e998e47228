"""Dommers (1)-(16) and Ausin (1)-(5), against state graphs that assume neither."""

from collections.abc import Callable, Iterator
from math import comb, factorial
from typing import Any

import numpy as np
import sympy as sp

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.markov.chain import Chain, ChainSolution

N, K, SIGMA, NU = 5, 2, 0.5, 1.0
AT = r"$N=5$, $K=2$, $\sigma=0.5$, $\nu=1$"
AT_ONE = AT.replace("K=2", "K=1")
COUNTS = np.arange(N + 1)

# Two phases in series, with the mean lifetime 1/SIGMA between them.
FRESH, WORN = 2.0, 2 / 3

Moves = Iterator[tuple[Any, float]]


def _named_machines() -> ChainSolution:
    """The state lists the machines that are down, in order of failure."""

    def rules(down: tuple[int, ...]) -> Moves:
        for machine in set(range(N)) - set(down):
            yield (*down, machine), SIGMA
        for machine in down[:K]:
            yield tuple(other for other in down if other != machine), NU

    return Chain(start=(), rules=rules).solve()


def _two_phases(entries: Callable[[int], float], a: float, b: float) -> ChainSolution:
    """Machines pass through two phases, which `entries(number outside)` feeds."""

    def rules(state: tuple[int, int]) -> Moves:
        i, j = state
        yield (i + 1, j), entries(N - i - j)
        yield (i - 1, j + 1), i * a
        yield (i, j - 1), j * b

    return Chain(start=(0, 0), rules=rules).solve()


def _crossings(chain: ChainSolution, count: Callable[[Any], int]) -> Array:
    """How often `count` steps from n to n + 1 (first row), and back (second row)."""

    def flow(before: int, after: int) -> float:
        return chain.rate(lambda x, y: (count(x), count(y)) == (before, after))

    return np.array([(flow(n, n + 1), flow(n + 1, n)) for n in range(N)]).T


def _normalised(weights: Any) -> Array:
    return np.array(weights) / np.sum(weights)


def _ausin_law(crew: int) -> Array:
    return _normalised(
        [
            comb(N, n)
            * (
                factorial(n) / (crew ** (n - crew) * factorial(crew))
                if n >= crew
                else 1
            )
            * (SIGMA / NU) ** n
            for n in range(N + 1)
        ]
    )


def _dommers_exponential(audit: Audit, down: Array) -> None:
    p = down[::-1]
    audit.formula(
        "dommers-1",
        printed=[(K if n <= N - K else N - n) * NU * p[n] for n in range(N)],
        direct=COUNTS[1:] * SIGMA * p[1:],
        at=AT,
    )
    busy = [K**n / factorial(n) * (NU / SIGMA) ** n for n in range(N - K + 2)]
    idle = [
        K ** (N - K)
        * factorial(K)
        / factorial(n)
        / factorial(N - n)
        * (NU / SIGMA) ** n
        for n in range(N - K + 1, N + 1)
    ]
    audit.formula("dommers-3", printed=busy, direct=p[: N - K + 2] / p[0], at=AT)
    audit.formula("dommers-4", printed=idle, direct=p[N - K + 1 :] / p[0], at=AT)
    audit.formula(
        "dommers-6",
        printed=1 / sum(busy + idle),
        corrected=1 / sum(busy[:-1] + idle),
        direct=p[0],
        at=AT,
    )


def _product_form(audit: Audit, chain: ChainSolution) -> None:
    i, j = sp.symbols("i j", integer=True, positive=True)
    a, b, nu = sp.symbols("a b nu", positive=True)

    def ratio(di: int, dj: int) -> sp.Expr:
        guess = (nu / a) ** i / sp.factorial(i) * (nu / b) ** j / sp.factorial(j)
        return sp.simplify(guess.subs({i: i + di, j: j + dj}) / guess)

    repair, wear, failure = ratio(-1, 0), ratio(1, -1), ratio(0, 1)
    inflow = nu * repair + (i + 1) * a * wear + (j + 1) * b * failure
    residuals = [
        repair - i * a / nu,
        wear - j * b / ((i + 1) * a),
        failure - nu / ((j + 1) * b),
        i * a + j * b + nu - inflow,
    ]
    audit.identity("dommers-8", printed=residuals)

    at = r"$N=5$, $\sigma_1=2$, $\sigma_2=2/3$, $\nu=1$"
    p = dict(zip(chain.states, chain.probabilities, strict=True))
    inner = [(i, j) for i, j in p if i and j and i + j < N]
    audit.formula(
        "dommers-7",
        printed=[
            (
                NU * p[i - 1, j]
                + (i + 1) * FRESH * p[i + 1, j - 1]
                + (j + 1) * WORN * p[i, j + 1]
            )
            / (i * FRESH + j * WORN + NU)
            for i, j in inner
        ],
        direct=[p[state] for state in inner],
        at=at,
    )
    weights = [
        (NU / FRESH) ** i / factorial(i) * (NU / WORN) ** j / factorial(j) for i, j in p
    ]
    audit.formula(
        "dommers-12", printed=_normalised(weights), direct=chain.probabilities, at=at
    )
    audit.formula(
        "dommers-13",
        printed=[
            (NU / FRESH + NU / WORN) ** n / factorial(n) / sum(weights) for n in COUNTS
        ],
        direct=chain.pmf(COUNTS, sum),
        at=at,
    )


def _loss_system(audit: Audit, chain: ChainSolution) -> None:
    def erlang(load: float) -> Array:
        return _normalised([load**n / factorial(n) for n in range(N + 1)])

    over_time = chain.pmf(COUNTS, sum)
    audit.formula(
        "dommers-14",
        printed=erlang(SIGMA / NU)[N],
        corrected=erlang(NU / SIGMA)[N],
        direct=over_time[N],
        at=f"all running; {AT_ONE}",
    )
    at = f"two-phase lives, {AT_ONE}"
    audit.formula(
        "dommers-insensitive", printed=_ausin_law(1)[::-1], direct=over_time, at=at
    )
    # A call that is turned away counts as an arrival and as a departure.
    found, left = (np.append(f, NU * over_time[N]) for f in _crossings(chain, sum))
    audit.formula("dommers-15", printed=found, direct=left, at=at)
    audit.formula("dommers-16", printed=_normalised(left), direct=over_time, at=at)


def _ausin(audit: Audit, chain: ChainSolution, down: Array) -> None:
    failures, repairs = _crossings(chain, len)
    audit.formula(
        "ausin-1",
        printed=[(N - COUNTS[:-1]) * SIGMA, np.minimum(COUNTS[1:], K) * NU],
        direct=[failures / down[:-1], repairs / down[1:]],
        at=AT,
    )
    audit.formula("ausin-3", printed=_ausin_law(K), direct=down, at=AT)
    means = np.array([COUNTS @ down, np.maximum(COUNTS - K, 0) @ down])
    effective = SIGMA * (N - means[0])
    audit.formula(
        "ausin-effective-rate", printed=effective, direct=failures.sum(), at=AT
    )
    # A machine that finds n down waits for n - K + 1 repairs by the whole crew.
    wait = _normalised(failures) @ np.maximum(COUNTS[:-1] - K + 1, 0) / (K * NU)
    audit.formula(
        "ausin-5", printed=means / effective, direct=[wait + 1 / NU, wait], at=AT
    )

    lives = _two_phases(lambda down: min(down, K) * NU, FRESH, WORN)
    audit.formula(
        "ausin-general-lives",
        printed=_ausin_law(K)[::-1],
        direct=lives.pmf(COUNTS, sum),
        at=f"two-phase lives, {AT}",
    )
    slow_repairs = _two_phases(lambda running: running * SIGMA, 4 * NU, 4 * NU / 3)
    audit.formula(
        "ausin-general-repairs",
        printed=_ausin_law(N),
        direct=slow_repairs.pmf(COUNTS, sum),
        at=f"two-phase repairs, {AT.replace('K=2', 'K=5')}",
    )


def check(audit: Audit) -> None:
    named = _named_machines()
    down = named.pmf(COUNTS, len)
    _dommers_exponential(audit, down)
    one_repairer = _two_phases(lambda down: min(down, 1) * NU, FRESH, WORN)
    _product_form(audit, one_repairer)
    _loss_system(audit, one_repairer)
    _ausin(audit, named, down)
