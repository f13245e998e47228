"""The ledger: what the sources print, held against what the library computes.

A chapter's rows are data, in `data/ledger/<chapter>.toml`. Its checks are code, in
`repairq.book.checks`. A check reports only what it finds; the audit then fails unless
that is what the row's verdict says.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import sympy

from repairq import _validate
from repairq.book.prose import number
from repairq.book.sources import ROOT

SOURCES = {
    "dommers": "Dommers (2008)",
    "ausin": "Ausin (2007)",
    "lv-li": "Lv and Li (2013)",
    "raj": "Raj and Chandrasekar (2016)",
    "douillet": "Douillet (2002)",
}
VERDICTS = ("confirmed", "corrected", "not reproducible", "definition")

#: Two routes agree when they differ by no more than this, relatively.
AGREEMENT = 1e-9

_FOLDER = ROOT / "data" / "ledger"


class LedgerError(AssertionError):
    """A row of the ledger does not hold, or was never checked."""


@dataclass(frozen=True, kw_only=True)
class Row:
    """One printed equation, number or finding. `data/README.md` explains the fields."""

    key: str
    chapter: str
    source: str
    place: str
    subject: str
    printed: str
    verdict: str
    anchor: str
    equations: Sequence[int] = ()
    note: str = ""

    def __post_init__(self) -> None:
        _validate.choice(f"the source of {self.key}", self.source, SOURCES)
        _validate.choice(f"the verdict of {self.key}", self.verdict, VERDICTS)
        if self.verdict in ("corrected", "not reproducible") and not self.note:
            raise ValueError(f"{self.key} is {self.verdict}, so it needs a note")


@dataclass(frozen=True)
class Outcome:
    """What a check found: whether the printed form holds, and ours if there is one."""

    printed_holds: bool
    ours_holds: bool | None
    computed: str
    value: Any = None


def chapters() -> list[str]:
    """The chapters that have rows in the ledger."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_rows(chapter: str) -> list[Row]:
    _validate.choice("chapter", chapter, chapters())
    entries = tomllib.loads((_FOLDER / f"{chapter}.toml").read_text(encoding="utf-8"))
    return [Row(key=key, chapter=chapter, **entry) for key, entry in entries.items()]


def _matches(printed: str, computed: Any) -> bool:
    """Is each value within one unit of its last printed digit? Fractions are exact."""
    texts = [text.strip() for text in printed.split(",")]
    values = np.ravel(computed)
    if len(texts) != len(values):
        raise LedgerError(f"{len(values)} values were computed for {printed!r}")
    for text, value in zip(texts, values, strict=True):
        if not np.isfinite(float(value)):
            raise LedgerError(f"{value} was computed for {printed!r}")
        scale = 100 if text.endswith("%") else 1
        text = text.removesuffix("%")
        unit = 10.0 ** int(Decimal(text).as_tuple().exponent) if "." in text else 1e-12
        if abs(scale * float(value) - Fraction(text)) > unit * (1 + 1e-9):
            return False
    return True


def _gap(values: Any, direct: Any) -> float:
    """The largest relative difference; near zero, relative to the largest entry."""
    ours, theirs = np.asarray(values, dtype=complex), np.asarray(direct, dtype=complex)
    if (
        ours.shape != theirs.shape
        or not np.any(theirs)
        or not np.isfinite(theirs).all()
    ):
        raise LedgerError(f"cannot compare {values!r} with {direct!r}")
    scale = np.maximum(np.abs(theirs), 1e-4 * np.abs(theirs).max())
    return float(np.max(np.abs(ours - theirs) / scale))


def _vanishes(residual: Any) -> bool:
    many = isinstance(residual, list | tuple | sympy.MatrixBase)
    parts = [sympy.sympify(part) for part in (residual if many else [residual])]
    if not parts:
        raise LedgerError("an identity needs at least one residual")
    return all(sympy.cancel(part) == 0 or sympy.simplify(part) == 0 for part in parts)


