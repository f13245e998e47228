import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import brute
from repairq import (
    AccuracyError,
    MachineRepair,
    SharedRepairQueue,
    TooLargeError,
    UnstableError,
    simulate,
)
from twins import assert_agrees, assert_close

powers_of_ten = st.floats(-9, 9).map(lambda x: 10.0**x)
loads = st.sampled_from([1e-9, 0.3, 0.9, 0.9999])


def at_load(machines, repairers, failure_rate, load, service_rate=1.0):
    fleet = {
        "machines": machines,
        "repairers": repairers,
        "failure_rate": failure_rate,
        "repair_rate": 1.0,
    }
    capacity = service_rate * MachineRepair(**fleet).solve().availability
    return SharedRepairQueue(
        **fleet, arrival_rate=load * capacity, service_rate=service_rate
    )


def named_machines(model, most_jobs):
    """The law of (jobs, the names of the machines down in order); ours is machine 0."""

    def rules(state):
        jobs, line = state
        if jobs < most_jobs:
            yield (jobs + 1, line), model.arrival_rate
        if jobs and 0 not in line:
            yield (jobs - 1, line), model.service_rate
        for name in range(model.machines):
            if name not in line:
                yield (jobs, (*line, name)), model.failure_rate
            elif name in line[: model.repairers]:
                yield (jobs, tuple(m for m in line if m != name)), model.repair_rate

    return brute.stationary((0, ()), rules)


@pytest.mark.parametrize(
    "machines, repairers", [(1, 1), (3, 1), (4, 2), (4, 3), (2, 5)]
)
def test_every_law_matches_a_chain_of_named_machines(machines, repairers):
    model = at_load(machines, repairers, 0.3, 0.4)
    chain, solution = named_machines(model, 70), model.solve()
    conditions = {
        None: lambda line: True,
        "up": lambda line: 0 not in line,
        "failure": lambda line: 0 not in line,
        "down": lambda line: 0 in line,
        "repair": lambda line: 0 in line[:repairers],
    }
    for moment, holds in conditions.items():
        law = np.bincount(
            [jobs for jobs, _ in chain], [p * holds(s[1]) for s, p in chain.items()]
        )
        law /= law.sum()
        ours = solution.given(moment) if moment else solution
        assert_allclose(ours.pmf([5, 0, 5, 2]), law[[5, 0, 5, 2]], rtol=1e-10)
        assert ours.mean_jobs == pytest.approx(law @ np.arange(71), rel=1e-10)
        assert ours.prob_empty == pytest.approx(law[0], rel=1e-10)


@pytest.mark.parametrize(
    "size", [(4, 1, 0.25, 0.6), (5, 2, 0.25, 0.9999), (12, 2, 0.2, 0.8)]
)
def test_spectral_expansion_agrees(size):
    model = at_load(*size)
    first, second = model.solve(), model.solve(method="spectral")
    assert second.to_dict() == pytest.approx(first.to_dict(), rel=1e-9)
    assert_allclose(second.pmf(range(20)), first.pmf(range(20)), rtol=1e-9)
    assert_allclose(
        second.given("repair").pmf(range(20)),
        first.given("repair").pmf(range(20)),
        1e-9,
    )


@given(st.integers(1, 7), st.integers(1, 4), powers_of_ten, loads, powers_of_ten)
def test_structure_changes_nothing(machines, repairers, failure, load, service):
    model = at_load(machines, repairers, failure, load, service)
    ours, dense = model.solve(), model.qbd().solve()
    jobs = [0, 1, 7, 30]
    assert ours.mean_jobs == pytest.approx(dense.mean_level, rel=1e-9, abs=0)
    assert_allclose(ours.pmf(jobs), dense.pmf(jobs), 1e-9, 1e-280)
    down = np.array([phase[0] for phase in model.phases()])
    assert ours.unavailability == pytest.approx(dense.mass() @ down, rel=1e-9, abs=0)
    assert ours.given("down").mean_jobs == pytest.approx(
        dense.excess() @ down / (dense.mass() @ down), rel=1e-9, abs=0
    )


@given(st.integers(1, 30), st.integers(1, 4), powers_of_ten, loads, powers_of_ten)
def test_approximation_has_its_closed_form(machines, repairers, failure, load, service):
    model = at_load(machines, repairers, failure, load, service)
    fleet, arrival = model.fleet(), model.arrival_rate
    residual = fleet.solve().availability * failure * fleet.downtime().moment(2) / 2
    expected = (load + arrival * residual) / (1 - load)
    assert model.approximate().mean_jobs == pytest.approx(expected, rel=1e-9, abs=0)


def test_approximate_law_has_its_generating_function():
    model, z = at_load(6, 2, 0.4, 0.6, 3.0), 0.7
    s = model.arrival_rate * (1 - z)
    ended = model.fleet().downtime().laplace(s)
    excess = model.service_rate * (1 / z - 1)
    up = excess * 0.4 / (excess - s - model.failure_rate * (1 - ended))
    jobs, approximate = np.arange(150), model.approximate()
    assert approximate.given("failure").pmf(jobs) @ z**jobs == pytest.approx(up, 1e-11)
    after = approximate.given("repair").pmf(jobs) @ z**jobs
    assert after == pytest.approx(up * ended, 1e-11)


