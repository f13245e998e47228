"""The measures of a log, against hand calculation and a tick-by-tick count."""

import dataclasses
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from repairq import read_outages


def log_of(rows, **options):
    frame = pd.DataFrame(rows, columns=["machine", "failed", "restored"])
    return read_outages(frame, **options)


def test_overlaps_duplicates_and_touching_rows_merge():
    text = "machine,failed,restored\na,08:00,10:00\na,09:00,11:00\na,09:00,11:00\n"
    log = read_outages(io.StringIO(text))
    assert (log.rows, log.outages, log.total_downtime) == (3, 1, 3)
    nested = log_of([("a", 0, 9), ("a", 1, 2), ("a", 5, 6), ("a", 9, 10), ("b", 1, 2)])
    assert (nested.outages, nested.total_downtime) == (2, 11)


def test_rates_by_hand():
    log = log_of(
        [("a", 0, 4), ("b", 2, 6), ("c", 7, 7), ("a", 8, None), ("b", 9, 10)],
        machines=4,
    )
    assert (log.outages, log.open_outages, log.window) == (5, 1, 10)
    assert log.total_downtime == 11
    assert log.observed_availability == pytest.approx(29 / 40)
    assert log.observed_unavailability == pytest.approx(11 / 40)
    assert log.failure_rate == 5 / 29
    assert (log.repair_rate(), log.repair_rate(1)) == (4 / 11, 4 / 8)
    assert log.down_distribution().tolist() == [0.2, 0.5, 0.3]
    assert [log.down_quantile(q) for q in (0.2, 0.21, 0.7, 0.99)] == [0, 1, 1, 2]


def test_a_chosen_window_cuts_outages_and_counts_only_its_own_events():
    rows = [("a", 0, 1), ("b", 1, 4), ("a", 5, 6), ("c", 7, 12), ("a", 11, 13)]
    log = log_of(rows, start=2, end=10)
    assert (log.outages, log.failures, log.repairs, log.open_outages) == (3, 2, 2, 1)
    assert (log.total_downtime, log.failure_rate) == (6, 2 / 18)
    assert "Left out 2 outages outside the window." in log.warnings


def test_a_window_of_dates_sets_the_origin():
    rows = [("a", "13/01/2024 12:00", "14/01/2024 06:00")]
    log = log_of(rows, start="01/01/2024", end=pd.Timestamp("2024-02-01"))
    assert (log.origin, log.window) == (pd.Timestamp("2024-01-01"), 31 * 24)
    assert log.to_frame()["failed"].tolist() == [300]


def test_a_fleet_that_is_never_up_has_no_failure_rate():
    with pytest.raises(ValueError, match="--machines"):
        _ = log_of([("a", 0, 1)]).failure_rate


def test_a_log_is_immutable_and_pickles():
    log = log_of([("a", 0, 1), ("<b>", 2, 4)])
    with pytest.raises(dataclasses.FrozenInstanceError):
        log.machines = 3
    log.down_path()[1][:] = 9
    assert log.down_path()[1].tolist() == [1, 0, 1]
    assert pickle.loads(pickle.dumps(log)).failure_rate == log.failure_rate


ROWS = st.tuples(st.integers(0, 3), st.integers(0, 30), st.none() | st.integers(1, 9))


@settings(max_examples=100)
@given(
    rows=st.lists(ROWS, min_size=1, max_size=12),
    crew=st.integers(1, 4),
    unit=st.sampled_from([2.0**-30, 1.0, 1e9]),
)
def test_against_a_count_tick_by_tick(rows, crew, unit):
    start, end = 5, 28
    down = np.zeros((5, 45), int)  # tick t is at index t + 1
    for machine, failed, length in rows:
        down[machine, failed + 1 : failed + 1 + (length or 99)] = 1
    count = down[:, start + 1 : end + 1].sum(axis=0)
    assume(count.any())
    change = np.diff(down)
    failures = (change[:, start : end + 1] == 1).sum()
    repairs = (change[:, start + 1 : end + 1] == -1).sum()

    scaled = [(m, f * unit, length and (f + length) * unit) for m, f, length in rows]
    log = log_of(scaled, machines=5, start=start * unit, end=end * unit)
    assert log.total_downtime == count.sum() * unit
    assert log.failure_rate * unit == pytest.approx(failures / (5 - count).sum())
    busy = np.minimum(count, crew).sum()
    assert log.repair_rate(crew) * unit == pytest.approx(repairs / busy)
    assert log.down_distribution() == pytest.approx(np.bincount(count) / len(count))


def test_another_unit_changes_the_times_and_keeps_the_dates():
    rows = [
        ("a", "2025-04-01 00:00", "2025-04-01 12:00"),
        ("b", "2025-04-06 00:00", "2025-04-07 00:00"),
    ]
    log = log_of(rows, machines=2, gaps=[("2025-04-02", "2025-04-04")]).in_unit("day")
    assert log.time_unit == "days"
    assert (log.window, log.total_downtime) == pytest.approx((4, 1.5))
    assert log.failure_rate == pytest.approx(2 / 6.5)
    for each in (log, log.in_unit("minutes")):
        assert each.moment(each.end) == pd.Timestamp("2025-04-07")


def test_plain_numbers_take_the_first_unit_that_they_are_given():
    log = log_of([("a", 7, 21)], machines=2).in_unit("days")
    assert (log.time_unit, log.window) == ("days", 14)
    weeks = log.in_unit("weeks")
    assert (weeks.window, weeks.moment(weeks.end)) == pytest.approx((2, 21))
    with pytest.raises(ValueError, match="unit must be"):
        log.in_unit("fortnights")
