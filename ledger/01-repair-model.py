"""Dommers (1)-(16) and Ausin (1)-(5), against state graphs that assume neither."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import numpy as np

from repairq import Chain
from repairq.book import number, percent
from repairq.book.ledger import Audit, Case, comparisons
from repairq.markov.chain import ChainSolution

from .ausin import measures, steps

#: Machines, repairers, the failure rate and the repair rate.
FLEETS = [(5, 2, 0.37, 1.3), (7, 3, 0.83, 1.9), (6, 4, 1.7, 0.61)]
#: Laws of mean 1: the first phase's rate, the chance of a second, and its rate.
SHAPES = [(4.0, 1.0, 4 / 3), (2.0, 0.1, 0.2)]

Moves = Iterator[tuple[Any, float]]


def _named(N: int, K: int, sigma: float, nu: float, order: Callable = sorted) -> Chain:
    """The state lists the machines that are down. The crew serves the first K."""

    def rules(down: tuple[int, ...]) -> Moves:
        for machine in set(range(N)) - set(down):
            yield tuple(order([*down, machine])), sigma
        for machine in down[:K]:
            yield tuple(other for other in down if other != machine), nu

    return Chain(start=(), rules=rules)


def _phases(
    N: int, entry: Callable[[int], float], a: float, go: float, b: float
) -> ChainSolution:
    """Machines enter a phase at `entry(number outside)`, and may take a second."""

    def rules(state: tuple[int, int]) -> Moves:
        i, j = state
        yield (i + 1, j), entry(N - i - j)
        yield (i - 1, j + 1), i * a * go
        yield (i - 1, j), i * a * (1 - go)
        yield (i, j - 1), j * b

    return Chain(start=(0, 0), rules=rules).solve()


def _exponential(N: int, K: int, sigma: float, nu: float) -> tuple[Case, Case]:
    """One fleet, in Dommers's letters and in Ausin's."""
    known = measures(_named(N, K, sigma, nu).solve(), len, K, nu)
    return (
        Case({"N": N, "K": K, "sigma": sigma, "nu": nu}, p=known["p"][::-1]),
        Case({"r": N, "c": K, "lam": sigma, "mu": nu}, **known),
    )


def _two_phase_lives(N: int, sigma1: float, sigma2: float, nu: float) -> Case:
    chain = _phases(N, lambda down: nu * (down > 0), sigma1, 1, sigma2)
    p = dict(zip(chain.states, chain.probabilities, strict=True))
    free = {"N": N, "sigma1": sigma1, "sigma2": sigma2, "nu": nu}
    return Case(free, p=p, C=p[0, 0], working=chain.pmf(range(N + 1), sum))


def _loss_system(N: int, sigma: float, nu: float, shape: tuple[float, ...]) -> Case:
    a, go, b = shape
    chain = _phases(N, lambda free: nu * (free > 0), a * sigma, go, b * sigma)
    running = chain.pmf(range(N + 1), sum)
    # A call that is turned away finds N lines busy, and departs leaving N.
    lost = nu * running[N]
    arrivals = np.append(steps(chain, sum, 1)[:-1], lost)
    departures = np.append(steps(chain, sum, -1)[1:], lost)
    cycles = arrivals[0]
    return Case(
        {"N": N, "sigma": sigma, "nu": nu},
        running=running,
        jobs=nu / cycles,
        found=arrivals / cycles,
        left=departures / cycles,
        at_arrival=arrivals / arrivals.sum(),
        at_departure=departures / departures.sum(),
    )


def _same_laws(audit: Audit, key: str, pairs: list[Any], what: str) -> None:
    audit.claim(
        key,
        holds=all(np.allclose(one, other, rtol=1e-9, atol=0) for one, other in pairs),
        evidence=f"compared for {what}",
    )


def _law(*fleet: Any) -> np.ndarray:
    return _named(*fleet).solve().pmf(range(fleet[0] + 1), len)


def _lives(N: int, K: int, sigma: float, nu: float) -> Iterator[Any]:
    """The law of the number down with lives of each shape, and with exponential."""
    exponential = _law(N, K, sigma, nu)
    for a, go, b in SHAPES:
        chain = _phases(N, lambda down: min(down, K) * nu, a * sigma, go, b * sigma)
        yield chain.pmf(range(N + 1), sum)[::-1], exponential


def _repairs(N: int, sigma: float, nu: float) -> Iterator[Any]:
    """The same for repairs of each shape, with a repairer for each machine."""
    exponential = _law(N, N, sigma, nu)
    for a, go, b in SHAPES:
        chain = _phases(N, lambda running: running * sigma, a * nu, go, b * nu)
        yield chain.pmf(range(N + 1), sum), exponential


def _gap_correlation(chain: Chain) -> float:
    """The correlation between one time between failures and the next."""
    Q, down = chain.generator.toarray(), np.array([len(x) for x in chain.states])
    failure = Q * (down[:, None] < down)
    # The mean time in each state before the next failure, from each state.
    stay = np.linalg.inv(failure - Q)
    after = chain.solve().probabilities @ failure
    after /= after.sum()
    gap = stay.sum(axis=1)
    mean, second = after @ gap, 2 * after @ stay @ gap
    joint = after @ stay @ stay @ failure @ gap
    return (joint - mean**2) / (second - mean**2)


def _statements(audit: Audit) -> None:
    small = (4, *FLEETS[0][1:])
    orders = [list, lambda down: down[-1:] + down[:-1]]
    pairs = [(_law(*small, order), _law(*small)) for order in orders]
    what = "oldest failure first, newest first, and a fixed ranking of the machines"
    _same_laws(audit, "dommers-order", pairs, what)

    what = "three fleets, with one law more regular than the exponential and one less"
    pairs = [pair for N, _, *rates in FLEETS for pair in _lives(N, 1, *rates)]
    _same_laws(audit, "dommers-insensitive", pairs, what)
    pairs = [pair for fleet in FLEETS for pair in _lives(*fleet)]
    _same_laws(audit, "ausin-general-lives", pairs, what)
    pairs = [pair for N, _, *rates in FLEETS for pair in _repairs(N, *rates)]
    _same_laws(audit, "ausin-general-repairs", pairs, what)

    correlations = [_gap_correlation(_named(*fleet)) for fleet in FLEETS]
    audit.claim(
        "ausin-not-renewal",
        holds=not np.isclose(correlations, 0).any(),
        evidence=(
            "successive times between failures are not independent: in three fleets "
            f"their correlations are {number(correlations, 2)}"
        ),
    )


def _effect_of_14(audit: Audit, case: Case) -> None:
    # The first comparison is for no machine running.
    right, printed = next(comparisons(audit.rows["dommers-14"].form, case))
    audit.quotes(
        "dommers-14",
        r"$N={N}$, $\sigma={sigma}$ and $\nu={nu}$".format(**case.free),
        f"{percent(printed, 2)} of the time, in place of {percent(right, 2)}",
    )


def check(audit: Audit) -> None:
    dommers, ausin = zip(*(_exponential(*fleet) for fleet in FLEETS), strict=True)
    audit.forms(dommers, "dommers-1", "dommers-3", "dommers-4", "dommers-6")
    audit.forms(ausin, "ausin-1", "ausin-3", "ausin-effective-rate", "ausin-5")
    lives = [_two_phase_lives(5, 0.7, 2.3, 1.3), _two_phase_lives(4, 2.9, 0.45, 1.7)]
    audit.forms(lives, "dommers-7", "dommers-8", "dommers-12", "dommers-13")
    calls = [
        _loss_system(N, sigma, nu, shape)
        for (N, _, sigma, nu), shape in zip(FLEETS, cycle(SHAPES))
    ]
    audit.forms(calls, "dommers-14", "dommers-15", "dommers-16")
    _statements(audit)
    _effect_of_14(audit, calls[0])
