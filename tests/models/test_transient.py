"""Time to shortage and availability over time, against closed forms and mpmath."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from repairq import MachineRepair, TooLargeError

RATES = st.floats(-9, 9).map(lambda power: 10.0**power)
FLEETS = st.builds(
    MachineRepair,
    machines=st.integers(1, 2),
    repairers=st.integers(1, 3),
    spares=st.integers(0, 2),
    failure_rate=RATES,
    repair_rate=RATES,
    spare_failure_rate=st.just(0.0) | RATES,
)


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def precise_law(model, time, stop_at_shortage=False):
    states = model.spares + 1 + (1 if stop_at_shortage else model.machines)
    Q = mpmath.zeros(states)
    for n in range(states - 1):
        fit = model.machines + model.spares - n
        running = min(fit, model.machines)
        Q[n, n + 1] = mpmath.mpf(model.failure_rate) * running
        Q[n, n + 1] += mpmath.mpf(model.spare_failure_rate) * (fit - running)
        if not (stop_at_shortage and n == model.spares):
            Q[n + 1, n] = mpmath.mpf(model.repair_rate) * min(n + 1, model.repairers)
    Q -= mpmath.diag(Q * mpmath.ones(states, 1))
    return mpmath.expm(Q * time)[0, :]


@settings(max_examples=20)
@given(FLEETS, st.sampled_from([1e-15, 1e-2, 1.0, 40.0]))
def test_time_to_shortage_matches_high_precision(model, multiple):
    law = model.time_to_shortage()
    time = multiple * law.mean()
    with mpmath.workdps(150):
        short = precise_law(model, time, stop_at_shortage=True)[model.spares + 1]
        expected = [float(short), float(1 - short)]
    assert [law.cdf(time), law.sf(time)] == close(expected)


@pytest.mark.parametrize(
    ("spares", "rate"), [(3, 1e-4), (30, 1e-9), (400, 0.05), (400, 0.099)]
)
def test_a_remote_shortage_has_the_exact_mean_and_an_exponential_tail(spares, rate):
    model = MachineRepair(machines=10, spares=spares, failure_rate=rate, repair_rate=1)
    climb = mean = Fraction(0)
    for _ in range(spares + 1):
        climb = (1 + climb) / Fraction(10 * rate)
        mean += climb
    law = model.time_to_shortage()
    assert law.mean() == close(float(mean), 1e-12)
    logs = np.log(float(mean)) + np.arange(-30, 4, 0.1)
    assert 0.1 * np.exp(logs) @ law.sf(np.exp(logs)) == close(float(mean))
    if mean > 1e11:
        assert law.ppf([0.5, 0.99]) == close(float(mean) * np.log([2, 100]))


@settings(max_examples=20)
@given(FLEETS, RATES)
def test_transient_matches_high_precision(model, time):
    with mpmath.workdps(150):
        law = np.array([float(p) for p in precise_law(model, time)])
    down = np.arange(len(law))
    empty = np.maximum(down - model.spares, 0) / model.machines
    state = model.transient(time)
    assert state.pmf(down) == close(law)
    assert state.mean_down == close(law @ down)
    assert state.unavailability == close(law @ empty)
    assert state.availability == close(law @ (1 - empty))
    assert state.prob_shortage == close(law @ (empty > 0))


@pytest.mark.parametrize(("machines", "rate"), [(7, 0.3), (40, 1e-18), (2000, 0.1)])
def test_machines_that_never_wait_are_binomial(machines, rate):
    model = MachineRepair(
        machines=machines, repairers=machines, failure_rate=rate, repair_rate=1
    )
    times = np.array([0, 1e-9, 0.5, 3, 15, 1e300])
    down = -rate / (1 + rate) * np.expm1(-(1 + rate) * times)
    state = model.transient(times)
    assert state.unavailability == close(down)
    counts = np.array([0, 2, 5, 150])
    expected = stats.binom.pmf(counts, machines, down[:, None])
    assert state.pmf(counts) == pytest.approx(expected, rel=1e-10, abs=1e-280)


def test_the_result_is_shaped_like_the_times_and_frozen():
    model = MachineRepair(machines=3, spares=1, failure_rate=0.2, repair_rate=1)
    state = pickle.loads(pickle.dumps(model.transient([[2, 0], [1e9, 2]])))
    assert state.availability[:, 0] == close(
        [model.transient(2).availability, model.solve().availability]
    )
    assert state.pmf([-1, 0, 0.5, 99])[0, 1].tolist() == [0, 1, 0, 0]
    assert state.to_frame().loc[0, "mean_down"] == 0
    assert model.transient([]).availability.shape == (0,)
    with pytest.raises(ValueError, match="read-only"):
        model.transient([1]).mean_down[0] = 0


def test_refusals():
    model = MachineRepair(machines=10**9, spares=10**9, failure_rate=1, repair_rate=1)
    for times in (-1, [1, np.inf], np.nan, "soon"):
        with pytest.raises(ValueError, match="times must"):
            model.transient(times)
    for question in (model.time_to_shortage, lambda: model.transient(1)):
        with pytest.raises(TooLargeError):
            question()
