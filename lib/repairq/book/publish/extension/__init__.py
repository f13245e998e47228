"""The book's additions to Sphinx, one subject a module."""

from typing import Any

from repairq.book.publish import startup
from repairq.book.publish.extension import (
    assets,
    execution,
    figures,
    launch,
    ledger,
    names,
    problems,
    references,
    search,
    typography,
)


def setup(app: Any) -> None:
    startup.collect_rarely()
    # True for a chapter that `repairq run` renders without the rest of the book.
    app.add_config_value("repairq_single_page", False, "env")
    for subject in (
        execution,
        problems,
        references,
        ledger,
        names,
        figures,
        typography,
        search,
        assets,
        launch,
    ):
        subject.connect(app)
