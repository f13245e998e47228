import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import brute
from repairq import Chain, TooLargeError
from repairq.markov.linalg import elimination, exponents

RATES = st.floats(-9, 9).map(lambda power: 10.0**power)


def two_machines(down):
    yield down + 1, (2 - down) * 0.5
    yield down - 1, min(down, 1)


def from_table(table):
    return Chain(start=next(iter(table)), rules=lambda state: table[state].items())


def cycle(jobs, rates):
    """Jobs that circle three stations. The chain is not reversible."""

    def rules(state):
        a, b, c = state
        yield (a - 1, b + 1, c), rates[0] * (a > 0)
        yield (a, b - 1, c + 1), rates[1] * (b > 0)
        yield (a + 1, b, c - 1), rates[2] * (c > 0)

    return Chain(start=(jobs, 0, 0), rules=rules)


def two_wells(half, pull):
    """A walk on -half, ..., half that is drawn away from 0."""

    def rules(x):
        yield x + 1, (x < half) * (pull if x >= 0 else 1)
        yield x - 1, (x > -half) * (pull if x <= 0 else 1)

    return Chain(start=0, rules=rules)


def assert_law(chain, log_weights):
    law = np.exp(log_weights - log_weights.max())
    found = chain.solve().probabilities
    np.testing.assert_allclose(found, law / law.sum(), rtol=1e-10, atol=1e-280)


def test_states_and_generator():
    chain = Chain(start=0, rules=two_machines)
    assert chain.states == (0, 1, 2)
    assert chain.generator.toarray().tolist() == [
        [-1, 1, 0],
        [1, -1.5, 0.5],
        [0, 1, -1],
    ]


def test_measures():
    chain = pickle.loads(pickle.dumps(Chain(start=0, rules=two_machines)))
    solution = pickle.loads(pickle.dumps(chain.solve()))
    assert solution.probabilities == pytest.approx([0.4, 0.4, 0.2])
    assert solution.mean(lambda down: down) == pytest.approx(0.8)
    assert solution.prob(lambda down: down > 0) == pytest.approx(0.6)
    assert solution.pmf(2) == pytest.approx(0.2)
    doubled = solution.pmf([-1, 0, 1, 2, 9], lambda down: 2 * min(down, 1))
    assert doubled == pytest.approx([0, 0.4, 0, 0.6, 0])
    assert solution.rate(lambda before, after: after > before) == pytest.approx(0.6)


def test_repeated_moves_add_up_and_loops_are_ignored():
    def rules(state):
        return [(1 - state, np.float32(1)), (1, Fraction(2)), (state, 7), (5, 0)]

    chain = Chain(start=0, rules=rules)
    assert chain.generator.toarray().tolist() == [[-3, 3], [1, -1]]


@given(st.lists(st.tuples(RATES, RATES, st.integers(0, 9)), min_size=2, max_size=10))
def test_stiff_chains_agree_with_high_precision(rows):
    def rules(state):
        onward, across, target = rows[state]
        return [((state + 1) % len(rows), onward), (target % len(rows), across)]

    chain = Chain(start=0, rules=rules)
    exact = brute.stationary_precisely(0, rules, digits=250)
    expected = [float(exact[state]) for state in chain.states]
    np.testing.assert_allclose(chain.solve().probabilities, expected, rtol=1e-12)
    for route in (elimination, exponents):
        law = route.stationary(chain._rates / chain._rates.max())
        np.testing.assert_allclose(law, expected, rtol=1e-9)


@given(st.tuples(RATES, RATES, RATES))
def test_large_stiff_chains_have_the_product_form(rates):
    chain = cycle(30, rates)
    assert_law(chain, -np.array(chain.states) @ np.log(rates))


@pytest.mark.parametrize("rates", [(1, 1, 1), (1, 0.9999, 3), (500, 1, 0.01)])
def test_ordinary_large_chains_need_no_slow_route(rates, monkeypatch):
    monkeypatch.delattr(exponents, "stationary")
    chain = cycle(150, rates)
    assert_law(chain, -np.array(chain.states) @ np.log(rates))


@pytest.mark.parametrize("load", [0.9999, 1])
def test_a_long_queue_near_its_capacity(load, monkeypatch):
    monkeypatch.delattr(exponents, "stationary")

    def rules(n):
        return [(n + 1, 0.3 * load * (n < 30_000)), (n - 1, 0.3 * (n > 0))]

    chain = Chain(start=0, rules=rules)
    assert_law(chain, np.array(chain.states) * np.log(load))


