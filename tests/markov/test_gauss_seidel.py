"""The iteration for large chains is right or gives way. Elimination is the referee."""

from functools import partial

import numpy as np
import pytest
from benchmarks import cluster
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse

from repairq import Chain
from repairq._parallel import Progress
from repairq.markov.linalg import elimination, exponents, gauss_seidel, gth

seeds = st.integers(0, 2**32)


def tangle(rng, size, decades):
    """An irreducible chain with about five moves from each state."""
    links = rng.random((size, size)) < 4 / size
    links |= np.roll(np.eye(size, dtype=bool), 1, axis=1)
    np.fill_diagonal(links, False)
    return links * 10 ** rng.uniform(0, decades, (size, size))


def iterate(rates):
    return gauss_seidel.stationary(sparse.csr_array(rates), Progress(False))


@given(seeds, st.sampled_from([0, 1, 3, 8, 18]))
def test_stiff_chains(seed, decades):
    rates = tangle(np.random.default_rng(seed), 250, decades)
    if (law := iterate(rates)) is None:
        assert decades > 1
    else:
        assert_allclose(law, gth.stationary(rates), rtol=1e-9)


@settings(max_examples=15)
@given(seeds, st.floats(0, 3) | st.floats(3, 20), st.floats(-2, 2))
def test_weakly_linked_halves(seed, weakness, bias):
    """A sweep hardly moves the weight between the halves, whatever it should be."""
    rng = np.random.default_rng(seed)
    rates = linalg.block_diag(tangle(rng, 200, 1), tangle(rng, 200, 1))
    links = rng.integers(200, size=(4, 1000))
    rates[links[0], 200 + links[1]] = 10**-weakness
    rates[200 + links[2], links[3]] = 10 ** -(weakness + bias)
    if (law := iterate(rates)) is None:
        assert weakness > 0.5
    else:
        assert_allclose(law, gth.stationary(rates), rtol=1e-9)


@pytest.mark.parametrize("rarity", [1e-14, 1e-40, 1e-200])
def test_a_trap_that_is_seldom_entered_and_seldom_left_is_not_missed(rarity):
    rates = np.pad(tangle(np.random.default_rng(1), 450, 1), (0, 2))
    rates[7, -2] = rates[-1, 9] = rarity
    rates[-2, -1] = rates[-1, -2] = 1
    chain = Chain(
        start=0, rules=lambda i: [(j, rates[i, j]) for j in rates[i].nonzero()[0]]
    )
    expected = gth.stationary(rates)[list(chain.states)]
    assert_allclose(chain.solve().probabilities, expected, rtol=1e-9)


def switches(odds):
    """Independent parts, which start with none down, however unlikely that is."""

    def rules(state):
        for i, ratio in enumerate(odds):
            yield state ^ (1 << i), (i + 1) * (1 if state >> i & 1 else ratio)

    chain = Chain(start=0, rules=rules)
    down = np.array(chain.states)[:, None] >> np.arange(len(odds)) & 1
    return chain, np.prod(odds**down / (1 + odds), axis=1)


@pytest.mark.parametrize("odds", [1e-20, 0.02, 1, 300])
def test_many_parts_need_no_elimination(odds, monkeypatch):
    monkeypatch.setattr(exponents, "reversible", lambda rates: None)
    monkeypatch.delattr(elimination, "stationary")
    chain, expected = switches(odds * np.linspace(0.7, 1.6, 12))
    assert_allclose(chain.solve().probabilities, expected, rtol=1e-9)


def test_underflow_is_left_to_elimination(monkeypatch):
    monkeypatch.setattr(exponents, "reversible", lambda rates: None)
    chain, expected = switches(np.full(9, 1e-70))
    assert_allclose(chain.solve().probabilities, expected, rtol=1e-9, atol=1e-280)


def test_the_workstation_cluster_has_its_reference_values():
    chain = cluster.chain(16)
    assert len(chain.states) == 10_132
    premium = chain.solve().prob(partial(cluster.serves, level=16))
    assert premium == pytest.approx(0.99964508886032, abs=1e-13)
    share_up = chain.transient(20).mean(lambda state: (state[0] + state[1]) / 32)
    assert share_up == pytest.approx(0.99872819, abs=5e-9)


def test_a_chain_past_the_default_size_keeps_its_sweeps():
    """The benchmark's largest cluster is too slow for a test, and needs over 500."""
    assert gauss_seidel._allowed_sweeps(2_373_652, 11_583_520) > 3_000


def test_every_state_of_a_cluster_agrees_with_elimination():
    rates = cluster.chain(7)._rates / 16
    assert_allclose(iterate(rates), elimination.stationary(rates), rtol=1e-10)


def test_progress_is_shown_when_asked_for(capsys):
    chain = Chain(
        start=cluster.chain(4).start, rules=cluster.chain(4).rules, progress=True
    )
    chain.solve()
    chain.transient(1).prob(bool)
    shown = capsys.readouterr().err
    assert all(word in shown for word in ("820 states found", "sweeps", "steps"))


@pytest.mark.slow
def test_the_workstation_cluster_has_its_published_values_over_a_contract():
    chain, below = cluster.chain(16), partial(cluster.below_minimum, 16)
    period = chain.transient(2000)
    found = [
        chain.time_to(below).cdf(2000),
        period.accumulated(below),
        period.count(cluster.is_repair),
    ]
    assert_allclose(found, [0.001040951489, 0.004207094509, 129.1897765], rtol=1e-9)
