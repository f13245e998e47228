import pickle
from dataclasses import replace
from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import brute
from repairq import (
    AccuracyError,
    MachineRepair,
    SharedRepairQueue,
    TooLargeError,
    UnreliableServers,
    UnstableError,
)

METHODS = ("matrix-geometric", "spectral", "generating-function")
RATES = (
    "arrival_rate",
    "service_rate",
    "idle_failure_rate",
    "busy_failure_rate",
    "repair_rate",
)


def pool(servers, repairers, *rates):
    return UnreliableServers(
        servers=servers, repairers=repairers, **dict(zip(RATES, rates, strict=True))
    )


def at_load(model, load):
    return replace(model, arrival_rate=load * model.max_throughput())


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def rules_of(model, room):
    def rules(state):
        jobs, up = state
        busy = min(jobs, up)
        yield (jobs + 1, up), model.arrival_rate * (jobs < room)
        yield (jobs - 1, up), busy * model.service_rate
        yield (jobs, up - 1), busy * model.busy_failure_rate
        yield (jobs, up - 1), (up - busy) * model.idle_failure_rate
        crew = min(model.servers - up, model.repairers)
        yield (jobs, up + 1), crew * model.repair_rate

    return rules


FIVE = pool(5, 2, 2.5, 1, 0.05, 0.2, 1)
rates = st.floats(-9, 9).map(lambda power: 10**power)
pools = st.builds(
    at_load,
    st.builds(
        pool,
        st.integers(1, 7),
        st.integers(1, 4),
        st.just(1),
        rates,
        rates | st.just(0),
        rates,
        rates,
    ),
    st.sampled_from([0.01, 0.5, 0.9999]),
).filter(lambda model: model.arrival_rate > 1e-18)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "model",
    [
        FIVE,
        pool(1, 1, 0.3, 1, 0, 0.2, 1),
        pool(2, 1, 1, 2, 0.5, 1, 1),
        pool(3, 3, 1, 1, 2, 0.1, 1.5),
        pool(4, 9, 2, 1, 0, 0.4, 1),
    ],
)
def test_each_method_matches_the_state_graph(model, method):
    law = brute.stationary((0, model.servers), rules_of(model, 250))
    solution = model.solve(method)
    assert solution.mean_jobs == close(brute.mean(law, lambda s: s[0]))
    assert solution.mean_down == close(brute.mean(law, lambda s: model.servers - s[1]))
    assert solution.unavailability == close(brute.mean(law, lambda s: s[1] == 0))
    assert solution.availability == close(brute.mean(law, lambda s: s[1] > 0))
    for jobs in range(12):
        row = [law.get((jobs, up), 0) for up in range(model.servers + 1)]
        assert solution.servers_up(jobs) == pytest.approx(row, rel=1e-9, abs=1e-14)
        assert solution.pmf(jobs) == close(sum(row))


def test_a_tiny_unavailability_matches_high_precision():
    model = pool(3, 1, 1e-3, 1, 1e-9, 5e-9, 1)
    law = brute.stationary_precisely((0, 3), rules_of(model, 11))
    expected = brute.mean(law, lambda state: state[1] == 0)
    assert expected < 1e-24
    assert model.solve().unavailability == close(expected)


