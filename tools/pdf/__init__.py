"""The book in print: `make pdf`.

This package is also the Sphinx extension that only the LaTeX build loads. `sources`
and `sliders` choose what each page prints, `places` aims the page references, and
`arrangement` puts the pages in a book's order. `writer`, `tables` and `displays` turn
them into LaTeX, `repairqbook.sty` is the design, and `tex` runs TeX.
"""

from typing import Any


def setup(app: Any) -> None:
    from tools.pdf import arrangement, ledger, places, sources, writer

    for subject in (sources, ledger, places, arrangement, writer):
        subject.connect(app)
