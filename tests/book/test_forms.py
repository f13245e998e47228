"""One text gives both the formula on the page and the formula that is checked."""

import numpy as np
import pytest
from tools.mutate import mutate

from repairq.book.ledger import Audit, Case, LedgerError, Row
from repairq.book.ledger.typeset import typeset

SYMBOLS = {"G": "G^*_{#1,#2}(#3)"}


@pytest.mark.parametrize(
    ("statement", "tex"),
    [
        ("a - (b + c) == (a - b) * c", r"a-\left(b+c\right) = \left(a-b\right)\,c"),
        ("(-a + b) * c == -a * b", r"\left(-a+b\right)\,c = -a\,b"),
        ("a + -b * c == a * -b", r"a+\left(-b\,c\right) = a\,\left(-b\right)"),
        ("(lam / xi2)**n", r"\left(\frac{\lambda}{\xi_{2}}\right)^{n}"),
        ("(a**b)**c", r"\left(a^{b}\right)^{c}"),
        ("G[i, j](s)**2", r"{G^*_{i,j}(s)}^{2}"),
        ("factorial(n - 1) * 2", r"\left(n-1\right)! \cdot 2"),
        ("G[i, j + 1](s) := p[i]", "G^*_{i,j+1}(s) = p_{i}"),
        (
            "sum(x[n] + 1 for n in span(0, N)) * a",
            r"\left(\sum_{n=0}^{N} \left(x_{n}+1\right)\right)\,a",
        ),
        ("x[n] > 0 for n in span(1, N)", r"x_{n} > 0, \quad 1 \le n \le N"),
        ("s == (a < b)", r"s \iff a < b"),
        ("a @ kron(A, B)", r"a\,\left(A \otimes B\right)"),
        ("[[a, 0], [0, b]]", r"\begin{pmatrix} a & 0 \\ 0 & b \end{pmatrix}"),
    ],
)
def test_brackets_stand_where_the_meaning_needs_them(statement, tex):
    assert typeset(statement, SYMBOLS) == tex


@pytest.mark.parametrize(
    ("statement", "unlike", "tex"),
    [
        ("x == a / b", "x == a / c", r"x = \boxed{a/b}"),
        ("x == a / b", "x == b / a", r"x = \boxed{a/b}"),
        ("x == a / b + 1", "x == a / b + 2", r"x = \frac{a}{b}+\boxed{1}"),
        ("x == (a + 1) / b", "x == (a + 1) / c", r"x = \frac{a+1}{\boxed{b}}"),
        ("x == a + b", "x == a - b", r"x = \boxed{a+b}"),
        ("x == 1 + b", "x == 2 + b", r"x = \boxed{1}+b"),
        ("x == c + 2 * a", "x == c + 2 * a * z", r"x = c+\boxed{2\,a}"),
        ("x == -a * b * c", "x == a * b * c", r"x = \boxed{-a}\,b\,c"),
        ("x == a * 2", "x == a * 3", r"x = a \cdot \boxed{2}"),
        ("x == p[i]", "x == p[i]", "x = p_{i}"),
    ],
)
def test_a_box_marks_where_two_versions_differ(statement, unlike, tex):
    assert typeset(statement, SYMBOLS, unlike) == tex


def queue(lam, mu):
    law = (1 - lam / mu) * (lam / mu) ** np.arange(200)
    return Case({"lam": lam, "mu": mu}, p=law, L=law @ np.arange(200), top=199)


CASES = [queue(0.7, 1.9), queue(1.3, 2.9)]


def checked(cases=CASES, **rows):
    text = dict.fromkeys(("chapter", "place", "subject", "anchor", "note"), "text")
    text |= {"source": "ausin", "verdict": "confirmed"}
    result = Audit([Row(key=key, **text | row) for key, row in rows.items()])
    result.forms(cases, *rows)
    result.verify()
    return result


