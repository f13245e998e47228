"""The book in print: `make pdf`.

This package is also the Sphinx extension that only the LaTeX build loads. `sources`
chooses what each page prints, `arrangement` puts the pages in a book's order, `writer`
and `tables` turn them into LaTeX, `repairqbook.sty` is the design, and `tex` runs TeX.
"""

from typing import Any


def setup(app: Any) -> None:
    from tools.pdf import arrangement, ledger, sources, writer

    for subject in (sources, ledger, arrangement, writer):
        subject.connect(app)