@pytest.mark.parametrize("machines", [1, 4, 60])
def test_approximation_is_exact_with_a_repairer_each(machines):
    model = at_load(machines, machines, 0.25, 0.8)
    exact, approximate = model.solve(), model.approximate()
    assert approximate.to_dict() == pytest.approx(exact.to_dict(), rel=1e-11)
    assert_allclose(approximate.pmf(range(50)), exact.pmf(range(50)), rtol=1e-10)
    assert model.downtime_correlation() == 0


def test_large_fleet_keeps_the_flows_of_jobs_in_balance():
    model = at_load(60, 6, 0.1, 0.7)
    solution, jobs = model.solve(), np.arange(400)
    law = solution.pmf(jobs)
    served = solution.availability * solution.given("up").pmf(jobs + 1)
    assert_allclose(served, model.arrival_rate * law, rtol=1e-10)
    assert law.sum() == pytest.approx(1, rel=1e-11)
    assert law @ jobs == pytest.approx(solution.mean_jobs, rel=1e-11)
    gain = solution.given("repair").mean_jobs - solution.given("failure").mean_jobs
    assert gain == pytest.approx(model.arrival_rate * solution.mean_downtime, rel=1e-11)
    with pytest.raises(TooLargeError, match="number of jobs"):
        solution.pmf([0, 10**9])


def test_far_levels_continue_the_near_ones():
    solution = at_load(3, 1, 0.25, 0.9999).solve()
    near = solution.pmf([900, 901])
    far = near[0] * (near[1] / near[0]) ** (50_000 - 900)
    assert solution.pmf(50_000) == pytest.approx(far, rel=1e-9, abs=0)
    assert solution.pmf(10**15) == solution.given("down").pmf(10**15) == 0


@pytest.mark.parametrize("unit", [1e-9, 1 / 3600, 1e9])
def test_time_unit_does_not_matter(unit):
    model = at_load(4, 2, 0.5, 0.9, 3.0)
    rates = ("failure_rate", "repair_rate", "arrival_rate", "service_rate")
    scaled = replace(model, **{name: getattr(model, name) * unit for name in rates})
    assert scaled.solve().mean_jobs == pytest.approx(model.solve().mean_jobs, 1e-11)
    assert scaled.approximate().mean_sojourn * unit == pytest.approx(
        model.approximate().mean_sojourn, 1e-11
    )
    assert scaled.downtime_correlation() == pytest.approx(model.downtime_correlation())


@pytest.mark.parametrize("machines, repairers", [(2, 1), (6, 1), (6, 3)])
def test_correlation_matches_the_dense_environment(machines, repairers):
    model = at_load(machines, repairers, 0.5, 0.5)
    blocks, up, down = model.qbd(), slice(machines), slice(machines, None)
    q = blocks.up + blocks.local0
    stay = np.linalg.inv(-q[down, down])
    step = stay @ q[down, up] @ np.linalg.solve(-q[up, up], q[up, down])
    start = np.linalg.matrix_power(step, 200)[0]
    lengths = stay.sum(axis=1)
    mean, second = start @ lengths, 2 * start @ stay @ lengths
    for lag in (1, 2, 3):
        product = start @ stay @ np.linalg.matrix_power(step, lag) @ lengths
        expected = (product - mean**2) / (second - mean**2)
        assert model.downtime_correlation(lag) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("load", [1, 1.5])
@pytest.mark.parametrize("route", ["solve", "approximate"])
def test_overload_is_refused(load, route):
    model = at_load(4, 1, 0.25, load)
    with pytest.raises(UnstableError) as caught:
        getattr(model, route)()
    assert caught.value.load / caught.value.capacity == pytest.approx(load)


def test_other_refusals():
    model = at_load(4, 1, 0.25, 0.5)
    with pytest.raises(TooLargeError, match=r"300; .* try machines = 100$"):
        replace(model, machines=301)
    with pytest.raises(TooLargeError, match="phases"):
        replace(model, machines=54).qbd()
    with pytest.raises(AccuracyError, match="arrival_rate"):
        replace(model, arrival_rate=1e-40).solve()
    with pytest.raises(ValueError, match="moment"):
        model.solve().given("broken")
    with pytest.raises(ValueError, match="method"):
        model.solve(method="guess")
    with pytest.raises(ValueError, match="lag"):
        model.downtime_correlation(0)


def test_solution_pickles():
    solution = at_load(4, 2, 0.25, 0.5).solve()
    assert pickle.loads(pickle.dumps(solution)).pmf(3) == solution.pmf(3)


def test_twin_agrees():
    model = at_load(4, 2, 0.6, 0.5, 2.0)
    exact, seen = model.solve(), simulate(model, horizon=4000, confidence=0.999, rng=5)
    assert_agrees(exact, seen)
    assert_close(exact.pmf(range(4)), seen.pmf(range(4)))
    for moment in ("failure", "repair"):
        tail = 1 - exact.given(moment).pmf(range(3)).cumsum()
        assert_close(tail, seen.sf(f"jobs_at_{moment}", range(3)))


def test_twin_shows_the_correlation():
    model = at_load(6, 1, 0.3, 0.1, 0.1)
    downtimes = simulate(model, horizon=8000, rng=6).samples("downtime")
    seen = np.corrcoef(downtimes[:-1], downtimes[1:])[0, 1]
    bound = 4 / np.sqrt(len(downtimes))
    assert abs(seen - model.downtime_correlation()) < bound < seen / 2
