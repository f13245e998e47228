import itertools
import math
import pickle
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import brute
from repairq import AccuracyError, RoutedQueues, TooLargeError, UnstableError, sweep

TRIO = RoutedQueues(
    arrival_rate=2,
    service_rates=[2, 1.5, 1],
    failure_rates=[0.1, 0.2, 0.05],
    repair_rates=[1, 1, 0.5],
    weights=[4, 3, 2],
)
PAIR = RoutedQueues(
    arrival_rate=3,
    service_rates=[1, 1],
    failure_rates=[0.2, 0.1],
    repair_rates=[1, 1],
    lose_jobs=True,
)
ROUTES = [
    (False, "matrix-geometric"),
    (False, "spectral"),
    (True, "matrix-geometric"),
    (True, "spectral"),
    (True, "generating-function"),
]


def unlike(machines, **changes):
    rng = np.random.default_rng(machines)
    speeds = rng.uniform(1, 2, machines)
    return RoutedQueues(
        arrival_rate=0.5 * speeds.sum(),
        service_rates=speeds,
        failure_rates=rng.uniform(0.05, 0.2, machines),
        repair_rates=rng.uniform(0.5, 1.5, machines),
        **changes,
    )


def lopsided(working):
    """Sends some jobs to machine 0 even when it is down."""
    return (0.5, 0.3, 0.2) if 1 in working else (0.6, 0.0, 0.4)


def share(model, up, i):
    if callable(model.policy):
        return model.policy({k for k, flag in enumerate(up) if flag})[i]
    open_to = up if model.policy == "selective" and any(up) else [1] * len(up)
    return model.weights[i] * open_to[i] / np.dot(model.weights, open_to)


def switches(model, up):
    for k, flag in enumerate(up):
        rate = model.failure_rates[k] if flag else model.repair_rates[k]
        yield k, (*up[:k], 1 - flag, *up[k + 1 :]), rate


def one_queue(model, i, longest=150):
    def rules(state):
        up, jobs = state
        for k, after, rate in switches(model, up):
            yield (after, 0 if model.lose_jobs and k == i else jobs), rate
        if jobs < longest and (up[i] or not model.lose_jobs):
            yield (up, jobs + 1), model.arrival_rate * share(model, up, i)
        if jobs and up[i]:
            yield (up, jobs - 1), model.service_rates[i]

    return brute.stationary(((1,) * len(model.service_rates), 0), rules)


def assert_alike(one, other, rtol=1e-9):
    for name, value in one.to_dict().items():
        assert_allclose(getattr(other, name), value, rtol=rtol, err_msg=name)


@pytest.mark.parametrize("policy", ["fixed", "selective", lopsided])
@pytest.mark.parametrize(("lose_jobs", "method"), ROUTES)
def test_against_the_state_graph(policy, lose_jobs, method):
    model = replace(TRIO, policy=policy, lose_jobs=lose_jobs)
    solution = model.solve(method)
    throughput = served = 0
    for i, (mu, sigma) in enumerate(
        zip(model.service_rates, model.failure_rates, strict=True)
    ):
        law = one_queue(model, i)
        pmf = np.bincount([jobs for _, jobs in law], list(law.values()))
        assert_allclose(solution.pmf(range(8), i), pmf[:8], rtol=1e-9)
        assert_allclose(solution.mean_jobs_per_queue[i], pmf @ range(151), rtol=1e-9)
        survival = mu / (mu + sigma * lose_jobs)
        for (up, jobs), p in law.items():
            throughput += p * mu * (up[i] and jobs > 0)
            if up[i] or not lose_jobs:
                joining = p * model.arrival_rate * share(model, up, i)
                served += joining * survival ** (jobs + 2) * (jobs + 1) / mu
    assert_allclose(solution.throughput, throughput, rtol=1e-9)
    assert_allclose(solution.loss_rate, 2 - throughput, atol=1e-10)
    if lose_jobs:
        assert_allclose(solution.mean_sojourn_served, served / throughput, rtol=1e-9)
    else:
        assert_allclose(solution.mean_sojourn, solution.mean_jobs / 2)


