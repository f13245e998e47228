from dataclasses import replace

import pytest

from repairq import MachineRepair, UnreliableServers, simulate
from twins import assert_agrees, assert_close

POOL = UnreliableServers(
    servers=3,
    arrival_rate=1,
    service_rate=1.2,
    idle_failure_rate=0.1,
    busy_failure_rate=0.4,
    repair_rate=1,
)
RUNS = {"horizon": 2000, "confidence": 0.999, "rng": 1}


@pytest.mark.parametrize("idle_failure_rate", [0, 0.1, 0.9])
def test_the_exact_solution_lies_in_every_interval(idle_failure_rate):
    model = replace(POOL, idle_failure_rate=idle_failure_rate)
    exact, simulated = model.solve(), simulate(model, **RUNS)
    assert exact.to_dict().keys() == simulated.to_dict().keys()
    assert_agrees(exact, simulated, width=0.7)
    assert_close(exact.pmf(range(4)), simulated.pmf(range(4)))


@pytest.mark.parametrize("idle_failure_rate", [0, 0.5])
def test_busy_servers_need_not_fail(idle_failure_rate):
    model = replace(POOL, idle_failure_rate=idle_failure_rate, busy_failure_rate=0)
    exact, simulated = model.solve(), simulate(model, **RUNS)
    assert_close(exact.mean_jobs, simulated.mean_jobs)
    assert exact.mean_down in simulated.mean_down


def test_fixed_lives_leave_the_number_down_unchanged():
    model = replace(POOL, idle_failure_rate=0.4)
    fleet = MachineRepair(machines=3, failure_rate=0.4, repair_rate=1)
    assert_close(
        fleet.solve().mean_down, simulate(model, lifetime=2.5, **RUNS).mean_down
    )


def test_fixed_work_at_a_sound_server_gives_the_m_d_1_queue():
    model = replace(POOL, servers=1, idle_failure_rate=0, busy_failure_rate=1e-12)
    assert_close(0.75, simulate(model, service_time=0.5, **RUNS).mean_jobs)
