"""Dommers (17)-(24), against chains that keep the tagged machine's place in line."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy import ndarray as Array
from numpy.polynomial import Polynomial

from repairq import Chain, PhaseType
from repairq.book import number, percent
from repairq.book.ledger import Audit, Case, comparisons
from repairq.markov.chain import ChainSolution

Moves = Iterator[tuple[Any, float]]


@dataclass(frozen=True)
class Workshop:
    """A fleet in Dommers's letters, with a point `s` for transforms and a time `t`."""

    N: int
    K: int
    sigma: float
    nu: float
    s: float
    t: float

    def running(self, machines: int) -> ChainSolution:
        def rules(running: int) -> Moves:
            yield running - 1, running * self.sigma
            yield running + 1, min(machines - running, self.K) * self.nu

        return Chain(start=machines, rules=rules).solve()

    def found(self) -> Array:
        """The share of failures that find 0, 1, ... down, by counting them."""
        chain = self.running(self.N)

        def failures(down: int) -> float:
            return chain.rate(lambda before, after: before == self.N - down > after)

        rates = np.array([failures(j) for j in range(self.N)])
        return rates / rates.sum()

    def downtimes(self, discipline: str) -> list[PhaseType]:
        """The downtime after finding 0, 1, ... down. A state lists the machines down,
        those in repair first, with True for the tagged one."""
        N, K = self.N, self.K

        def rules(line: tuple[bool, ...]) -> Moves:
            if not any(line):
                return
            yield (*line, False), (N - len(line)) * self.sigma
            served = len(line) if discipline == "ps" else min(len(line), K)
            rate = self.nu * min(len(line), K) / served
            for i in range(served):
                rest = line[:i] + line[i + 1 :]
                if discipline != "ros" or len(line) <= K:
                    yield rest, rate
                    continue
                busy, queue = rest[: K - 1], rest[K - 1 :]
                for j, picked in enumerate(queue):
                    after = (*busy, picked, *queue[:j], *queue[j + 1 :])
                    yield after, rate / len(queue)

        chains = (Chain(start=(False,) * j + (True,), rules=rules) for j in range(N))
        return [chain.time_to(lambda line: not any(line)) for chain in chains]

    def sharing(self) -> Array:
        """The rates under processor sharing, when a state counts the others down."""

        def rules(others: int) -> Moves:
            if others >= 0:
                each = self.nu * min(1, self.K / (others + 1))
                yield others + 1, (self.N - others - 1) * self.sigma
                yield others - 1, others * each
                yield -1, each

        chain = Chain(start=0, rules=rules)
        order = [chain.states.index(others) for others in range(self.N)]
        return chain.generator.toarray()[np.ix_(order, order)]


# A crew of three or more reaches every printed row of M.
WORKSHOPS = (
    Workshop(7, 3, 0.37, 1.3, 0.83, 1.9),
    Workshop(6, 4, 1.7, 0.61, 2.9, 0.47),
    Workshop(5, 3, 0.71, 1.13, 0.23, 2.3),
)
AT = r"$N=7$, $K=3$, $\sigma=0.37$, $\nu=1.3$"


def _transforms(laws: list[PhaseType]) -> Callable[[int], Callable[[float], Any]]:
    """G[j](s). Just outside its range it is 0, where the paper multiplies it by 0."""
    known = {j: cache(law.laplace) for j, law in enumerate(laws)}
    return (known | dict.fromkeys([-1, len(laws)], lambda s: 0.0)).__getitem__


def _fcfs(shop: Workshop) -> Case:
    laws, r = shop.downtimes("fcfs"), shop.found()
    G = _transforms(laws)
    return Case(
        asdict(shop),
        r=r,
        p=lambda machines, n: shop.running(machines).pmf(n),
        G=G,
        transform=lambda s: r @ [G(j)(s) for j in range(shop.N)],
        mean=r @ [law.mean() for law in laws],
        second=r @ [law.moment(2) for law in laws],
    )


