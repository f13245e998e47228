from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import brute
from repairq.markov.linalg.gth import occupation_times, stationary
from repairq.markov.linalg.matrices import product

seeds = st.integers(0, 2**32)


def stiff_rates(rng, size, density=0.4):
    """An irreducible chain with rates from 1e-9 to 1e9."""
    links = (rng.random((size, size)) < density) | np.roll(np.eye(size) > 0, 1, axis=1)
    return links * (1 - np.eye(size)) * 10 ** rng.uniform(-9, 9, (size, size))


def reversible(log_law, rng, reach):
    """Metropolis rates, whose stationary law is known, between nearby states."""
    size = len(log_law)
    near = np.abs(np.subtract.outer(np.arange(size), np.arange(size))) <= reach
    speed = rng.random((size, size))
    accept = 2.0 ** np.minimum(log_law - log_law[:, None], 0)
    return near * (speed + speed.T) * accept


@given(seeds, st.integers(2, 9))
def test_every_probability_is_relatively_accurate(seed, size):
    rates = stiff_rates(np.random.default_rng(seed), size)
    exact = brute.stationary_precisely(0, lambda i: enumerate(rates[i]), digits=250)
    assert_allclose(stationary(rates), [float(exact[i]) for i in range(size)], 1e-13)


@pytest.mark.parametrize("reach", [1, 3])
@pytest.mark.parametrize("shape", ["rising", "falling", "peak", "shuffled"])
def test_a_law_that_spans_thousands_of_orders_of_magnitude(shape, reach):
    rng, n = np.random.default_rng(1), np.arange(300)
    log_law = {"rising": 40 * n, "falling": -40 * n}.get(shape, -40 * abs(n - 120))
    order = rng.permutation(n) if shape == "shuffled" else n
    rates = reversible(log_law, rng, reach)[np.ix_(order, order)]
    weights = 2.0 ** (log_law - log_law.max())[order]
    assert_allclose(stationary(rates), weights / weights.sum(), 1e-12, 1e-300)


def test_two_wells_behind_a_barrier_too_high_for_floats_keep_their_shares():
    log_law = -100 * np.minimum(np.arange(41), np.arange(41)[::-1])
    rng = np.random.default_rng(2)
    rates = reversible(log_law, rng, 1)
    for order in [np.arange(41), *(rng.permutation(41) for _ in range(20))]:
        law = stationary(rates[np.ix_(order, order)])
        assert law[order.argsort()][[0, -1]] == pytest.approx(0.5)


def test_transient_states_get_zero():
    rates = [[0, 1, 0, 0], [3, 0, 0, 0], [1, 0, 0, 5], [0, 0, 2, 0]]
    assert_allclose(stationary(rates), [0.75, 0.25, 0, 0])
    assert stationary([[0.0]]) == 1


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (np.zeros((2, 2)), "several closed classes"),
        ([[0, 0, 0], [1, 0, 1], [0, 0, 0]], "several closed classes"),
        ([[0, -1], [1, 0]], "0 or more"),
        ([[0, np.nan], [1, 0]], "finite"),
    ],
)
def test_bad_generators_are_refused(rates, message):
    with pytest.raises(ValueError, match=message):
        stationary(rates)


@given(seeds, st.integers(1, 12))
def test_occupation_times_against_high_precision(seed, size):
    rng = np.random.default_rng(seed)
    rates, exits = stiff_rates(rng, size), 10 ** rng.uniform(-12, 9, size)
    with mpmath.workdps(250):
        matrix = -mpmath.matrix(rates)
        for i in range(size):
            matrix[i, i] = mpmath.fsum([*rates[i], exits[i]])
        exact = np.array((matrix**-1).tolist(), dtype=float)
    assert_allclose(occupation_times(rates, exits), exact, 1e-13)


@pytest.mark.parametrize("size", [40, 150])
@pytest.mark.parametrize("away", [Fraction(1, 8), Fraction(1), Fraction(8)])
def test_occupation_times_of_a_walk_with_one_exit(size, away):
    rates = np.eye(size, k=-1) + float(away) * np.eye(size, k=1)
    exact = np.empty((size, size))
    for j in range(size):
        total = 0
        for i in range(size):
            total += away ** (j - i) if i <= j else 0
            exact[i, j] = total
    assert_allclose(occupation_times(rates, np.eye(size)[0]), exact, 1e-12)


def test_occupation_times_that_are_not_finite_are_refused():
    with pytest.raises(ValueError, match="never leave"):
        occupation_times(np.ones((12, 12)), np.zeros(12))
    for size in (36, 60):
        rates = np.eye(size, k=-1) + 1e9 * np.eye(size, k=1)
        with pytest.raises(ValueError, match="too long for floating point"):
            occupation_times(rates, np.eye(size)[0])


@pytest.mark.parametrize("scale", [1e-100, 1.0, 1e100])
@pytest.mark.parametrize("diagonal", [None, 0, 1])
def test_product_keeps_tiny_entries_and_drops_subnormal_ones(scale, diagonal):
    rng = np.random.default_rng(3)
    grading = 10.0 ** np.linspace(0, -170, 50)
    factors = [rng.random((50, 50)) * grading[:, None], rng.random((50, 50)) * grading]
    if diagonal is not None:
        factors[diagonal] = np.diag(grading)
    left, right = scale * factors[0], factors[1]
    result = product(left, right)
    assert_allclose(result, left @ right, 1e-14, 1e-305)
    assert result[result > 0].min() >= np.finfo(float).tiny
