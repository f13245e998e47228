"""Deep valleys and wide, stiff chains are solved or refused, and can be stopped.

Every chain here is built around a law that is known beforehand. Most are not
reversible, since a reversible chain takes a short cut past the solvers.
"""

import signal
import subprocess
import sys
import time
from itertools import product

import numpy as np
import pytest
from benchmarks import stiff
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from repairq import AccuracyError, Chain, TooLargeError
from repairq.markov.linalg import exponents, gauss_seidel, occupation


def landscape(heights, swirl, start=0):
    """A walk whose weights are ``2**heights``, with a flow round each three states."""

    def rules(x):
        for y in (x - 1, x + 1):
            if 0 <= y < len(heights):
                yield y, 2.0 ** min(heights[y] - heights[x], 0)
        for first in range(max(x - 2, 0), min(x + 1, len(heights) - 2)):
            flow = swirl * 2.0 ** (min(heights[first : first + 3]) - heights[x])
            yield first + (x - first + 1) % 3, flow

    return Chain(start=start, rules=rules)


def assert_heights(chain, heights):
    weights = np.exp2(np.array(heights) - max(heights))[list(chain.states)]
    found = chain.solve().probabilities
    assert_allclose(found, weights / weights.sum(), rtol=1e-9, atol=1e-280)


@pytest.mark.parametrize(
    ("last", "h", "up", "expected"), [(2201, 1100, 2, 0.5), (3000, 2000, 8, 1)]
)
@pytest.mark.parametrize("phases", [1, 3])
def test_the_far_side_of_a_valley_keeps_its_share(last, h, up, expected, phases):
    def rules(state):
        n, phase = state
        yield (n + 1, phase), (n < last) * (up if n > h else 1)
        yield (n - 1, phase), (n > 0) * (2 if n <= h else 1)
        yield (n, (phase + 1) % phases), 1

    far = Chain(start=(0, 0), rules=rules).solve().prob(lambda state: state[0] > h)
    assert far == pytest.approx(expected, rel=1e-10)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(30, 260), st.integers(1, 45)), min_size=1, max_size=3
    ),
    st.integers(-20, 20),
    st.sampled_from([0, 0.3, 5]),
    st.floats(0, 1),
)
def test_valleys_of_any_depth(valleys, tilt, swirl, place):
    heights = [0]
    for length, slope in valleys:
        heights += [heights[-1] - slope * k for k in range(1, length)]
        heights += [heights[-1] + slope * k for k in range(1, length)]
        heights += [heights[-1] + tilt]
    start = int(place * (len(heights) - 1))
    assert_heights(landscape(heights, swirl, start), heights)


def test_a_valley_in_too_large_a_chain_is_refused(monkeypatch):
    monkeypatch.setattr(exponents, "_MAX_UPDATES", 1000)
    heights = [3 * abs(x - 500) for x in range(1001)]
    with pytest.raises(AccuracyError, match="too small for floating point"):
        landscape(heights, 1).solve()


def test_times_across_a_valley_are_right_or_refused():
    """The far well is seldom reached, but is left so late that it sets the mean."""
    heights = [0, *(4 * abs(x - 300) - 1200 for x in range(611))]
    chain = landscape(heights, 0, start=1)
    exact = sum(2.0**height for height in heights[1:])
    try:
        mean = chain.time_to(lambda x: x == 0).mean()
    except AccuracyError:
        return
    assert mean == pytest.approx(exact, rel=1e-9)


def test_one_slow_machine_among_many_quick_ones():
    rates = [(0.01, 1)] * 12 + [(1e-8, 1e-7)]
    solution = stiff.independent(rates).solve()
    assert solution.prob(lambda state: state[-1]) == pytest.approx(1 / 11, rel=1e-12)


@settings(max_examples=20)
@given(
    st.lists(st.floats(-2, 0) | st.floats(-14, 0), min_size=7, max_size=7),
    st.integers(0, 2**32),
)
def test_wide_stiff_chains(speeds, seed):
    rng = np.random.default_rng(seed)
    rates = 10 ** (np.array(speeds)[:, None] + rng.uniform(-2, 0, (7, 3)))
    chain = stiff.independent(rates.tolist())
    assert_allclose(chain.solve().probabilities, stiff.law(chain, rates), rtol=1e-9)


def test_a_wide_chain_that_iteration_gives_up_is_refused(monkeypatch):
    monkeypatch.setattr(gauss_seidel, "_MAX_MOVES", 0)
    monkeypatch.setattr(gauss_seidel, "_SWEEPS", range(600, 601))
    monkeypatch.setattr(occupation, "_MAX_WIDTH", 50)
    with pytest.raises(TooLargeError, match="2,187 states are too many to eliminate"):
        stiff.independent([(1, 2, 3)] * 7).solve()


@pytest.mark.parametrize("gap", [1e-6, 1e-8])
def test_a_chain_that_is_nearly_reversible_is_not_taken_for_one(gap):
    def rules(state):
        for i, step in product(range(6), (1, 2)):
            moved = (*state[:i], (state[i] + step) % 3, *state[i + 1 :])
            yield moved, 1 + gap * (step == 1)

    law = Chain(start=(0,) * 6, rules=rules).solve().probabilities
    assert_allclose(law, 3.0**-6, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX signal")
@pytest.mark.parametrize("route", ["gauss_seidel", "elimination", "exponents"])
def test_ctrl_c_stops_each_route(route):
    program = f"""
import signal
from benchmarks import stiff
from repairq._parallel import Progress
from repairq.markov.linalg import {route} as route
signal.signal(signal.SIGINT, signal.default_int_handler)
rates = stiff.independent([(0.1, 0.2, 0.3)] * 7)._rates
extra = [Progress(False)] * {route == "gauss_seidel"}
print(flush=True)
while True:
    route.stationary(rates, *extra)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()
