"""The ledger's machinery: what the sources print, held against direct computation.

The rows and their checks are content, in the book's folder `ledger/`, whose README
explains both. This package reads the rows (`rows`), evaluates and typesets their
formulas (`forms`, `typeset`), judges them (`judging`), and shows them (`tables`).
"""

from repairq.book.ledger.forms import Case, comparisons
from repairq.book.ledger.judging import AGREEMENT, Audit, Outcome, audit, run_checks
from repairq.book.ledger.rows import LedgerError, Row, chapters, load_rows

__all__ = [
    "AGREEMENT",
    "Audit",
    "Case",
    "LedgerError",
    "Outcome",
    "Row",
    "audit",
    "chapters",
    "comparisons",
    "load_rows",
    "run_checks",
]