def _shown(value: Any) -> str:
    return ", ".join(
        str(item) if isinstance(item, Fraction | sympy.Rational) else number(item, 7)
        for item in np.ravel(value)
    )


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

    def _record(self, key: str, outcome: Outcome) -> None:
        if key not in self.rows or key in self.outcomes:
            raise LedgerError(
                f"{key} is checked twice, or is not a row of this chapter"
            )
        self.outcomes[key] = outcome

    def number(self, key: str, computed: Any, *, second: Any = None) -> None:
        """Check a printed number, or a list of them.

        Correcting one takes `second`, the same value by an independent route.
        """
        ours = None if second is None else _gap(computed, second) <= AGREEMENT
        holds = _matches(self.rows[key].printed, computed)
        self._record(key, Outcome(holds, ours, _shown(computed), computed))

    def readings(self, key: str, tried: Mapping[str, Any]) -> None:
        """Check a printed number against each way of reading the source."""
        holds = any(_matches(self.rows[key].printed, v) for v in tried.values())
        shown = "; ".join(f"{name}: {_shown(value)}" for name, value in tried.items())
        self._record(key, Outcome(holds, None, shown, tried))

    def formula(
        self, key: str, *, printed: Any, direct: Any, corrected: Any = None, at: str
    ) -> None:
        """Check the values of a formula, as printed and as corrected, against those
        of an independent route, `direct`. `at` says for which parameters."""
        gap = _gap(printed, direct)
        ours = None if corrected is None else _gap(corrected, direct) <= AGREEMENT
        if np.size(direct) == 1:
            shown = _shown(np.real(direct))
            if not gap <= AGREEMENT:
                shown += f", where the printed form gives {_shown(np.real(printed))}"
        elif gap <= AGREEMENT:
            shown = f"{np.size(direct)} values agree with a direct computation"
        else:
            shown = f"the printed form is off by up to {number(100 * gap)}%"
        self._record(key, Outcome(gap <= AGREEMENT, ours, f"{shown} ({at})", direct))

    def identity(self, key: str, *, printed: Any, corrected: Any = None) -> None:
        """Check in SymPy that residuals, left side minus right side, are zero."""
        holds = _vanishes(printed)
        ours = None if corrected is None else _vanishes(corrected)
        shown = "an identity in SymPy" if holds else "in SymPy, only our form holds"
        self._record(key, Outcome(holds, ours, shown))

    def claim(
        self, key: str, *, holds: Any, evidence: str, corrected: Any = None
    ) -> None:
        """Check a statement in words. `evidence` quotes the computed figures."""
        ours = None if corrected is None else bool(corrected)
        self._record(key, Outcome(bool(holds), ours, evidence))

    def _problem(self, row: Row) -> str | None:
        outcome = self.outcomes.get(row.key)
        if row.verdict == "definition":
            return None if outcome is None else "it has a check"
        if outcome is None:
            return "it was never checked"
        if outcome.printed_holds != (row.verdict == "confirmed"):
            found = "holds" if outcome.printed_holds else "fails"
            return f"the printed form {found}: {outcome.computed}"
        if outcome.ours_holds is False:
            return "our own form fails its independent check"
        if row.verdict == "corrected" and outcome.ours_holds is None:
            return "no correction was checked"
        return None

    def verify(self) -> None:
        """Raise `LedgerError` unless every row's check bears out its verdict."""
        problems = [
            f"{row.key} is marked {row.verdict}, but {problem}"
            for row in self.rows.values()
            if (problem := self._problem(row))
        ]
        if problems:
            raise LedgerError("\n".join(problems))


def run_checks(chapter: str, rows: Sequence[Row]) -> Audit:
    """Run a chapter's checks on the given rows, and verify them."""
    result = Audit(rows)
    module = chapter.partition("-")[2].replace("-", "_")
    import_module(f"repairq.book.checks.{module}").check(result)
    result.verify()
    return result


@cache
def audit(chapter: str) -> Audit:
    """Check a chapter's rows of the ledger, at the source's own parameters.

    `chapter` is a notebook's name, such as `"01-repair-model"`. The result has `rows`
    and `outcomes`, both keyed by row. A row that does not hold raises an error.
    """
    return run_checks(chapter, load_rows(chapter))
