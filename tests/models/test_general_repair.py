import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import brute
from repairq import (
    AccuracyError,
    GeneralRepair,
    MachineRepair,
    PhaseType,
    TooLargeError,
    simulate,
)
from twins import assert_agrees, assert_close

powers_of_ten = st.floats(-9, 9).map(lambda x: 10.0**x)


def solve(machines, failure_rate, repair_time):
    return GeneralRepair(
        machines=machines, failure_rate=failure_rate, repair_time=repair_time
    ).solve()


def takacs(machines, rate, mean, transform, digits):
    """The whole law from its binomial moments: an alternating sum, in mpmath."""
    with mpmath.workdps(digits):
        rate, mean = mpmath.mpf(rate), mpmath.mpf(mean)
        products = [mpmath.mpf(1)]
        for k in range(1, machines):
            products.append(products[-1] * (1 / transform(k * rate) - 1))
        terms = [mpmath.binomial(machines - 1, k) * c for k, c in enumerate(products)]
        idle = 1 / (1 + machines * rate * mean * sum(terms))
        moments = [sum(terms[k:]) / products[k] / sum(terms) for k in range(machines)]
        working = []
        for j in range(machines):
            found = sum(
                (-1) ** (k - j) * mpmath.binomial(k, j) * moments[k]
                for k in range(j, machines)
            )
            working.append((1 - idle) / mean * found / ((j + 1) * rate))
        return np.array([*working[::-1], 1 - sum(working)], dtype=float)


def by_density(density, points):
    return lambda s: mpmath.quad(lambda t: mpmath.exp(-s * t) * density(t), points)


def exponential_mean(values, chances):
    return lambda s: sum(
        p * mpmath.exp(-s * t) for t, p in zip(values, chances, strict=True)
    )


WHOLE_LINE = [0, 1, 10, 100, mpmath.inf]


class Logarithmic(stats.rv_discrete):
    """SciPy sums this from the start to find its tail, which then stalls at 1e-16."""

    def _pmf(self, k):
        return -(0.5**k) / k / np.log(0.5)

    def _stats(self):
        return -1 / np.log(0.5), None, None, None


LAWS = {
    "fixed": (1.5, lambda s: mpmath.exp(-1.5 * s)),
    "gamma": (stats.gamma(2.5, scale=0.5), lambda s: (1 + s / 2) ** -2.5),
    "spiky gamma": (stats.gamma(1 / 64, scale=64), lambda s: (1 + 64 * s) ** (-1 / 64)),
    "narrow gamma": (
        stats.gamma(2**14, scale=2**-14),
        lambda s: (1 + s / 2**14) ** -(2**14),
    ),
    "shifted": (stats.expon(loc=1), lambda s: mpmath.exp(-s) / (1 + s)),
    "uniform": (stats.uniform(1, 1), lambda s: -mpmath.exp(-s) * mpmath.expm1(-s) / s),
    "weibull": (
        stats.weibull_min(2),
        by_density(lambda t: 2 * t * mpmath.exp(-t * t), WHOLE_LINE),
    ),
    "lognormal": (
        stats.lognorm(1),
        by_density(lambda t: mpmath.npdf(mpmath.log(t)) / t, WHOLE_LINE),
    ),
    "pareto": (stats.pareto(1.5), lambda s: 1.5 * mpmath.expint(2.5, s)),
    "log-logistic": (
        stats.fisk(3),
        by_density(lambda t: 3 * t**2 / (1 + t**3) ** 2, WHOLE_LINE),
    ),
    "poisson": (stats.poisson(2), lambda s: mpmath.exp(2 * mpmath.expm1(-s))),
    "logarithmic": (
        stats.logser(0.5),
        lambda s: mpmath.log(1 - mpmath.exp(-s) / 2, 0.5),
    ),
    "given by its pmf alone": (
        Logarithmic(a=1)(),
        lambda s: mpmath.log(1 - mpmath.exp(-s) / 2, 0.5),
    ),
    "observed": (
        stats.rv_discrete(values=([0.5, 1.25, 7], [0.5, 0.25, 0.25])),
        exponential_mean([0.5, 1.25, 7], [0.5, 0.25, 0.25]),
    ),
    "false alarms": (PhaseType([0.75], [[-2]]), lambda s: 0.25 + 1.5 / (2 + s)),
}


@pytest.mark.parametrize("name", LAWS)
def test_whole_law_matches_takacs(name):
    law, transform = LAWS[name]
    mean = law if name == "fixed" else law.mean()
    expected = takacs(5, 0.25, mean, transform, digits=25)
    assert_allclose(solve(5, 0.25, law).pmf(range(6)), expected, rtol=1e-10)


@pytest.mark.parametrize("name", ["fixed", "gamma", "uniform"])
@pytest.mark.parametrize("rate", [1e-9, 1e-2, 3.0])
def test_tiny_probabilities_match_takacs(name, rate):
    law, transform = LAWS[name]
    mean = law if name == "fixed" else law.mean()
    expected = takacs(25, rate, mean, transform, digits=600)
    assert_allclose(solve(25, rate, law).pmf(range(26)), expected, 1e-10, 1e-290)