def precise_means(model):
    """Each queue's mean, from R by cyclic reduction in 120 digits."""
    states = list(itertools.product((0, 1), repeat=len(model.service_rates)))
    means = []
    with mpmath.workdps(120):
        for i, mu in enumerate(model.service_rates):
            phases = [up for up in states if up[i] or not model.lose_jobs]
            one = mpmath.eye(len(phases))
            up_block, local, down, law = 0 * one, 0 * one, 0 * one, []
            for row, up in enumerate(phases):
                up_block[row, row] = model.arrival_rate * share(model, up, i)
                down[row, row], chance = mu * up[i], mpmath.mpf(1)
                for k, after, rate in switches(model, up):
                    local[row, row] -= rate
                    if after in phases:
                        local[row, phases.index(after)] = rate
                    cycle = mpmath.mpf(model.failure_rates[k]) + model.repair_rates[k]
                    chance *= 1 - rate / cycle
                law.append(chance)
            rise, fall = up_block, down
            edge = local = local - up_block - down
            for _ in range(130):
                times = (-local) ** -1
                edge = edge + rise * times * fall
                local = local + rise * times * fall + fall * times * rise
                rise, fall = rise * times * rise, fall * times * fall
                if mpmath.mnorm(rise, 1) * mpmath.mnorm(fall, 1) < 1e-100:
                    break
            R = up_block * (-edge) ** -1
            means.append(float(sum(mpmath.matrix([law]) * R * (one - R) ** -1)))
    return means


wide = st.floats(-9, 9).map(lambda power: 10**power)
pairs = st.lists(wide, min_size=2, max_size=2)


@st.composite
def stiff_models(draw):
    model = RoutedQueues(
        arrival_rate=draw(wide),
        service_rates=draw(pairs),
        failure_rates=draw(pairs),
        repair_rates=draw(pairs),
        weights=[1, draw(st.floats(0.01, 100))],
        policy=draw(st.sampled_from(["fixed", "selective"])),
        lose_jobs=draw(st.booleans()),
    )
    if model.lose_jobs:
        return model
    load = draw(st.sampled_from([1e-9, 0.5, 0.9999]))
    scale = load / (model.loads() / model.capacities).max()
    return replace(model, arrival_rate=scale * model.arrival_rate)


@given(stiff_models())
def test_stiff_rates_are_right_or_refused(model):
    solution = model.solve()
    assert_allclose(solution.mean_jobs_per_queue, precise_means(model), rtol=1e-9)
    assert_allclose(solution.throughput + solution.loss_rate, model.arrival_rate, 1e-9)
    for method in ["spectral"] + ["generating-function"] * model.lose_jobs:
        try:
            other = model.solve(method)
        except AccuracyError:
            speeds = [*model.service_rates, *model.failure_rates, *model.repair_rates]
            speeds += list(model.loads())
            critical = 0.99 < (model.loads() / model.capacities).max() < 1
            assert max(speeds) > 100 * min(speeds) or critical
            continue
        assert_alike(solution, other)


@given(wide, st.sampled_from(ROUTES))
def test_the_unit_of_time_does_not_matter(scale, route):
    model = replace(TRIO, lose_jobs=route[0])
    names = ("arrival_rate", "service_rates", "failure_rates", "repair_rates")
    scaled = replace(model, **{k: np.multiply(scale, getattr(model, k)) for k in names})
    one, other = model.solve(), scaled.solve(route[1])
    assert_allclose(other.mean_jobs_per_queue, one.mean_jobs_per_queue, rtol=1e-10)
    assert_allclose(other.mean_sojourn_served * scale, one.mean_sojourn_served, 1e-10)


@pytest.mark.parametrize(("lose_jobs", "method"), [ROUTES[1], ROUTES[3], ROUTES[4]])
def test_routes_agree_on_six_machines(lose_jobs, method):
    model = unlike(6, lose_jobs=lose_jobs)
    assert_alike(model.solve(), model.solve(method))


@pytest.mark.parametrize("lose_jobs", [False, True])
def test_counting_like_machines_changes_nothing(lose_jobs):
    model = RoutedQueues(
        arrival_rate=2,
        service_rates=[1, 1, 2, 2, 1],
        failure_rates=[0.1, 0.1, 0.1, 0.3, 0.3],
        repair_rates=[1] * 5,
        weights=[1, 1, 1, 2, 2],
        lose_jobs=lose_jobs,
    )
    assert_alike(model.solve(), replace(model, policy=model.shares).solve())


def test_many_like_machines_that_hardly_fail_are_simple_queues():
    model = RoutedQueues(
        arrival_rate=50,
        service_rates=[1] * 100,
        failure_rates=[1e-15] * 100,
        repair_rates=[1] * 100,
        lose_jobs=True,
    )
    assert_allclose(model.solve().mean_jobs, 100, rtol=1e-11)
    assert_allclose(model.solve().loss_rate, 1e-13, rtol=1e-11)


def test_a_hundred_unlike_machines_under_fixed_routing():
    model = unlike(100, policy="fixed")
    assert_alike(model.solve(), model.solve("spectral"))


