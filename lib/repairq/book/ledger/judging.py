"""Hold a chapter's rows against their checks.

A check reports only what it finds. The audit then fails unless that is what the row's
verdict says.
"""

import os
import pickle
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from numbers import Rational
from pathlib import Path
from typing import Any

import numpy as np

from repairq._parallel import SHARED_AUDITS
from repairq.book.ledger.forms import Case, comparisons, gap
from repairq.book.ledger.rows import FAULTS, LedgerError, Row, load_rows
from repairq.book.ledger.typeset import symbol
from repairq.book.prose import number
from repairq.book.sources import content_module

#: Two routes agree when they differ by no more than this, relatively.
AGREEMENT = 1e-9
# A decimal, a fraction or a percentage, unless it is the number of a section.
_FIGURE = re.compile(r"(?<![\d.§])(?<![Ss]ection )\d+(?:[./]\d+|%)")


@dataclass(frozen=True)
class Outcome:
    """What a check found: whether the printed form holds, and ours if there is one."""

    printed_holds: bool
    ours_holds: bool | None
    computed: str
    value: Any = None


def _matches(row: Row, computed: Any) -> bool:
    """Is each value less than one unit of its last digit from the printed one?

    That allows for rounding and for truncation. Integers and fractions are exact.
    """
    texts = [text.strip() for text in row.printed.split(",")]
    values = np.ravel(computed)
    if len(texts) != len(values):
        raise LedgerError(f"{len(values)} values were computed for {row.printed!r}")
    for text, value in zip(texts, values, strict=True):
        if not np.isfinite(float(value)):
            raise LedgerError(f"{value} was computed for {row.printed!r}")
        scale = 100 if text.endswith("%") else 1
        text = text.removesuffix("%")
        unit = 10.0 ** int(Decimal(text).as_tuple().exponent) if "." in text else 1e-12
        unit = unit if row.decimals is None else 10.0**-row.decimals
        if abs(scale * float(value) - Fraction(text)) >= unit * (1 - 1e-6):
            return False
    return True


def _shown(value: Any, digits: int = 7) -> str:
    return ", ".join(
        str(item) if isinstance(item, Rational) else number(item, digits)
        for item in np.ravel(value)
    )


def _fault(statements: Sequence[str], cases: Sequence[Case]) -> tuple[str, Case] | None:
    """The first disagreement in the statements, and the case that shows it."""
    for case in cases:
        pairs = list(comparisons(statements, case))
        if not pairs:
            raise LedgerError(f"{statements} compares nothing at {case.free}")
        for left, right in pairs:
            if gap(left, right) > AGREEMENT:
                return _disagreement(left, right), case
    return None


def _disagreement(left: Any, right: Any) -> str:
    if isinstance(left, bool | np.bool_):
        return "the printed statement is false"
    # A side near overflow comes of inverting a singular matrix, and is all rounding.
    if np.size(left) == np.size(right) == 1 and abs(left) + abs(right) < 1e100:
        sides = [_shown(np.real(side), 6) for side in (left, right)]
        return "as printed, the two sides are {} and {}".format(*sides)
    return "as printed, the two sides differ"


