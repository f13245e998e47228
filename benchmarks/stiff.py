"""Time, memory and the wait for Ctrl-C, on chains that are hard for `Chain.solve`.

Each case runs in a fresh process. A timer rings 20 times a second, and the longest
time for which Python cannot attend to it is the longest wait for Ctrl-C.
"""

import argparse
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from multiprocessing import get_context

import numpy as np

from repairq import AccuracyError, Chain, TooLargeError

Rates = Sequence[Sequence[float]]
State = tuple[int, ...]

_QUICK = (0.01, 2, 1)
CASES: dict[str, Rates] = {
    "17 machines of two states, one slow": [(0.01, 1)] * 16 + [(1e-8, 1e-7)],
    "11 machines of three states, one slow": [_QUICK] * 10 + [(1e-8, 2e-7, 1e-7)],
    "9 machines of three states, each 10 times slower than the last": [
        [rate / 10**i for rate in _QUICK] for i in range(9)
    ],
    "11 machines of three states, each 10 times slower than the last": [
        [rate / 10**i for rate in _QUICK] for i in range(11)
    ],
    "11 machines of three states, each 3 times slower than the last": [
        [rate / 3**i for rate in _QUICK] for i in range(11)
    ],
    "2 machines that each go round 500 states, one slow": [
        np.linspace(1, 2, 500),
        np.linspace(1e-7, 1e-6, 500),
    ],
}


def independent(rates: Rates) -> Chain:
    """Machines that each go round their own states, and leave each at its rate."""

    def rules(state: State) -> Iterator[tuple[State, float]]:
        for i, (phase, own) in enumerate(zip(state, rates, strict=True)):
            yield (*state[:i], (phase + 1) % len(own), *state[i + 1 :]), own[phase]

    return Chain(start=(0,) * len(rates), rules=rules)


def law(chain: Chain, rates: Rates) -> np.ndarray:
    """A machine's share of time in a state is in proportion to its mean stay there."""
    stays = [1 / np.array(own) for own in rates]
    phases = np.array(chain.states).T
    shares = [stay[at] / stay.sum() for stay, at in zip(stays, phases, strict=True)]
    return np.prod(shares, axis=0)


def _row(name: str) -> str:
    import resource

    chain = independent(CASES[name])
    rings = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: rings.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    try:
        found = chain.solve().probabilities
    except (AccuracyError, TooLargeError):
        found = None
    signal.setitimer(signal.ITIMER_REAL, 0)
    rings.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    outcome = "refused"
    if found is not None:
        outcome = f"{abs(found / law(chain, CASES[name]) - 1).max():.0e}"
    return (
        f"| {name} | {len(chain.states):,} | {rings[-1] - rings[0]:.1f} s "
        f"| {peak:,.0f} | {np.diff(rings).max():.1f} s | {outcome} |"
    )


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| Chain | States | Time | Peak MB | Longest wait for Ctrl-C | Error |")
    print("|---|--:|--:|--:|--:|---|")
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for row in pool.imap(_row, CASES):
            print(row, flush=True)


if __name__ == "__main__":
    main()
