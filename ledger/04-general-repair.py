"""Douillet's section 2, against flows counted on a continuous-time state graph."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy import ndarray as Array

from repairq import Chain
from repairq.book import number
from repairq.book.ledger import Audit, Case, comparisons

# His example.
M, LAMBDA, MU = 4, Fraction(1, 2), Fraction(1)

Moves = Iterator[tuple[Any, float]]


class Workshop:
    """Shares of time, events and edges, from a chain that names the machines down."""

    def __init__(self, M: int, lam: float, mu: float) -> None:
        def rules(down: tuple[int, ...]) -> Moves:
            for machine in set(range(M)) - set(down):
                yield (*down, machine), lam
            yield down[1:], mu

        def flow(a: int, b: int) -> float:
            return chain.rate(lambda old, new: (len(old), len(new)) == (a, b))

        chain, states = Chain(start=(), rules=rules).solve(), range(M + 1)
        flows = np.array([[flow(a, b) for b in states] for a in states])
        exits = flows.sum(axis=1)
        self.time = chain.pmf(states, count=len)
        self.stays, self.steps = self.time / exits, flows / exits[:, None]
        self.edges, self.events = flows / flows.sum(), exits / flows.sum()


def _case(M: int, lam: float, mu: float) -> Case:
    shop = Workshop(M, lam, mu)
    return Case(
        {"M": M, "lam": lam, "mu": mu},
        # With one machine left running, the law's last step is the ratio itself.
        rho=shop.time[M] / shop.time[M - 1],
        falls=lambda y: shop.steps[y, y - 1],
        stay=shop.stays.__getitem__,
        states=range(M + 1),
        edge=shop.edges,
        iPr=shop.events.__getitem__,
        given=shop.steps.T,
    )


def _repair_next(stages: int, came_by: str) -> float:
    """With Erlang repairs and two down, the chance that a repair is the next event."""

    def rules(state: tuple[int, int, str]) -> Moves:
        down, stage, last = state
        yield (down + 1, stage, "failure"), (M - down) * float(LAMBDA)
        if down:
            done = stage == stages - 1
            after = (down - 1, 0, "repair") if done else (down, stage + 1, last)
            yield after, stages * float(MU)

    chain = Chain(start=(0, 0, "repair"), rules=rules).solve()
    falls = chain.rate(lambda old, new: old[::2] == (2, came_by) and new[0] == 1)
    rises = chain.rate(lambda old, new: old[::2] == (2, came_by) and new[0] == 3)
    return falls / (falls + rises)


def _check_words(audit: Audit) -> None:
    light, heavy = (Workshop(M, rho, 1).time for rho in (0.01, 1))
    audit.claim(
        "douillet-rare",
        holds=light.argmin() == M and heavy.argmin() == 0,
        evidence=f"all four are down for {number(light[M])} of the time at "
        rf"$\rho=0.01$, and up for {number(heavy[0])} at $\rho=1$",
    )
    plain, erlang = (
        [_repair_next(stages, last) for last in ("failure", "repair")]
        for stages in (1, 4)
    )
    audit.claim(
        "douillet-not-markov",
        holds=np.ptp(plain) < 1e-9 < np.ptp(erlang),
        evidence="with Erlang-4 repairs, state 2 ends in a repair with chance "
        f"{number(erlang[0])} after a failure, but {number(erlang[1])} after a repair",
    )


def _check_methods(audit: Audit, shop: Workshop) -> None:
    """His three recipes, given in words, each followed on his example."""

    def recipe(key: str, found: Array, direct: Array) -> None:
        holds = np.allclose(found, direct, rtol=1e-9, atol=0)
        shown = number(np.atleast_2d(found)[0])
        audit.claim(key, holds=holds, evidence=f"in his example this gives {shown}")

    # The powers end up alternating, so their running mean tends to the mean of a pair.
    late = np.linalg.matrix_power(shop.steps, 200)
    recipe("douillet-cesaro", (late + late @ shop.steps) / 2, shop.events)
    halves = np.zeros(M + 1)
    for first in (0, 1):
        part = (shop.steps @ shop.steps)[first::2, first::2]
        halves[first::2] = np.linalg.matrix_power(part, 100)[0] / 2
    recipe("douillet-even-odd", halves, shop.events)
    # Not `shop.stays`: those come from the shares of time, which are the answer here.
    stays = [1 / ((M - y) * LAMBDA + MU * (y > 0)) for y in range(M + 1)]
    weighted = shop.events * np.array(stays, dtype=float)
    recipe("douillet-weighting", weighted / weighted.sum(), shop.time)


def _check_numbers(audit: Audit, shop: Workshop) -> None:
    """His example in exact fractions, with the state graph as the second route."""
    leaving = np.array([(M - y) * LAMBDA + MU * (y > 0) for y in range(M + 1)])
    weights = np.cumprod([1, *((M - y) * LAMBDA / MU for y in range(M))])
    time = weights / weights.sum()
    events, step = time * leaving / (time @ leaving), MU / leaving[1]
    audit.number("douillet-step", step, second=shop.steps[1, 0])
    audit.number("douillet-event-1", events[1], second=shop.events[1])
    audit.number("douillet-edge-1-0", events[1] * step, second=shop.edges[1, 0])
    for y in range(M + 1):
        audit.number(f"douillet-time-{y}", time[y], second=shop.time[y])
    printed = [Fraction(audit.rows[f"douillet-time-{y}"].printed) for y in range(M + 1)]
    whole = max(share.denominator for share in time)
    audit.quotes(
        "douillet-time-3",
        f"sum to {sum(printed)}",
        f"That is {time[3] * whole}/{whole}",
        f"his own {events[1]}",
    )
    case = Case({}, M=M, lam=LAMBDA, mu=MU, falls=lambda y: shop.steps[y, y - 1])
    _, swapped = next(comparisons(audit.rows["douillet-repair-first"].form, case))
    audit.quotes(
        "douillet-repair-first", f"state 1 of his example is {swapped}", f"own {step}"
    )


def check(audit: Audit) -> None:
    example = Workshop(M, float(LAMBDA), float(MU))
    _check_words(audit)
    _check_methods(audit, example)
    _check_numbers(audit, example)
    audit.forms(
        [_case(4, 0.37, 1.3), _case(3, 2.3, 0.71)],
        "douillet-ratio",
        "douillet-repair-first",
        "douillet-durations",
        "douillet-edges",
    )
