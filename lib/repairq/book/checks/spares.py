"""Ausin (6)-(7), against a chain that moves machines from place to place."""

from collections.abc import Iterator
from math import factorial

import numpy as np

from repairq._solution import Array
from repairq.book.ledger import Audit
from repairq.book.prose import number
from repairq.markov.chain import Chain, ChainSolution

# The source's letters: r machines, s spares, c repairers.
R, LAMBDA, MU = 5, 0.5, 1.0

State = tuple[int, int, int, int]


def _at(s: int, c: int) -> str:
    return rf"$r=5$, $s={s}$, $c={c}$, $\lambda=0.5$, $\mu=1$"


def _down(state: State) -> int:
    return state[2] + state[3]


def _depot(s: int, c: int, r: int = R, rate: float = LAMBDA) -> ChainSolution:
    """A state counts the machines running, on the shelf, waiting and in repair."""

    def move_up(running: int, shelf: int, waiting: int, repair: int) -> State:
        fitted, taken = min(shelf, r - running), min(waiting, c - repair)
        return running + fitted, shelf - fitted, waiting - taken, repair + taken

    def rules(state: State) -> Iterator[tuple[State, float]]:
        running, shelf, waiting, repair = state
        yield move_up(running - 1, shelf, waiting + 1, repair), running * rate
        yield move_up(running, shelf + 1, waiting, repair - 1), repair * MU

    return Chain(start=(r, s, 0, 0), rules=rules).solve()


def _throughput(chain: ChainSolution) -> float:
    return chain.rate(lambda before, after: _down(after) > _down(before))


def _law(audit: Audit, key: str, s: int, c: int) -> None:
    """Each branch over its whole printed range, so the joins are checked twice."""
    low, high = sorted((s, c))

    def crew(n: int) -> int:
        return c ** (n - c) * factorial(c)

    def short(n: int) -> float:
        return R**s * factorial(R) / factorial(R + s - n)

    terms = [(n, R**n / factorial(n)) for n in range(1, low + 1)]
    for n in range(low, high + 1):
        terms.append((n, R**n / crew(n) if c <= s else short(n) / factorial(n)))
    terms += [(n, short(n) / crew(n)) for n in range(high, s + R + 1)]
    p = _depot(s, c).pmf(np.arange(s + R + 1), _down)
    audit.formula(
        key,
        printed=[factor * (LAMBDA / MU) ** n * p[0] for n, factor in terms],
        direct=[p[n] for n, _ in terms],
        at=_at(s, c),
    )


def _rates(audit: Audit, s: int, c: int) -> None:
    chain, n = _depot(s, c), np.arange(s + R + 1)
    p = chain.pmf(n, _down)

    def failures(down: int) -> float:
        return chain.rate(lambda before, after: _down(before) == down < _down(after))

    flows = np.array([failures(down) for down in n.tolist()])
    audit.formula(
        "ausin-6",
        printed=np.where(n <= s, R * LAMBDA, (R + s - n) * LAMBDA),
        direct=flows / p,
        at=_at(s, c),
    )
    first = R * LAMBDA * p[:s].sum() + LAMBDA * (R + s - n[s:]) @ p[s:]
    second = LAMBDA * (R - (n[s:] - s) @ p[s:])
    audit.formula(
        "ausin-spares-effective-rate",
        printed=[first, second],
        direct=[flows.sum()] * 2,
        at=_at(s, c),
    )
    # A machine that finds n down waits for n - c + 1 repairs by the whole crew.
    wait = flows @ np.maximum(n - c + 1, 0) / (c * MU) / flows.sum()
    audit.formula(
        "ausin-spares-little",
        printed=np.array([n @ p, np.maximum(n - c, 0) @ p]) / second,
        direct=[wait + 1 / MU, wait],
        at=_at(s, c),
    )


def _endless(c: int, counts: int) -> Array:
    """The printed law of M/M/c, far enough out for the rest to be negligible."""
    work = LAMBDA * R / MU
    weights = [
        work**n / (factorial(n) if n <= c else c ** (n - c) * factorial(c))
        for n in range(counts)
    ]
    return np.array(weights) / sum(weights)


def _limits(audit: Audit, s: int, slow: int, fast: int) -> None:
    overloaded, stable = _depot(s, slow), _depot(s, fast)
    reached = np.array([_throughput(overloaded), _throughput(stable)])
    audit.claim(
        "ausin-many-spares",
        holds=np.allclose(reached, LAMBDA * R, rtol=1e-9),
        corrected=np.allclose(reached, [slow * MU, LAMBDA * R], rtol=1e-9),
        evidence=(
            rf"with $\lambda r = {LAMBDA * R}$, $\mu=1$ and {s} spares, failures come "
            f"at rate {number(reached[1])} if $c={fast}$, but {number(reached[0])} if "
            f"$c={slow}$"
        ),
    )
    limit = _endless(fast, s)
    audit.formula(
        "ausin-many-spares-law",
        printed=limit[:12],
        direct=stable.pmf(np.arange(12), _down),
        at=_at(s, fast),
    )
    fleets = [_depot(0, fast, r, LAMBDA * R / r) for r in (10, 100, 1000)]
    gaps = np.array([abs(x.pmf(np.arange(s), _down) - limit).max() for x in fleets])
    audit.claim(
        "ausin-infinite-source",
        holds=(gaps[1:] < gaps[:-1] / 5).all(),
        evidence=(
            f"the largest error in $p_n$ is {number(gaps, 2)} for 10, 100 and 1,000 "
            rf"machines ($\lambda r = {LAMBDA * R}$, $c={fast}$, $\mu=1$)"
        ),
    )


def check(audit: Audit) -> None:
    _law(audit, "ausin-7", s=4, c=2)
    _law(audit, "ausin-spares-large-crew", s=2, c=4)
    _rates(audit, s=3, c=2)
    _limits(audit, s=150, slow=2, fast=4)
