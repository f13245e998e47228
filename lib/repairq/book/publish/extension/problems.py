"""Set each chapter's quick problems before its exercises, and write the sample exam.

The problems are added to the page and not to the notebook, so that a chapter which a
reader runs or hands out carries no answers and draws no variants.
"""

import json
import re
from pathlib import Path, PurePosixPath
from typing import Any

from repairq.book.publish.catalogue import chapter_number

_EXERCISES = re.compile(r"^(?=## Exercises$)", re.MULTILINE)
_SECTION = """## Quick problems

Type an answer to see whether it is right. A share may be written as 0.25, 25% or 1/4.

```{{raw}} html
{}
```

"""


def _add_problems(app: Any, docname: str, source: list[str]) -> None:
    if app.config.repairq_single_page or chapter_number(docname) is None:
        return
    from repairq.book.teaching import practice

    if not (problems := practice.as_html(PurePosixPath(docname).name)):
        return
    section = _SECTION.format(problems)
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            text = "".join(cell["source"])
            cell["source"] = _EXERCISES.sub(lambda _: section, text)
    source[0] = json.dumps(notebook)


def _write_sample_exam(app: Any, error: Exception | None) -> None:
    if error or app.builder.format != "html" or app.config.repairq_single_page:
        return
    from repairq.book.teaching import practice

    for name, page in practice.sample_exam().items():
        Path(app.outdir, name).write_bytes(page)


def connect(app: Any) -> None:
    app.connect("build-finished", _write_sample_exam)
    app.connect("source-read", _add_problems)