class Audit:
    """The rows of a chapter, and what their checks found.

    Attributes
    ----------
    rows, outcomes : dict
        Both are keyed by the row's key.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = {row.key: row for row in rows}
        self.outcomes: dict[str, Outcome] = {}
        self.cases: dict[str, Sequence[Case]] = {}
        #: For each formula and number, what its check would make of another text.
        self.judges: dict[str, Callable[[Row], Outcome]] = {}
        self.quoted: dict[str, Sequence[str]] = {}

    def _row(self, key: str) -> Row:
        if key not in self.rows or key in self.outcomes:
            raise LedgerError(f"{key} is checked twice, or is no row of this chapter")
        return self.rows[key]

    def _judge(self, key: str, judge: Callable[[Row], Outcome]) -> None:
        try:
            self.outcomes[key] = judge(self._row(key))
        except Exception as error:
            error.add_note(f"in the ledger's row {key}")
            raise
        self.judges[key] = judge

    def number(self, key: str, computed: Any, *, second: Any = None) -> None:
        """Check a printed number, or a list of them.

        Correcting one takes `second`, the same value by an independent route.
        """
        ours = None if second is None else gap(computed, second) <= AGREEMENT
        shown = _shown(computed)
        self._judge(
            key, lambda r: Outcome(_matches(r, computed), ours, shown, computed)
        )

    def readings(self, key: str, tried: Mapping[str, Any], second: Any = None) -> None:
        """Check a printed number against each reading, found by two routes."""
        shown = "; ".join(f"{name}: {_shown(x, 4)}" for name, x in tried.items())
        ours = second and all(gap(x, second[k]) <= AGREEMENT for k, x in tried.items())

        def judge(row: Row) -> Outcome:
            holds = any(_matches(row, value) for value in tried.values())
            return Outcome(holds, ours, shown, tried)

        self._judge(key, judge)

    def forms(self, cases: Sequence[Case], *keys: str) -> None:
        """Evaluate the form of each of these rows, and ours, in every case."""
        if len({tuple(case.free.items()) for case in cases}) < 2:
            raise LedgerError(f"{keys} need two or more sets of parameters")
        for key in keys:
            self.cases[key] = cases
            self._judge(key, lambda row: self._evaluate(row, cases))

    def _definitions(self, row: Row) -> list[str]:
        """What the rows that this one uses define, as corrected if they are."""
        found = []
        for used in map(self.rows.__getitem__, row.uses):
            found += self._definitions(used)
            found += [line for line in used.ours or used.form if ":=" in line]
        return found

    def _evaluate(self, row: Row, cases: Sequence[Case]) -> Outcome:
        before = self._definitions(row)
        ours = None
        if row.ours:
            ours = not _fault([*before, *row.ours, *row.test], cases)
        try:
            found = _fault([*before, *row.form, *row.test], cases)
        except (ArithmeticError, LookupError, NameError, ValueError):
            if ours is None:
                raise
            return Outcome(False, ours, "as printed, it cannot be evaluated")
        if not found:
            shown = (
                f"agrees with a direct computation at {len(cases)} sets of parameters"
            )
            return Outcome(True, ours, shown)
        fault, case = found
        at = (f"${symbol(k, row.symbols)}={v:g}$" for k, v in case.free.items())
        return Outcome(False, ours, f"{fault} ({', '.join(at)})")

    def claim(
        self, key: str, *, holds: Any, evidence: str, corrected: Any = None
    ) -> None:
        """Check a statement in words. `evidence` quotes the computed figures."""
        ours = None if corrected is None else bool(corrected)
        self.outcomes[self._row(key).key] = Outcome(bool(holds), ours, evidence)

    def quotes(self, key: str, *phrases: str) -> None:
        """Give computed phrases, which the row's `effect` or `note` must contain."""
        self.quoted[key] = phrases

    def misquoted(self, row: Row) -> str | None:
        """Why the figures in the row's own words are not those computed, if not."""
        text = f"{row.effect} {row.note}"
        for phrase in self.quoted.get(row.key, ()):
            whole = rf"(?<![\w.]){re.escape(phrase)}(?!\.?\d)"
            text, found = re.subn(whole, "", text)
            if not found:
                return f"its words do not have the computed {phrase!r}"
        typed = _FIGURE.search(text)
        return f"no check gives its figure {typed[0]}" if typed else None

    def problem(self, row: Row, outcome: Outcome | None) -> str | None:
        """Why the outcome does not bear out the row's verdict, if it does not."""
        if row.verdict == "definition":
            return None if outcome is None else "it has a check"
        if row.form and row.key not in self.cases:
            return "its form was never evaluated"
        if outcome is None:
            # An opinion can be remarked on, though not checked.
            return None if row.verdict == "remark" else "it was never checked"
        if outcome.printed_holds == (row.verdict in FAULTS):
            found = "holds" if outcome.printed_holds else "fails"
            return f"the printed form {found}: {outcome.computed}"
        if outcome.ours_holds is False:
            return "our own form fails its independent check"
        if row.verdict in FAULTS and outcome.ours_holds is None:
            return "no correction was checked by a second route"
        return None

    def verify(self) -> None:
        """Raise `LedgerError` unless every row's check bears out its verdict."""
        problems = [
            f"{key} is marked {row.verdict}, but {problem}"
            for key, row in self.rows.items()
            for problem in (
                self.problem(row, self.outcomes.get(key)),
                self.misquoted(row),
            )
            if problem
        ]
        if problems:
            raise LedgerError("\n".join(problems))


def run_checks(chapter: str, rows: Sequence[Row]) -> Audit:
    """Run a chapter's checks on the given rows, and verify them."""
    result = Audit(rows)
    content_module(f"ledger.{chapter}").check(result)
    result.verify()
    return result


@cache
def audit(chapter: str) -> Audit:
    """Check a chapter's rows of the ledger, at the source's own parameters.

    `chapter` is a notebook's name, such as `"01-repair-model"`. The result has `rows`
    and `outcomes`, both keyed by row. A row that does not hold raises an error.
    """
    rows = load_rows(chapter)
    if not (folder := os.environ.get(SHARED_AUDITS)):
        return run_checks(chapter, rows)
    # In a build, the first process that checks a chapter does so for all the others.
    # Only an audit that passed is kept, and its outcomes are all that a page shows.
    done, partial = Path(folder, chapter), Path(folder, f"{chapter}.{os.getpid()}")
    if done.exists():
        result = Audit(rows)
        result.outcomes = pickle.loads(done.read_bytes())
    else:
        result = run_checks(chapter, rows)
        done.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(pickle.dumps(result.outcomes))
        partial.replace(done)
    return result
