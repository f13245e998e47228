import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import brute
from repairq import (
    AccuracyError,
    ColdStandby,
    MachineRepair,
    PhaseType,
    TooLargeError,
    UnstableError,
)

METHODS = ("matrix-geometric", "spectral")
LIFE = PhaseType([0.7, 0.3], [[-0.5, 0.3], [0.1, -0.4]])
REPAIR = PhaseType([0.6, 0.4, 0], [[-1, 0.8, 0], [0, -1.5, 1], [0.5, 0, -2]])
PUMPS = ColdStandby(units=3, lifetime=LIFE, repair_time=REPAIR)


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def with_mean(law, mean):
    speed = law.mean() / mean
    return PhaseType(law.alpha, law.T * speed, law.exit_rates * speed)


def rules_of(model, units):
    """States (down, life phase, repair phase), with None for a clock that is off."""
    life, repair = model.lifetime, model.repair_time

    def fresh(law, running):
        return enumerate(law.alpha) if running else [(None, 1)]

    def rules(state):
        n, i, j = state
        if i is not None:
            for after, rate in enumerate(life.T[i]):
                yield (n, after, j), max(rate, 0)
            for a, p in fresh(life, n + 1 < units):
                for b, q in fresh(repair, True) if j is None else [(j, 1)]:
                    yield (n + 1, a, b), life.exit_rates[i] * p * q
        if j is not None:
            for after, rate in enumerate(repair.T[j]):
                yield (n, i, after), max(rate, 0)
            for b, q in fresh(repair, n > 1):
                for a, p in fresh(life, True) if i is None else [(i, 1)]:
                    yield (n - 1, a, b), repair.exit_rates[j] * p * q

    return rules


rates = st.floats(-3, 3).map(lambda power: 10**power)
shapes = st.one_of(
    st.builds(PhaseType.erlang, st.integers(1, 4), st.just(1)),
    st.builds(PhaseType.hyperexponential, st.just([0.9, 0.1]), st.tuples(rates, rates)),
    st.builds(PhaseType.coxian, st.just([1, 0.5, 0.5]), st.tuples(rates, rates, rates)),
)
systems = st.builds(
    lambda units, life, repair, load: ColdStandby(
        units=units, lifetime=with_mean(life, 1), repair_time=with_mean(repair, load)
    ),
    st.sampled_from([None, 1, 2, 3, 4, 9]),
    shapes,
    shapes,
    st.sampled_from([1e-9, 0.01, 0.6, 0.9999]),
)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("units", [1, 2, 3, 4, 7, None])
def test_each_method_matches_the_state_graph(units, method):
    size = units or 80
    law = brute.stationary((0, 0, None), rules_of(PUMPS, size))
    solution = replace(PUMPS, units=units).solve(method)

    def failures(where):
        return brute.mean(
            law, lambda s: 0 if s[1] is None else where(s[0]) * LIFE.exit_rates[s[1]]
        )

    pmf = np.bincount([state[0] for state in law], list(law.values()))
    n, throughput = np.arange(size + 1), failures(lambda n: 1)
    waiting = pmf @ np.maximum(n - 1, 0)
    assert solution.pmf(n[:8]) == close(pmf[:8])
    assert solution.to_dict() == close(
        {
            "availability": pmf[:-1].sum(),
            "unavailability": pmf[-1] if units else 0,
            "mean_down": pmf @ n,
            "mean_waiting": waiting,
            "throughput": throughput,
            "system_failure_rate": failures(lambda n: n + 1 == units),
            "mean_downtime": pmf @ n / throughput,
            "mean_wait": waiting / throughput,
            "prob_wait": failures(lambda n: n > 0) / throughput,
            "utilization": pmf[1:].sum(),
        }
    )


def test_a_tiny_unavailability_matches_high_precision():
    model = replace(PUMPS, units=4, repair_time=with_mean(REPAIR, 1e-8))
    law = brute.stationary_precisely((0, 0, None), rules_of(model, 4))
    expected = brute.mean(law, lambda state: state[0] == 4)
    assert expected < 1e-30
    assert model.solve().unavailability == close(expected)


@pytest.mark.parametrize("units", [1, 2, 6])
@pytest.mark.parametrize("failure_rate", [1e-9, 0.4, 1, 1e9])
def test_exponential_times_give_the_machine_repair_model(units, failure_rate):
    model = ColdStandby(
        units=units,
        lifetime=PhaseType.exponential(failure_rate),
        repair_time=PhaseType.exponential(1),
    )
    fleet = MachineRepair(
        machines=1, spares=units - 1, failure_rate=failure_rate, repair_rate=1
    )
    ours, theirs = model.solve().to_dict(), fleet.solve().to_dict()
    del ours["system_failure_rate"]
    assert ours == close({name: theirs[name] for name in ours})
    shortage = fleet.time_to_shortage()
    assert model.mean_time_to_failure() == close(shortage.mean())
    assert model.time_to_failure().sf(shortage.median()) == close(0.5)


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.9999])
def test_exponential_lives_give_the_pollaczek_khinchine_transform(load):
    rate = load / REPAIR.mean()
    model = replace(PUMPS, units=None, lifetime=PhaseType.exponential(rate))
    s = np.array([0.05, 1, 7])
    expected = (1 - load) * s / (s - rate * (1 - REPAIR.laplace(s)))
    assert model.waiting_time().laplace(s) == close(expected)
    assert model.solve().mean_wait == close(rate * REPAIR.moment(2) / 2 / (1 - load))


