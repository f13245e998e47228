import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repairq import BirthDeath

RATES = st.floats(-9, 9).map(lambda power: 10.0**power)


@given(st.lists(st.tuples(RATES, RATES), min_size=1, max_size=40))
def test_agrees_with_exact_fractions(pairs):
    weights = [Fraction(1)]
    for birth, death in pairs:
        weights.append(weights[-1] * Fraction(birth) / Fraction(death))
    law = [weight / sum(weights) for weight in weights]
    mean = sum(n * p for n, p in enumerate(law))
    births, deaths = zip(*pairs, strict=True)

    solution = BirthDeath(births=births, deaths=deaths).solve()

    close = {"rtol": 1e-11, "atol": 1e-300}
    np.testing.assert_allclose(solution.probabilities, np.array(law, float), **close)
    expected = [
        mean,
        sum((n - mean) ** 2 * p for n, p in enumerate(law)),
        sum(p * Fraction(death) for p, death in zip(law[1:], deaths, strict=True)),
    ]
    found = [solution.mean, solution.variance, solution.throughput]
    np.testing.assert_allclose(found, np.array(expected, float), **close)


def test_poisson_law_whose_weights_overflow():
    n = np.arange(1, 200_001)
    solution = BirthDeath(births=np.full(len(n), 1e5), deaths=n).solve()
    assert solution.mean == pytest.approx(1e5, rel=1e-12)
    assert solution.variance == pytest.approx(1e5, rel=1e-11)
    stirling = (1 - 1 / 12e5) / math.sqrt(2e5 * math.pi)
    assert solution.pmf(100_000) == pytest.approx(stirling, rel=1e-11, abs=0)


def test_two_peaks_with_a_valley_that_underflows():
    chain = BirthDeath(births=[1e-300, 1e300], deaths=[1e300, 1e-300])
    assert chain.solve().probabilities == pytest.approx([0.5, 0, 0.5])


def test_load_of_exactly_one_is_uniform():
    solution = BirthDeath(births=[0.3] * 9, deaths=[0.3] * 9).solve()
    assert solution.pmf(np.arange(10)) == pytest.approx(0.1)


def test_a_zero_birth_rate_caps_the_count():
    solution = BirthDeath(births=[1, 0, 5], deaths=[1, 1, 1]).solve()
    assert solution.pmf([-1, 0, 0.5, 1, 2, 3, 4]).tolist() == [0, 0.5, 0, 0.5, 0, 0, 0]


def test_one_state():
    assert BirthDeath(births=[], deaths=[]).solve().pmf(0) == 1


def test_keeps_its_own_copy_and_pickles():
    births = np.array([1.0])
    chain = BirthDeath(births=births, deaths=[3])
    births[0] = 9
    assert pickle.loads(pickle.dumps(chain)).solve().mean == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("births", "deaths", "message"),
    [
        ([1, -2], [1, 1], r"births\[1\].*-2"),
        ([1, np.nan], [1, 1], r"births\[1\].*nan"),
        ([1], [0], r"deaths\[0\].*positive"),
        ([1, 1], [1], "2 births and 1 deaths"),
        (1, [1], "births must be a list"),
        ([1], ["fast"], "deaths must be a list"),
        ([[1], [1, 2]], [1], "births must be a list"),
    ],
)
def test_bad_rates_are_named(births, deaths, message):
    with pytest.raises(ValueError, match=message):
        BirthDeath(births=births, deaths=deaths)
