import pickle

import numpy as np
import pytest

from repairq import MachineRepair, RoutedQueues

HALF_DOWN = MachineRepair(machines=1, failure_rate=1, repair_rate=1).solve()


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (np.float16(1), 0.5),
        (np.uint8(1), 0.5),
        (10**400, 0),
        ([[1, -(10**30)]], [[0.5, 0]]),
        ([-1, 0.5, np.inf], [0, 0, 0]),
    ],
    ids=["float16", "uint8", "huge", "nested", "no counts"],
)
def test_pmf_takes_any_number(n, expected):
    assert np.array_equal(HALF_DOWN.pmf(n), expected)


@pytest.mark.parametrize("n", ["1", None, np.nan])
def test_pmf_refuses_what_is_no_number(n):
    with pytest.raises(ValueError, match="n must be a number"):
        HALF_DOWN.pmf(n)


def test_a_solution_stays_read_only_through_a_pickle():
    rates = {"service_rates": [2], "failure_rates": [1], "repair_rates": [2]}
    solution = pickle.loads(pickle.dumps(RoutedQueues(arrival_rate=1, **rates).solve()))
    with pytest.raises(ValueError, match="read-only"):
        solution.mean_jobs_per_queue[0] = 0