def test_phase_type_repairs_match_their_chain():
    alpha, exits = [0.25, 0.75, 0.0], [1.0, 0.0, 0.5]
    moves = np.array([[0, 2.0, 0], [1e3, 0, 4.0], [0.1, 0, 0]])
    law = PhaseType(alpha, moves - np.diag(moves.sum(axis=1) + exits))

    def rules(state):
        down, phase = state
        for start, chance in enumerate(alpha):
            if not down:
                yield (1, start), 6 * 0.1 * chance
            else:
                after = (down - 1, start if down > 1 else 0)
                yield after, exits[phase] * chance
                yield (down, start), moves[phase, start]
        if down:
            yield (down + 1, phase), (6 - down) * 0.1

    chain = brute.stationary((0, 0), rules)
    expected = np.bincount([down for down, _ in chain], list(chain.values()))
    assert_allclose(solve(6, 0.1, law).pmf(range(7)), expected, rtol=1e-10)


@given(st.integers(1, 40), powers_of_ten, powers_of_ten, st.booleans())
def test_exponential_repairs_match_machine_repair(machines, failure, repair, by_phases):
    law = PhaseType.exponential(repair) if by_phases else stats.expon(scale=1 / repair)
    ours = solve(machines, failure, law)
    theirs = MachineRepair(
        machines=machines, failure_rate=failure, repair_rate=repair
    ).solve()
    n = np.arange(machines + 1)
    assert_allclose(ours.pmf(n), theirs.pmf(n), 1e-10, 1e-280)
    assert_allclose(ours.arrival_pmf(n), theirs.arrival_pmf(n), 1e-10, 1e-280)
    for name, value in ours.to_dict().items():
        assert value == pytest.approx(getattr(theirs, name), rel=1e-10, abs=0), name


@pytest.mark.parametrize("load", [0.5, 0.9999, 1, 3])
def test_a_thousand_machines_by_both_routes(load):
    n = np.arange(1001)
    by_phases = solve(1000, load / 1000, PhaseType.erlang(3, 3)).pmf(n)
    by_quadrature = solve(1000, load / 1000, stats.gamma(3, scale=1 / 3)).pmf(n)
    assert by_phases.min() < 1e-100
    assert_allclose(by_quadrature, by_phases, 1e-9, 1e-280)


@given(st.integers(1, 200), powers_of_ten, powers_of_ten)
def test_fixed_repairs_balance_in_any_time_unit(machines, length, unit):
    first, second = solve(machines, 1, length), solve(machines, 1 / unit, length * unit)
    assert first.throughput * length == pytest.approx(first.utilization, 1e-11, 0)
    assert first.mean_wait + length == pytest.approx(first.mean_downtime, 1e-11, 0)
    assert second.mean_wait == pytest.approx(first.mean_wait * unit, 1e-10, 0)
    assert second.unavailability == pytest.approx(first.unavailability, 1e-10, 0)


@pytest.mark.parametrize(
    "law",
    [0, -1.0, np.nan, True, "long", None, stats.norm(5), stats.gamma, stats.levy()]
    + [stats.gamma(-1), stats.gamma([1, 2]), PhaseType([0.0], [[-1.0]])],
)
def test_bad_repair_times_are_named(law):
    with pytest.raises(ValueError, match="repair_time"):
        GeneralRepair(machines=3, failure_rate=1, repair_time=law)


def test_refusals():
    with pytest.raises(TooLargeError, match=r"5,000; try machines = 5000$"):
        GeneralRepair(machines=5001, failure_rate=1, repair_time=1)
    with pytest.raises(AccuracyError, match="tail is too heavy"):
        solve(3, 1, stats.pareto(1.001))
    with pytest.raises(AccuracyError, match="between 1e-100"):
        solve(3, 1e-200, 1e-200)


def test_model_and_solution_pickle():
    model = GeneralRepair(machines=3, failure_rate=1, repair_time=stats.gamma(2))
    solution = pickle.loads(pickle.dumps(model)).solve()
    assert pickle.loads(pickle.dumps(solution)).pmf(2) == model.solve().pmf(2)


@pytest.mark.parametrize("name", ["fixed", "gamma", "weibull", "lognormal"])
def test_twin_agrees(name):
    model = GeneralRepair(machines=4, failure_rate=0.2, repair_time=LAWS[name][0])
    exact, seen = model.solve(), simulate(model, horizon=2000, confidence=0.999, rng=4)
    assert seen.to_dict().keys() == exact.to_dict().keys()
    assert_agrees(exact, seen)
    assert_close(exact.pmf(range(4)), seen.pmf(range(4)))


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
@pytest.mark.parametrize(
    ("newer", "classic"),
    [
        (lambda: stats.Uniform(a=1, b=3), stats.uniform(1, 2)),
        (
            lambda: 2 * stats.make_distribution(stats.gamma)(a=1.5),
            stats.gamma(1.5, 0, 2),
        ),
        (lambda: stats.exp(stats.Normal(mu=0, sigma=0.5)), stats.lognorm(0.5)),
        (lambda: stats.Binomial(n=6, p=0.3), stats.binom(6, 0.3)),
        (
            lambda: stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=2, b=3)]),
            stats.uniform(1, 2),
        ),
    ],
    ids=["uniform", "scaled gamma", "transformed", "discrete", "mixture"],
)
def test_scipys_newer_objects_give_what_the_frozen_ones_do(newer, classic):
    found, expected = (
        GeneralRepair(machines=6, failure_rate=0.13, repair_time=law).solve().to_dict()
        for law in (newer(), classic)
    )
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_a_newer_object_is_checked_like_a_frozen_one():
    with pytest.raises(ValueError, match="support starts at -inf"):
        GeneralRepair(machines=2, failure_rate=1, repair_time=stats.Normal(mu=9))
    with pytest.raises(ValueError, match="with its parameters"):
        GeneralRepair(machines=2, failure_rate=1, repair_time=stats.Uniform)