def test_servers_that_hardly_fail_give_erlangs_delay_formula():
    servers, load = 6, Fraction(9, 2)
    delayed = load**servers / factorial(servers) / (1 - load / servers)
    delayed /= delayed + sum(load**j / factorial(j) for j in range(servers))
    expected = float(load + delayed * load / (servers - load))
    assert pool(6, 1, 4.5, 1, 0, 1e-14, 1).solve().mean_jobs == close(expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("load", [0.5, 0.9999])
def test_one_server_has_a_closed_form(load, method):
    model = at_load(pool(1, 1, 1, 2, 0.25, 0.25, 1), load)
    lam, up = model.arrival_rate, 0.8
    expected = lam * (1 + 2 * up * (1 - up)) / (2 * up - lam)
    shared = SharedRepairQueue(
        machines=1, failure_rate=0.25, repair_rate=1, arrival_rate=lam, service_rate=2
    )
    assert model.solve(method).mean_jobs == close(expected)
    assert shared.solve().mean_jobs == close(expected)


@given(pools)
def test_equal_failure_rates_give_the_machine_repair_model(model):
    model = replace(model, idle_failure_rate=model.busy_failure_rate)
    fleet = MachineRepair(
        machines=model.servers,
        repairers=model.repairers,
        failure_rate=model.busy_failure_rate,
        repair_rate=model.repair_rate,
    )
    expected = fleet.solve().pmf(np.arange(model.servers, -1, -1))
    assert model.solve().servers_up() == close(expected)


@given(pools, st.sampled_from(METHODS[1:]))
def test_a_fragile_method_is_right_or_refuses(model, method):
    exact = model.solve()
    try:
        solution = model.solve(method)
    except AccuracyError as error:
        assert "matrix-geometric" in str(error)
        # Only unlike rates, critical load or a rare state excuse a refusal.
        speeds = [rate for name in RATES if (rate := getattr(model, name))]
        critical = model.arrival_rate > 0.99 * model.max_throughput()
        rare = exact.servers_up().min() < 1e-4
        assert max(speeds) > 100 * min(speeds) or critical or rare
    else:
        assert solution.to_dict() == close(exact.to_dict())
        assert solution.pmf(range(20)) == pytest.approx(exact.pmf(range(20)), abs=1e-9)


@given(pools, st.sampled_from([1e-9, 3600, 1e9]))
def test_the_time_unit_does_not_matter(model, unit):
    scaled = replace(model, **{name: unit * getattr(model, name) for name in RATES})
    one, other = model.solve(), scaled.solve()
    assert other.mean_jobs == close(one.mean_jobs)
    assert other.unavailability == close(one.unavailability)
    assert other.mean_sojourn * unit == close(one.mean_sojourn)


@pytest.mark.parametrize("method", METHODS[1:])
def test_fragile_methods_notice_a_large_pool(method):
    with pytest.raises(AccuracyError, match="lost accuracy"):
        pool(80, 8, 50, 1, 0.02, 0.1, 1).solve(method)


def test_two_hundred_servers_conserve_jobs_and_repairs():
    solution = pool(200, 20, 170, 1, 0.02, 0.1, 1).solve()
    up = np.arange(201)
    law = solution.servers_up()
    idle = sum(solution.servers_up(j) @ np.maximum(up - j, 0) for j in range(200))
    assert law @ up - idle == close(170)
    assert law @ np.minimum(200 - up, 20) == close(0.1 * 170 + 0.02 * idle)
    assert solution.pmf(np.arange(5000)) @ np.arange(5000) == close(solution.mean_jobs)
    assert 0 < solution.unavailability < 1e-50


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("load", [1, 1.5])
def test_an_unstable_pool_is_refused(load, method):
    with pytest.raises(UnstableError) as caught:
        pool(2, 1, 1.6 * load, 2, 0.5, 1, 1).solve(method)
    assert (caught.value.load, caught.value.capacity) == close((1.6 * load, 1.6))


@pytest.mark.parametrize(
    "change",
    [{"servers": 0}, {"repairers": 1.5}, {"idle_failure_rate": -1}]
    + [{name: float("nan")} for name in RATES],
)
def test_a_bad_argument_is_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(FIVE, **change)


def test_servers_that_never_fail_give_the_m_m_n_queue():
    model = pool(2, 1, 1, 1, 0, 0, 1)
    solution = model.solve()
    assert model.max_throughput() == 2
    assert solution.mean_jobs == close(4 / 3)
    assert (solution.mean_down, solution.unavailability) == (0, 0)


def test_servers_that_fail_only_when_idle():
    # Busy for half of the time, so 3 (A - 1/2) failures balance 1 - A repairs.
    assert pool(1, 1, 1, 2, 3, 0, 1).solve().availability == close(5 / 8)
    nearly = replace(FIVE, busy_failure_rate=1e-14).solve()
    exactly = replace(FIVE, busy_failure_rate=0).solve()
    assert exactly.to_dict() == close(nearly.to_dict())


def test_other_refusals():
    with pytest.raises(TooLargeError, match="try servers = 300$"):
        replace(FIVE, servers=301)
    with pytest.raises(ValueError, match="method"):
        FIVE.solve("cramer")
    with pytest.raises(AccuracyError, match="apart"):
        replace(FIVE, busy_failure_rate=1e-200).solve()


@pytest.mark.parametrize("method", METHODS)
def test_a_solution_pickles_and_takes_any_count(method):
    solution = pickle.loads(pickle.dumps(FIVE.solve(method)))
    assert solution.pmf([-1, 0.5, 10**15]).tolist() == [0, 0, 0]
    assert solution.pmf(np.arange(400)).sum() == close(1)
