"""One reading of an answer. `tests/browser/test_practice.py` holds the site to it."""

import pytest
from answer_forms import CASES
from hypothesis import given
from hypothesis import strategies as st

from repairq.book.teaching.answers import judge, readings, same


@pytest.mark.parametrize(("text", "unit", "answer", "verdict", "why"), CASES)
def test_an_answer_is_judged_as_people_write_it(text, unit, answer, verdict, why):
    found, reason = judge(text, answer, abs(answer) / 1000, unit)
    assert found == verdict, reason
    assert why in reason and bool(why) == bool(reason)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_that_python_prints_is_read_back(value):
    assert readings(repr(value)) == [value]


@given(st.floats(1e-3, 1e9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouping_of_thousands_is_read_back(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert readings(text) == [pytest.approx(value, abs=1e-4)]


@given(st.text(), st.sampled_from(["", "hours", "pounds an hour"]) | st.text())
def test_any_text_gets_a_verdict(text, unit):
    verdict, reason = judge(text, 2.5, 0.1, unit)
    assert verdict in ("right", "wrong") or (verdict, bool(reason)) == (
        "unreadable",
        True,
    )


def test_two_spellings_of_one_value_are_the_same_answer():
    assert same("0.25", "25 %", "") and same("90 min", "1,5", "hours")
    assert same("no idea", "no idea", "")
    assert not same("0.25", "0.251", "") and not same("0.25", "no idea", "")