def _matrices(T: Array, s: float) -> list[Array]:
    """M with each column in turn replaced by R, and last M itself."""
    M, columns = s * np.eye(len(T)) - T, np.arange(len(T))
    R = -T.sum(axis=1, keepdims=True)
    return [np.where(columns == i, R, M) for i in range(len(T) + 1)]


def _ps(shop: Workshop) -> Case:
    laws, r, T = shop.downtimes("ps"), shop.found(), shop.sharing()
    *replaced, M = _matrices(T, shop.s)
    roots, vectors = map(np.real_if_close, np.linalg.eig(T))
    residues = vectors * np.linalg.solve(vectors, -T.sum(axis=1))
    tails = cache(lambda i, t: laws[i].sf(t))
    return Case(
        asdict(shop),
        r=r,
        G=_transforms(laws),
        M=M,
        replaced=replaced,
        alpha=dict(enumerate(roots, start=1)),
        A={(i, j + 1): value for (i, j), value in np.ndenumerate(residues)},
        tails=tails,
        tail=lambda t: r @ [tails(i, t) for i in range(shop.N)],
    )


def _degrees(T: Array) -> list[int]:
    """Of each determinant, from a polynomial of higher degree through its values."""
    points = np.linspace(-30, 30, len(T) + 3)
    values = np.linalg.det([_matrices(T, s) for s in points]).T
    fits = (Polynomial.fit(points, v / abs(v).max(), len(points) - 1) for v in values)
    return [fit.trim(1e-9).degree() for fit in fits]


def _check_words(audit: Audit) -> None:
    matrices = [shop.sharing() for shop in WORKSHOPS]
    fewer = [shop.running(shop.N - 1).pmf(range(shop.N))[::-1] for shop in WORKSHOPS]
    errors = [
        abs(p / w.found() - 1).max() for p, w in zip(fewer, WORKSHOPS, strict=True)
    ]
    audit.claim(
        "dommers-arrival-theorem",
        holds=max(errors) < 1e-9,
        evidence=f"both laws begin {number(fewer[0][:3])} ({AT})",
    )
    margins = [min(2 * abs(T.diagonal()) - abs(T).sum(axis=1)) for T in matrices]
    audit.claim(
        "dommers-ps-dominance",
        holds=min(margins) > 0,
        evidence=f"the least margin is $s + {number(margins[0])}$ ({AT})",
    )
    degrees = [_degrees(T) for T in matrices]
    audit.claim(
        "dommers-ps-degrees",
        holds=degrees == [[w.N - 1] * w.N + [w.N] for w in WORKSHOPS],
        evidence=f"{degrees[0][-1]} and {number(sorted(set(degrees[0][:-1])))} ({AT})",
    )
    roots = [np.sort(np.linalg.eigvals(T)) for T in matrices]
    real = not any(x.imag.any() for x in roots)
    audit.claim(
        "dommers-ps-roots",
        holds=real
        and all(max(x.real) < 0 < min(np.diff(x.real)) - 1e-9 for x in roots),
        evidence=f"{number(roots[0].real)} ({AT})",
    )


def check(audit: Audit) -> None:
    _check_words(audit)
    audit.forms(
        [_fcfs(shop) for shop in WORKSHOPS],
        "dommers-arrival-subscript",
        "dommers-18",
        "dommers-19",
        "dommers-20",
    )
    random = [Case(asdict(w), G=_transforms(w.downtimes("ros"))) for w in WORKSHOPS]
    audit.forms(random, "dommers-21")
    shared = [_ps(shop) for shop in WORKSHOPS]
    audit.forms(
        shared,
        "dommers-22",
        "dommers-ps-rows",
        "dommers-ps-matrix",
        "dommers-ps-cramer",
        "dommers-ps-fractions",
        "dommers-23",
        "dommers-24",
    )
    ((right, printed),) = comparisons(audit.rows["dommers-24"].form, shared[0])
    low = percent(1 - printed / right, 2)
    audit.quotes("dommers-24", f"{low} too small", f"{AT} and $t={WORKSHOPS[0].t}$")
