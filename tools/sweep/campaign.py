"""Run one set of parameters, and judge the page or the refusal."""

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from tools.sweep.draws import Values, settings
from tools.sweep.faults import Cell, faults

from repairq.book.publish import parameters, running
from repairq.book.publish.catalogue import Chapter, read_notebook

_ADVICE = re.compile(r"(?:try|and) (\w+) = (\[[^\]]*\]|[^\s,;]+)")
_FAIR = ("UnstableError", "TooLargeError")
_MOST_REFUSALS = 3


@dataclass
class Outcome:
    cells: list[Cell] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def execute(chapter: Chapter, values: Values, audits: Path | None) -> list[Cell]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.ipynb"
        running.execute_notebook(
            chapter.path,
            output,
            parameters=values,
            audits=audits,
            execution_timeout=600,
        )
        return read_notebook(output)["cells"]


def attempt(
    chapter: Chapter,
    name: str,
    values: Values,
    book: list[Cell],
    audits: Path | None = None,
) -> Outcome:
    """Run the set `name`. A fair refusal ends in `try name = value`, which must work.

    `book` is the run with the chapter's own parameters, or empty if this is that run.
    """
    outcome = Outcome()
    impossible = name in settings(chapter).get("impossible", [])
    while not outcome.cells:
        try:
            values = parameters.resolve(chapter, values)
            outcome.cells = execute(chapter, values, audits)
        except (ValueError, TimeoutError) as error:
            cause = error.__cause__
            advice = dict(_ADVICE.findall(str(error)))
            fair = impossible or getattr(cause, "ename", "") in _FAIR
            if not (fair and advice) or len(outcome.refusals) == _MOST_REFUSALS:
                place = f"In[{getattr(cause, 'exec_count', '')}]"
                outcome.faults.append(f"{place} {error}")
                return outcome
            outcome.refusals.append(str(error))
            values = values | advice
    if impossible and not outcome.refusals:
        outcome.faults.append("an impossible system was not refused")
    stale = "" if values.get("time_unit") in (None, chapter.unit) else chapter.unit
    outcome.faults += dict.fromkeys(faults(outcome.cells, book, stale))
    return outcome