@pytest.mark.parametrize(
    "form",
    [
        ["L == lam / (mu - lam) == sum(n * p[n] for n in span(1, top))"],
        ["lam * p[n] == mu * p[n + 1] for n in span(0, 5)"],
        ["q[n] := p[0] if n < 1 else q[n - 1] * lam / mu", "p[4] == q[4]"],
        ["[p[1], p[2]] @ [[lam, 0], [0, mu]]**-1 == [p[0] / mu, p[2] / mu]"],
        ["L == integral(lambda t: lam * exp((lam - mu) * t), 0, 60)"],
    ],
)
def test_a_true_form_holds_and_catches_its_mutants(form):
    tally, faults = mutate(checked(x={"form": form}))
    assert tally["caught"] >= 4
    assert all("60 -> 61" in fault for fault in faults)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"form": ["L == lam / mu"]}, "the printed form fails"),
        ({"form": ["L == (1 + 1e-8) * lam / (mu - lam)"]}, "the printed form fails"),
        ({"form": ["L < 0"]}, "the printed form fails"),
        ({"form": ["[L, L] == [L, L, L]"]}, "the printed form fails"),
        ({"form": ["L == inf - inf"]}, "the printed form fails"),
        ({"form": ["rho := lam / mu"]}, "compares nothing"),
        ({"form": ["L == 0 for n in span(1, 0)"]}, "compares nothing"),
        ({"form": ["L == 0"], "verdict": "misprint"}, "no correction was checked"),
        ({"form": ["L == 0"], "ours": ["L == 1"], "verdict": "misprint"}, "our own"),
    ],
)
def test_a_false_or_empty_form_fails(row, message):
    with pytest.raises(LedgerError, match=message):
        checked(x=row)


def test_a_printed_index_without_a_range_is_a_slip_that_ours_must_mend():
    slip = {"form": ["p[n] > 0 for j in span(0, 3)"], "verdict": "misprint"}
    result = checked(x=slip | {"ours": ["p[n] > 0 for n in span(0, 3)"]})
    assert "cannot be evaluated" in result.outcomes["x"].computed
    with pytest.raises(LedgerError, match="our own form fails"):
        checked(x=slip | {"ours": ["p[n] < 0 for n in span(0, 3)"]})


def test_one_slip_fails_one_row():
    slip = {"form": ["rho := mu / lam"], "ours": ["rho := lam / mu"]}
    slip |= {"test": ["p[0] == 1 - rho"], "verdict": "misprint"}
    result = checked(slip=slip, x={"form": ["L == rho / (1 - rho)"], "uses": ["slip"]})
    assert [o.printed_holds for o in result.outcomes.values()] == [False, True]


@pytest.mark.parametrize(
    "free",
    [
        {"nu": 1.0},
        {"lam": 0.7, "nu": 0.7},
        {"K": 2, "nu": 1.4, "sigma": 0.7},
        {"nu": 2.0, "sigma": 0.5},
        {"a": 0.3, "b": 0.4, "c": 0.7},
    ],
)
def test_parameters_that_would_hide_a_slip_are_refused(free):
    with pytest.raises(LedgerError, match="coincidence"):
        Case(free)


def test_one_set_of_parameters_is_not_enough():
    with pytest.raises(LedgerError, match="two or more"):
        checked(CASES[:1] * 2, x={"form": ["L > 0"]})


def test_a_check_that_cannot_fail_and_a_stale_excuse_are_reported():
    row = {"form": ["L > lam - 9"], "equivalent": {"a -> b": "none"}}
    faults = mutate(checked(x=row))[1]
    assert "x: survived: 9 -> 10 in lam - 9" in faults
    assert "x: no such survivor: a -> b" in faults


def test_a_wrong_correction_fails_beside_a_form_that_cannot_be_evaluated():
    row = {"form": ["L == p[-1]"], "ours": ["L == lam / mu"], "verdict": "misprint"}
    with pytest.raises(LedgerError, match="our own form fails"):
        checked(x=row)