@pytest.mark.parametrize("policy", ["fixed", "selective"])
@pytest.mark.parametrize("lose_jobs", [False, True])
def test_a_machine_that_never_fails_is_an_mm1_queue(policy, lose_jobs):
    model = replace(
        TRIO,
        failure_rates=[0, 0, 0],
        weights=[2, 1, 0],
        policy=policy,
        lose_jobs=lose_jobs,
    )
    solution = model.solve()
    assert_allclose(solution.mean_jobs_per_queue, [2, 0.8, 0])
    assert_allclose(solution.pmf([0, 3, 900]), (2 / 3) ** np.array([0, 3, 900]) / 3)
    assert solution.pmf(0, 2) == 1 and solution.loss_rate == 0
    with pytest.raises(UnstableError):
        replace(model, arrival_rate=3).solve()


def test_a_machine_of_weight_zero_stands_by():
    standby = replace(PAIR, weights=[1, 0])
    assert_alike(standby.solve(), replace(PAIR, weights=[1, 1e-13]).solve())
    assert_allclose(standby.shares({1}), [0, 1])


@pytest.mark.parametrize("machines", [1, 2, 3, 5])
def test_each_root_makes_the_matrix_singular(machines):
    model = unlike(machines, lose_jobs=True, weights=range(1, machines + 1))
    phases = [(1, *rest) for rest in itertools.product((0, 1), repeat=machines - 1)]
    local = np.zeros((len(phases),) * 2)
    for row, up in enumerate(phases):
        for k, after, rate in switches(model, up):
            local[row, row] -= rate
            if k:
                local[row, phases.index(after)] = rate
    rise = np.diag([model.arrival_rate * share(model, up, 0) for up in phases])
    fall = model.service_rates[0] * np.eye(len(phases))
    roots = model.roots(0)
    assert len(set(roots)) == 2 ** (machines - 1) and 0 < roots[0] <= roots[-1] < 1
    for z in roots:
        matrix = fall + z * (local - rise - fall) + z * z * rise
        assert np.abs(np.linalg.eigvals(matrix)).min() < 1e-12


def test_like_machines_give_repeated_roots():
    model = RoutedQueues(
        arrival_rate=3,
        service_rates=[1] * 4,
        failure_rates=[0.1] * 4,
        repair_rates=[1] * 4,
        lose_jobs=True,
    )
    assert np.count_nonzero(np.diff(model.roots(0)) < 1e-12) == 2
    named = replace(model, policy=model.shares)
    assert_alike(model.solve(), named.solve("generating-function"))


def test_generating_functions_notice_cancellation():
    with pytest.raises(AccuracyError, match="matrix-geometric"):
        replace(PAIR, arrival_rate=1, failure_rates=[1e-11] * 2).solve(
            "generating-function"
        )


@pytest.mark.parametrize("policy", ["fixed", "selective"])
def test_stability_is_judged_queue_by_queue(policy):
    model = replace(TRIO, weights=[1, 1, 3], policy=policy)
    assert model.arrival_rate < model.capacities.sum()
    with pytest.raises(UnstableError, match="queue 2") as caught:
        model.solve()
    assert caught.value.capacity == pytest.approx(1 / 1.1)
    critical = 2 * caught.value.capacity / caught.value.load
    with pytest.raises(UnstableError):
        replace(model, arrival_rate=critical).solve()
    assert replace(model, arrival_rate=0.9999 * critical).solve().mean_jobs > 9000


@pytest.mark.parametrize(
    ("model", "objective"),
    [
        (PAIR, "loss_rate"),
        (PAIR, "mean_sojourn_served"),
        (replace(PAIR, policy="fixed"), "mean_jobs"),
        (TRIO, "mean_jobs"),
        (replace(TRIO, weights=[1, 1, 9]), "mean_sojourn"),
        (replace(TRIO, policy="fixed"), "mean_jobs"),
        (replace(TRIO, policy="fixed", arrival_rate=0.3), "mean_jobs"),
    ],
)
def test_no_point_of_a_grid_beats_the_optimum(model, objective):
    best = model.optimize(objective)
    size = len(model.service_rates)
    points = itertools.product(range(13), repeat=size)
    grid = [np.array(point) / 12 for point in points if sum(point) == 12]
    grid += list(best.weights * (1 + 1e-3 * np.vstack([np.eye(size), -np.eye(size)])))
    costs = sweep(model, weights=grid, skip_unstable=True, progress=False)[objective]
    assert getattr(best.solve(), objective) <= costs.min() * (1 + 1e-9)
    assert math.fsum(best.weights) == pytest.approx(1)