def test_exponential_repairs_give_an_exponential_wait():
    model = replace(PUMPS, units=None, repair_time=PhaseType.exponential(0.5))
    root = brentq(lambda z: LIFE.laplace(0.5 * (1 - z)) - z, 0, 0.99, xtol=1e-15)
    times = np.array([0, 1, 30])
    expected = root * np.exp(-0.5 * (1 - root) * times)
    assert model.waiting_time().sf(times) == close(expected)


def test_the_two_constructions_of_the_wait_agree():
    times = [0, 0.5, 3, 20]
    endless, long = (replace(PUMPS, units=n).waiting_time() for n in (None, 120))
    assert endless.order == REPAIR.order
    assert endless.sf(times) == close(long.sf(times))


def test_a_phase_that_is_never_used_changes_nothing():
    padded = PhaseType([0, 1], [[-3, 1], [0, -0.5]])
    model = replace(PUMPS, units=None, repair_time=padded)
    plain = replace(model, repair_time=PhaseType.exponential(0.5))
    assert model.solve().to_dict() == close(plain.solve().to_dict())
    assert model.waiting_time().sf([0, 4]) == close(plain.waiting_time().sf([0, 4]))


def test_two_units_fail_when_a_life_first_ends_before_the_repair():
    model = replace(PUMPS, units=2, repair_time=PhaseType.exponential(0.5))
    expected = LIFE.mean() * (1 + 1 / LIFE.laplace(0.5))
    assert model.mean_time_to_failure() == close(expected)
    assert replace(model, units=1).time_to_failure().sf(3) == close(LIFE.sf(3))


@given(systems)
def test_the_laws_have_the_right_means(model):
    solution, wait = model.solve(), model.waiting_time()
    assert solution.throughput * model.lifetime.mean() == close(solution.availability)
    assert wait.mean() == close(solution.mean_wait)
    assert wait.sf(0) == close(solution.prob_wait)
    if model.units:
        assert model.time_to_failure().mean() == close(model.mean_time_to_failure())


@given(systems)
def test_spectral_expansion_is_right_or_refuses(model):
    try:
        solution = model.solve("spectral")
    except AccuracyError as error:
        assert "matrix-geometric" in str(error)
        # Only unlike rates, critical load or a rare stoppage excuse a refusal.
        speeds = -np.append(model.lifetime.T.diagonal(), model.repair_time.T.diagonal())
        rare = 0 < model.solve().unavailability < 1e-4
        assert (
            speeds.max() > 100 * speeds.min() or model.repair_time.mean() > 0.99 or rare
        )
    else:
        assert solution.to_dict() == close(model.solve().to_dict())


@given(systems, st.sampled_from([1e-9, 3600, 1e9]))
def test_the_time_unit_does_not_matter(model, unit):
    scaled = replace(
        model,
        lifetime=with_mean(model.lifetime, unit),
        repair_time=with_mean(model.repair_time, unit * model.repair_time.mean()),
    )
    one, other = model.solve(), scaled.solve()
    assert other.unavailability == close(one.unavailability)
    assert other.mean_wait == close(unit * one.mean_wait)


@pytest.mark.parametrize("load", [0.98, 1, 1.02])
def test_a_thousand_units_of_order_ten(load):
    model = ColdStandby(
        units=1000,
        lifetime=PhaseType.erlang(10, 10),
        repair_time=PhaseType.erlang(10, 10 / load),
    )
    solution = model.solve()
    assert solution.to_dict() == close(model.solve("spectral").to_dict())
    assert solution.utilization == close(load * solution.availability)
    assert model.waiting_time().mean() == close(solution.mean_wait)


def test_refusals():
    with pytest.raises(UnstableError, match="workshop"):
        replace(PUMPS, units=None, repair_time=LIFE).solve()
    with pytest.raises(ValueError, match="units .* got 0"):
        replace(PUMPS, units=0)
    with pytest.raises(ValueError, match="lifetime must be a PhaseType"):
        replace(PUMPS, lifetime=5)
    with pytest.raises(ValueError, match="repair_time must never be zero"):
        replace(PUMPS, repair_time=PhaseType([0.5], [[-1]]))
    with pytest.raises(ValueError, match="units .* got None"):
        replace(PUMPS, units=None).mean_time_to_failure()
    with pytest.raises(ValueError, match="method"):
        PUMPS.solve("generating-function")
    with pytest.raises(TooLargeError, match="units"):
        replace(PUMPS, units=10**6)
    with pytest.raises(TooLargeError, match="orders"):
        replace(PUMPS, lifetime=PhaseType.erlang(501, 1))
    safe = replace(PUMPS, units=100, repair_time=with_mean(REPAIR, 1e-6))
    with pytest.raises(AccuracyError, match="range of floating point"):
        safe.mean_time_to_failure()


def test_a_model_and_its_solution_pickle():
    model, solution = pickle.loads(pickle.dumps((PUMPS, PUMPS.solve())))
    assert model == PUMPS
    assert solution.pmf(3) == PUMPS.solve().unavailability


def test_a_pair_whose_last_level_is_too_rare_for_a_float():
    life, repair = PhaseType.erlang(100, 1e-3), PhaseType.erlang(4, 4.0)
    solution = ColdStandby(units=2, lifetime=life, repair_time=repair).solve()
    assert solution.mean_down == pytest.approx(1e-5, rel=1e-9)
