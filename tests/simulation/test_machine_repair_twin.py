import pickle
from dataclasses import replace
from math import gamma

import numpy as np
import pytest
from scipy import stats

from repairq import MachineRepair, PhaseType, simulate
from twins import assert_agrees, assert_close

FLEET = MachineRepair(machines=5, repairers=2, failure_rate=0.5, repair_rate=1)
RUNS = {"horizon": 1500, "confidence": 0.999, "rng": 0}


@pytest.mark.parametrize(
    "model",
    [FLEET, replace(FLEET, spares=3), replace(FLEET, spares=2, spare_failure_rate=0.3)],
)
def test_every_measure_lies_within_its_interval(model):
    solution, run = model.solve(), simulate(model, **RUNS)
    for name, value in solution.to_dict().items():
        estimate = getattr(run, name)
        assert value in estimate, name
        assert estimate.high - estimate.low < 0.4 * value, name
    assert_close(solution.pmf(np.arange(9)), run.pmf(np.arange(9)))


@pytest.mark.parametrize("discipline", ["fcfs", "ros", "ps"])
def test_downtimes_follow_the_discipline(discipline):
    model, times = replace(FLEET, repairers=1), [0.5, 3, 9]
    seen = simulate(model, discipline=discipline, **RUNS).sf("downtime", times)
    for other in ("fcfs", "ros", "ps"):
        assert (model.downtime(other).sf(times) in seen) == (other == discipline)
    assert_close(model.downtime(discipline).sf(times), seen, width=0.1)


@pytest.mark.parametrize(
    "lifetime",
    [2, stats.weibull_min(3, scale=2 / gamma(4 / 3)), PhaseType.erlang(2, 1)],
)
def test_lifetimes_matter_only_through_their_mean(lifetime):
    run = simulate(FLEET, lifetime=lifetime, **RUNS)
    assert_close(FLEET.solve().pmf(np.arange(6)), run.pmf(np.arange(6)))


@pytest.mark.parametrize("spares", [0, 2])
def test_a_crew_without_limit_never_keeps_a_machine_waiting(spares):
    model = replace(FLEET, repairers=None, spares=spares)
    run = simulate(model, **RUNS)
    assert_agrees(model.solve(), run, width=0.2)
    assert run.prob_wait.high == 0


def test_without_repair_the_run_starts_from_new():
    model = replace(FLEET, repair_rate=0)
    run = simulate(model, horizon=2, replications=800, confidence=0.999, rng=0)
    # A machine is up at time t with probability exp(-t / 2).
    assert_close(1 - np.exp(-1), run.availability, width=0.1)
    assert "mean_downtime" not in run.to_dict()


def test_both_tails_and_the_quantiles_of_the_count():
    solution, run, n = FLEET.solve(), simulate(FLEET, **RUNS), np.arange(-1, 7)
    below = solution.pmf(n).cumsum().round(14)
    assert_close(below, run.cdf(n), width=0.1)
    assert_close(1 - below, run.sf(n), width=0.1)
    assert run.sf(n=2) == run.sf(2) == run.sf(2.5, 0)
    assert_close([0, 2, 4], run.ppf([0.05, 0.6, 0.95]), width=0)


def test_fixed_repairs_shorten_the_wait():
    assert (
        simulate(FLEET, repair_time=1, **RUNS).mean_wait.high < FLEET.solve().mean_wait
    )


def test_intervals_cover_about_as_often_as_they_claim():
    truth = FLEET.solve().mean_down
    options = {"horizon": 60, "warmup": 10, "replications": 4, "confidence": 0.8}
    hits = sum(truth in simulate(FLEET, rng=s, **options).mean_down for s in range(200))
    low, high = stats.binom(200, 0.8).interval(0.999)
    assert low <= hits <= high


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon must be a positive"),
        ({"replications": 1}, "replications must be at least 2"),
        ({"confidence": 95}, "confidence must lie strictly between 0 and 1, got 95"),
        ({"lifetime": "weibull"}, "lifetime must be a number"),
        ({"repair_time": stats.norm()}, "repair_time must give positive durations"),
        ({"discipline": "lifo"}, "discipline must be one of"),
        ({"life_time": 1}, "must be one of 'lifetime'"),
        ({"rng": 1.5}, "rng must be a seed"),
        ({"lifetime": stats.gamma}, "lifetime must be a number"),
        ({"warmup": 1e18, "lifetime": 1e18}, "horizon is too short"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(FLEET, **{"horizon": 10, "rng": 0} | options)


@pytest.mark.parametrize("times", [np.nan, "1", None])
def test_a_survival_curve_needs_numbers(times):
    with pytest.raises(ValueError, match="times must be a number"):
        simulate(FLEET, horizon=20, rng=0).sf("downtime", times)


def test_a_result_is_read_only_and_pickles():
    run = simulate(FLEET, horizon=20, rng=0)
    with pytest.raises(AttributeError, match="read-only"):
        run.mean_down = 0
    assert repr(pickle.loads(pickle.dumps(run))) == repr(run)