def test_the_search_finds_the_exact_fixed_optimum():
    model = unlike(5, policy="fixed")
    searched = model.optimize(lambda solution: solution.mean_jobs - 100)
    assert_allclose(searched.weights, model.optimize().weights, atol=1e-5)


def test_the_search_finds_stable_weights_when_no_start_is():
    model = RoutedQueues(
        arrival_rate=8,
        service_rates=[10, 2, 2],
        failure_rates=[0.25, 0.25, 0.05],
        repair_rates=[1, 0.25, 1],
    )
    with pytest.raises(UnstableError):
        model.solve()
    standby = replace(model, weights=[1, 1e-5, 1e-5])
    assert model.optimize().solve().mean_jobs < standby.solve().mean_jobs


@pytest.mark.parametrize("arrival_rate", [7, 20])
def test_the_search_refuses_when_no_weights_are_stable(arrival_rate):
    model = RoutedQueues(
        arrival_rate=arrival_rate,
        service_rates=[20, 1],
        failure_rates=[1, 0.01],
        repair_rates=[1, 1],
    )
    with pytest.raises(UnstableError):
        model.optimize()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arrival_rate": 0}, "arrival_rate"),
        ({"service_rates": 2}, "service_rates must list"),
        ({"service_rates": np.array(2.0)}, "service_rates must list"),
        ({"service_rates": []}, "service_rates must list"),
        ({"failure_rates": [0.1, 0.1]}, "each of the 3 machines"),
        ({"repair_rates": [1, math.nan, 1]}, r"repair_rates\[1\]"),
        ({"weights": [0, 0, 0]}, "must not all be 0"),
        ({"weights": "123"}, "weights must list"),
        ({"policy": "shortest"}, "policy must be one of"),
        ({"policy": lambda up: [1, 1, 1]}, "must sum to 1"),
        ({"policy": lambda up: [1]}, "each of the 3 machines"),
        ({"lose_jobs": "no"}, "lose_jobs"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(TRIO, **changes).solve()


def test_lists_of_unequal_length_are_refused_with_lists_that_fit():
    with pytest.raises(ValueError, match="failure_rates must list") as caught:
        RoutedQueues(
            arrival_rate=1,
            service_rates=[3, 2, 1],
            failure_rates=[0.1, 0.2],
            repair_rates=[1, 1, 1],
            weights=[4, 3, 2, 1],
        )
    assert str(caught.value).endswith(
        "try failure_rates = [0.1, 0.2, 0.1] and weights = [4.0, 3.0, 2.0]"
    )


def test_too_many_unlike_machines_are_offered_a_policy_that_works():
    with pytest.raises(TooLargeError, match=r"try policy = fixed$"):
        unlike(12).solve()
    assert len(unlike(12, policy="fixed").solve().mean_jobs_per_queue) == 12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TRIO.solve("generating-function"), "lose_jobs=True"),
        (lambda: TRIO.solve("guess"), "method"),
        (lambda: TRIO.roots(0), "lose_jobs=True"),
        (lambda: TRIO.solve().pmf(0, 3), "queue must be below 3"),
        (lambda: TRIO.shares({3}), "working must be below 3"),
        (lambda: TRIO.optimize("loss_rate"), "objective"),
        (lambda: TRIO.optimize(lambda solution: math.nan), "finite"),
        (lambda: replace(TRIO, policy=lopsided).optimize(), "policy"),
    ],
)
def test_bad_calls_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: unlike(12).solve(),
        lambda: unlike(20_000).solve(),
        lambda: unlike(40).optimize(),
        lambda: unlike(10).solve("spectral"),
        lambda: unlike(11, policy=lambda up: [1 / 11] * 11).solve(),
    ],
)
def test_too_many_machines_are_refused(call):
    with pytest.raises(TooLargeError):
        call()


def test_models_and_solutions_pickle():
    assert pickle.loads(pickle.dumps(TRIO)) == TRIO
    solution = TRIO.solve()
    assert pickle.loads(pickle.dumps(solution)).pmf(3, 1) == solution.pmf(3, 1)


def test_shares_need_a_set_of_machines():
    model = RoutedQueues(
        arrival_rate=1, service_rates=[2], failure_rates=[1], repair_rates=[2]
    )
    with pytest.raises(ValueError, match="working must be a set of machines, got 0"):
        model.shares(0)


@pytest.mark.parametrize("cost", [None, "1", [1.0, 2.0]])
def test_an_objective_must_give_one_number(cost):
    model = RoutedQueues(
        arrival_rate=1, service_rates=[2, 1], failure_rates=[1, 1], repair_rates=[2, 2]
    )
    with pytest.raises(ValueError, match="objective must return a finite number"):
        model.optimize(lambda solution: cost)
