import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse

import brute
from repairq import (
    AccuracyError,
    PhaseType,
    RoutedQueues,
    TooLargeError,
    UnreliableBuffer,
)

SERVER = UnreliableBuffer(
    capacity=6,
    arrival_rate=1,
    service_rate=2,
    failure_rate=0.25,
    repair_time=PhaseType.coxian([0.8, 0.5], [2, 0.5]),
)
LAWS = {
    "exponential": PhaseType.exponential(1),
    "false alarms": SERVER.repair_time,
    "erlang": PhaseType.erlang(4, 2),
    "cycle": PhaseType([0.5, 0.5, 0], [[-3, 3, 0], [0, -3, 3], [2, 0, -3]]),
    "unreachable phase": PhaseType([1, 0], [[-1, 0], [1, -2]]),
    "sparse": PhaseType([0.3, 0.7], sparse.csr_array([[-1.0, 0.5], [0, -2]])),
}
METHODS = ["matrix-geometric", "spectral"]


def at_load(model, load, **changes):
    model = replace(model, **changes)
    speed = model.service_rate / (1 + model.failure_rate * model.repair_time.mean())
    return replace(model, arrival_rate=load * speed)


def phase_moves(model, phase):
    law = model.repair_time
    T = sparse.csr_array(law.T).toarray()
    rates = T[phase - 1] if phase else model.failure_rate * law.alpha
    yield from ((k, rate) for k, rate in enumerate(rates, 1) if k != phase)
    if phase:
        yield 0, law.exit_rates[phase - 1]


def queue_rules(model):
    def rules(state):
        jobs, phase = state
        yield (jobs + 1, phase), model.arrival_rate * (jobs < model.capacity)
        yield (jobs - 1, phase), model.service_rate * (jobs > 0 and phase == 0)
        yield from (((jobs, k), rate) for k, rate in phase_moves(model, phase))

    return rules


def assert_alike(one, other):
    for name, value in one.to_dict().items():
        assert_allclose(getattr(other, name), value, 1e-9, 1e-280, err_msg=name)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("capacity", "load"), [(1, 0.5), (2, 1), (7, 1), (7, 3)])
def test_against_the_state_graph(method, law, capacity, load):
    model = at_load(SERVER, load, capacity=capacity, repair_time=LAWS[law])
    solution = model.solve(method)
    expected = np.zeros((capacity + 1, model.repair_time.order + 1))
    for state, p in brute.stationary((0, 0), queue_rules(model)).items():
        expected[state] = p
    assert_allclose(solution.joint(), expected, rtol=1e-9, atol=1e-15)
    assert_allclose(solution.pmf(range(capacity + 2)), [*expected.sum(axis=1), 0], 1e-9)
    assert_allclose(solution.availability, expected[:, 0].sum(), 1e-9)
    assert_allclose(solution.throughput, 2 * expected[1:, 0].sum(), 1e-9)


wide = st.floats(-9, 9).map(lambda power: 10**power)


@st.composite
def stiff_models(draw):
    model = UnreliableBuffer(
        capacity=draw(st.integers(1, 5)),
        arrival_rate=draw(wide),
        service_rate=draw(wide),
        failure_rate=draw(wide),
        repair_time=PhaseType.coxian([0.5, 0.25], [draw(wide), draw(wide)]),
    )
    load = draw(st.sampled_from([None, 0.9999, 1]))
    return at_load(model, load) if load else model


@given(stiff_models())
def test_stiff_rates_are_right_or_refused(model):
    law = brute.stationary_precisely((0, 0), queue_rules(model), digits=250)
    solution = model.solve()
    for value, function in [
        (solution.mean_jobs, lambda state: state[0]),
        (solution.prob_blocked, lambda state: state[0] == model.capacity),
        (solution.unavailability, lambda state: state[1] > 0),
        (solution.throughput / model.arrival_rate, lambda s: s[0] < model.capacity),
    ]:
        assert_allclose(value, brute.mean(law, function), rtol=1e-9)
    for discipline in ("ps", "fcfs"):
        assert_allclose(model.sojourn(discipline).mean(), solution.mean_sojourn, 1e-9)
    try:
        expanded = model.solve("spectral")
    except AccuracyError:
        speeds = [model.arrival_rate, model.service_rate, model.failure_rate]
        speeds += list(-model.repair_time.T.diagonal())
        assert max(speeds) > 100 * min(speeds) or solution.prob_blocked < 1e-4
        return
    assert_alike(solution, expanded)


@pytest.mark.parametrize("load", [0.5, 0.9999, 1, 1.0001, 2])
def test_routes_agree_on_a_huge_buffer(load):
    model = at_load(SERVER, load, capacity=100_000)
    assert_alike(model.solve(), model.solve("spectral"))


def test_a_huge_buffer_has_the_limits_of_an_endless_one():
    model = replace(SERVER, capacity=100_000, repair_time=LAWS["exponential"])
    endless = RoutedQueues(
        arrival_rate=1,
        service_rates=[2],
        failure_rates=[0.25],
        repair_rates=[1],
        policy="fixed",
    )
    assert_allclose(model.solve().mean_jobs, endless.solve().mean_jobs, rtol=1e-11)
    assert_allclose(at_load(model, 4).solve().prob_blocked, 0.75, rtol=1e-11)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "changes", [{"failure_rate": 0}, {"repair_time": PhaseType([0], [[-1]])}]
)
def test_without_real_breakdowns_the_law_is_geometric(method, changes):
    solution = replace(SERVER, **changes).solve(method)
    assert_allclose(solution.pmf(range(7)), 2.0 ** np.arange(6, -1, -1) / 127)
    assert (solution.availability, solution.unavailability) == (1, 0)