@pytest.mark.parametrize("pull", [1.02, 1.05, 1.1, 1.7, 2, 5])
def test_weakly_linked_halves_share_the_probability(pull):
    chain = two_wells(300, pull)
    assert_law(chain, np.abs(chain.states) * np.log(pull))


def test_halves_joined_by_probabilities_that_underflow():
    chain = two_wells(300, 1e3)
    assert_law(chain, np.abs(chain.states) * np.log(1e3))


def test_states_left_for_good_have_no_probability():
    chain = from_table({"new": {"up": 1}, "up": {"down": 1}, "down": {"up": 3}})
    assert chain.solve().probabilities == pytest.approx([0, 0.75, 0.25])


def test_one_state():
    solution = from_table({"up": {}}).solve()
    assert solution.prob(lambda state: state == "up") == 1
    assert solution.rate(lambda before, after: True) == 0


def test_a_dead_end_is_named():
    with pytest.raises(ValueError, match="no rule leads out of the state 'down'"):
        from_table({"up": {"down": 1}, "down": {}}).solve()


def test_two_places_to_settle_are_named():
    chain = from_table({0: {1: 1, 3: 1}, 1: {2: 1}, 2: {1: 1}, 3: {4: 1}, 4: {3: 1}})
    with pytest.raises(ValueError, match="both [13] and [13]"):
        chain.solve()


def test_runaway_rules_are_stopped():
    with pytest.raises(TooLargeError, match="max_states=50 states, such as 50"):
        Chain(start=0, rules=lambda n: [(n + 1, 1)], max_states=50)
    assert len(Chain(start=0, rules=two_machines, max_states=3).states) == 3


@pytest.mark.parametrize(
    ("start", "rules", "message"),
    [
        ([0], two_machines, "start must be hashable"),
        (0, {0: 1}, "rules must be a function"),
        (0, lambda n: None, "pairs, got None in state 0"),
        (0, lambda n: (1, 2.0), "pairs"),
        (0, lambda n: [(1, 2, 3)], "pairs"),
        (0, lambda n: [([1], 2)], "hashable"),
        (0, lambda n: [(1, -2)], "rate from 0 to 1 .* got -2"),
        (0, lambda n: [(1, np.nan)], "got nan"),
        (0, lambda n: [(1, np.inf)], "got inf"),
        (0, lambda n: [(2.0, (0, 1))], r"got \(0, 1\)"),
    ],
)
def test_bad_rules_are_named(start, rules, message):
    with pytest.raises(ValueError, match=message):
        Chain(start=start, rules=rules)


def test_bad_functions_are_named():
    solution = Chain(start=0, rules=two_machines).solve()
    with pytest.raises(ValueError, match="got None for 0"):
        solution.mean(lambda down: None)
    with pytest.raises(ValueError, match="condition must be a function"):
        solution.prob(2)
    with pytest.raises(ValueError, match="whole number.*0.5 for 1"):
        solution.pmf(0, lambda down: down / 2)


def test_time_to_ignores_what_follows_it():
    chain = from_table({0: {1: 2}, 1: {2: 2}, 2: {3: 1}, 3: {}})
    time = chain.time_to(lambda state: state == 2)
    assert time.sf(1.5) == pytest.approx(4 * np.exp(-3), rel=1e-10)


@given(RATES, RATES)
def test_time_to_a_double_failure(failure, repair):
    chain = from_table({0: {1: 2 * failure}, 1: {0: repair, 2: failure}, 2: {}})
    expected = (3 * failure + repair) / (2 * failure**2)
    found = chain.time_to(lambda down: down == 2).mean()
    assert found == pytest.approx(expected, rel=1e-11, abs=0)


def test_time_to_must_be_positive_and_finite():
    chain = from_table({0: {1: 1, 2: 1}, 1: {0: 1}, 2: {}})
    with pytest.raises(ValueError, match="already holds"):
        chain.time_to(lambda state: state == 0)
    with pytest.raises(ValueError, match="may never hold.* from 2"):
        chain.time_to(lambda state: state == 1)
    with pytest.raises(ValueError, match="may never hold.* from 0"):
        chain.time_to(lambda state: False)
