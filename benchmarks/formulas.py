"""Time exact answers from a `Chain`, beside SymPy's `Matrix.solve`.

Each time is the median CPU time of three fresh processes, after a warm-up. In the
comparison the two sides run alternately. A run that passes its limit is stopped, and
counts as taking that long. Every formula is checked against the numerical solver.
"""

import argparse
import random
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing import get_context
from statistics import median
from typing import Any

import sympy as sp

from benchmarks.measure import TURNS, median_and_range
from repairq import Chain

LIMIT, TARGET = 60, 100
State = tuple[int, int]


def fleet(states: int) -> Chain:
    """Machines with one repairer, whose repairs have two stages."""
    machines, (sigma, nu) = states // 2, sp.symbols("sigma nu", positive=True)

    def rules(state: State) -> Iterator[tuple[State, Any]]:
        down, stage = state
        yield (down + 1, stage), (machines - down) * sigma
        yield (down - stage, 1 - stage), 2 * nu * int(down > 0)

    return Chain(start=(0, 0), rules=rules)


def tangle(states: int, symbols: int) -> Chain:
    """A ring with two random moves out of each state: far harder than any fleet."""
    rng, names = random.Random(1), sp.symbols(f"x:{symbols}")
    table = {
        (i, 0): [(((i + 1) % states, 0), names[i % symbols])]
        + [
            ((rng.randrange(states), 0), rng.randint(1, 5) * rng.choice(names))
            for _ in range(2)
        ]
        for i in range(states)
    }
    return Chain(start=(0, 0), rules=table.__getitem__)


def ours(chain: Chain) -> Any:
    return chain.solve().mean(lambda state: state[0])


def by_matrix(chain: Chain) -> Any:
    size, system = len(chain.states), chain.generator.T
    system[0, :] = sp.ones(1, size)
    law = system.solve(sp.eye(size)[:, 0])
    return sp.cancel(law.dot([state[0] for state in chain.states]))


def _stop(*_: object) -> None:
    raise TimeoutError


def _once(route: Callable[[Chain], Any], build: Callable[[], Chain]) -> float:
    route(fleet(3))  # SymPy loads much of itself on first use.
    signal.signal(signal.SIGVTALRM, _stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, LIMIT, 1)
    start = time.process_time()
    try:
        formula = route(chain := build())
    except TimeoutError:
        return LIMIT
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    seconds = time.process_time() - start
    symbols = sorted(chain.generator.free_symbols, key=str)
    values = {symbol: sp.Rational(3 + 2 * i, 7) for i, symbol in enumerate(symbols)}
    if abs(formula.xreplace(values) / ours(chain.subs(values)) - 1) > 1e-10:
        raise ValueError(f"{route.__name__} gave a wrong formula")
    return seconds


def _time(route: Callable[[Chain], Any], build: Callable[[], Chain]) -> float:
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(_once, (route, build))


def _shown(times: Sequence[float]) -> str:
    seconds = median(times)
    return f"{seconds:.2g} s" if seconds < LIMIT else f"over {LIMIT} s"


def _race() -> str:
    build = partial(fleet, 11)
    turns = [(_time(ours, build), _time(by_matrix, build)) for _ in range(TURNS)]
    quick, slow = zip(*turns, strict=True)
    ratios = [theirs / own for own, theirs in turns]
    return (
        f"At 11 states, {_shown(quick)} against {_shown(slow)} for `Matrix.solve`: "
        f"{'over ' if max(slow) >= LIMIT else ''}{median_and_range(ratios)}, with a "
        f"target of {TARGET}× {'met' if median(ratios) >= TARGET else '**MISS**'}."
    )


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"\n## Formulas\n\n{_race()}\n")
    print("| Chain | Symbols | States | Time |\n|---|--:|--:|--:|")
    cases = [("fleet", 2, size, partial(fleet, size)) for size in (31, 61)]
    for symbols, size in [(1, 100), (2, 70), (3, 25), (4, 16), (6, 10), (12, 8)]:
        cases.append(("random", symbols, size, partial(tangle, size, symbols)))
    for name, symbols, size, build in cases:
        times = [_time(ours, build) for _ in range(TURNS)]
        print(f"| {name} | {symbols} | {size} | {_shown(times)} |", flush=True)


if __name__ == "__main__":
    main()