def test_false_alarms_only_thin_the_failures():
    real = replace(
        SERVER, failure_rate=0.2, repair_time=PhaseType.coxian([1, 0.5], [2, 0.5])
    )
    assert_alike(SERVER.solve(), real.solve())
    assert_allclose(SERVER.sojourn().sf(3), real.sojourn().sf(3), rtol=1e-10)


@pytest.mark.parametrize("discipline", ["ps", "fcfs"])
@pytest.mark.parametrize("law", ["false alarms", "cycle"])
@pytest.mark.parametrize("capacity", [1, 4])
def test_sojourn_against_a_tagged_job(discipline, law, capacity):
    model = replace(SERVER, capacity=capacity, repair_time=LAWS[law])
    found = brute.stationary((0, 0), queue_rules(model))
    admitted = {(j, 0, k): p for (j, k), p in found.items() if j < capacity}

    def rules(state):
        if state == "start":
            yield from admitted.items()
        elif state != "gone":
            ahead, behind, phase = state
            present = ahead + behind + 1
            yield (ahead, behind + 1, phase), 1 * (present < capacity)
            yield from (((ahead, behind, k), r) for k, r in phase_moves(model, phase))
            if phase == 0 and discipline == "fcfs":
                yield ((ahead - 1, behind, 0) if ahead else "gone"), 2
            elif phase == 0:
                yield (ahead - 1, behind, 0), 2 * ahead / present
                yield (ahead, behind - 1, 0), 2 * behind / present
                yield "gone", 2 / present

    states, moves = brute.explore("start", rules)
    Q = np.zeros((len(states),) * 2)
    for source, target, rate in moves:
        Q[source, target] += rate
        Q[source, source] -= rate
    start = np.array([admitted.get(state, 0) for state in states])
    times = [0, 0.5, 3, 12]
    tail = [start @ linalg.expm(Q * t) @ [s != "gone" for s in states] for t in times]
    counted = model.sojourn(discipline, count_blocked=True)
    assert sparse.issparse(counted.T)
    assert_allclose(counted.sf(times), tail, rtol=1e-9)
    assert_allclose(counted.cdf(0), model.solve().prob_blocked, rtol=1e-9)
    assert_allclose(model.sojourn(discipline).sf(times), tail / start.sum(), rtol=1e-9)


@pytest.mark.parametrize("discipline", ["ps", "fcfs"])
@pytest.mark.parametrize("load", [0.5, 1, 2])
def test_quantiles_at_capacity_one_thousand(discipline, load):
    model = at_load(SERVER, load, capacity=1000)
    sojourn = model.sojourn(discipline)
    # The mean is the integral of the quantile function; q = exp(-x) tames its tail.
    x, weights = np.polynomial.laguerre.laggauss(24)
    mean = weights @ sojourn.isf(np.exp(-x))
    assert mean == pytest.approx(model.solve().mean_sojourn, rel=2e-3)


@given(wide)
def test_the_unit_of_time_does_not_matter(scale):
    scaled = UnreliableBuffer(
        capacity=6,
        arrival_rate=scale,
        service_rate=2 * scale,
        failure_rate=0.25 * scale,
        repair_time=PhaseType.coxian([0.8, 0.5], [2 * scale, 0.5 * scale]),
    )
    for method in METHODS:
        assert_allclose(scaled.solve(method).joint(), SERVER.solve().joint(), 1e-10)
    assert_allclose(scaled.sojourn().sf(5 / scale), SERVER.sojourn().sf(5), 1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(SERVER, capacity=0), "capacity"),
        (lambda: replace(SERVER, failure_rate=-1), "failure_rate"),
        (lambda: replace(SERVER, repair_time=2.0), "repair_time must be a PhaseType"),
        (lambda: SERVER.solve("guess"), "method"),
        (lambda: SERVER.sojourn("ros"), "discipline"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: replace(SERVER, capacity=10**9).solve(),
        lambda: replace(SERVER, capacity=2 * 10**6).sojourn(),
        lambda: replace(SERVER, repair_time=PhaseType.erlang(10**5, 1)).solve(),
    ],
)
def test_too_large_is_refused(call):
    with pytest.raises(TooLargeError):
        call()


def test_an_oversized_buffer_is_told_the_largest_that_fits():
    with pytest.raises(TooLargeError, match="try capacity = 6666665$"):
        replace(SERVER, capacity=10**7).qbd()
    assert replace(SERVER, capacity=6_666_665).qbd().last_level == 6_666_665


def test_models_and_solutions_pickle():
    assert pickle.loads(pickle.dumps(SERVER)) == SERVER
    assert pickle.loads(pickle.dumps(SERVER.solve())).pmf(3) == SERVER.solve().pmf(3)


def test_a_flag_that_is_text_and_an_endless_sojourn_are_refused():
    model = UnreliableBuffer(
        capacity=5,
        arrival_rate=1,
        service_rate=5e-324,
        failure_rate=0.1,
        repair_time=PhaseType.erlang(2, 1),
    )
    with pytest.raises(ValueError, match="count_blocked must be True or False"):
        model.sojourn(count_blocked="no")
    with pytest.raises(AccuracyError, match="floating point"):
        model.solve()
