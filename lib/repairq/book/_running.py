"""Execute a chapter through papermill, with a reader's parameters."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import papermill

from repairq._parallel import PUBLISHING
from repairq.book._catalogue import Chapter, read_notebook
from repairq.book._delivery import check_replaceable, deliver
from repairq.book._site import build_page

# The library's refusals explain themselves; any other error needs its type.
_REFUSALS = ("ValueError", "UnstableError", "TooLargeError", "AccuracyError")


def _progress(chapter: Chapter) -> Callable[..., None]:
    """Report each quarter of the cells. A bad choice stops before the first report."""
    cells, reported = len(read_notebook(chapter.path)["cells"]), 0

    def report(cell_index: int, **context: Any) -> None:
        nonlocal reported
        if (quarter := min(4 * cell_index // cells, 3)) > reported:
            reported = quarter
            print(f"{chapter.name}: cell {cell_index} of {cells}", file=sys.stderr)

    return report


def execute(
    chapter: Chapter, parameters: Mapping[str, Any], output: Path, *, progress: bool
) -> None:
    """Write the executed notebook to `output`, or raise a one-line `ValueError`."""
    os.environ[PUBLISHING] = "1"
    try:
        papermill.execute_notebook(
            chapter.path,
            output,
            parameters=dict(parameters),
            progress_bar=False,
            on_cell_start=_progress(chapter) if progress else None,
            request_save_on_cell_execute=False,
            # The kernel's own log lines are not the reader's business.
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
        )
    except papermill.PapermillExecutionError as error:
        kind = "" if error.ename in _REFUSALS else f"{error.ename}: "
        raise ValueError(f"{chapter.name} stopped: {kind}{error.evalue}") from error
    finally:
        del os.environ[PUBLISHING]


def run_chapter(
    chapter: Chapter, parameters: Mapping[str, Any], folder: Path
) -> list[Path]:
    """Put the executed notebook and its page in `folder`, or leave it untouched."""
    names = [f"{chapter.name}.ipynb", f"{chapter.name}.html"]
    check_replaceable(folder, names)
    with tempfile.TemporaryDirectory() as scratch:
        staging = Path(scratch)
        execute(chapter, parameters, staging / names[0], progress=True)
        print(f"{chapter.name}: writing the page", file=sys.stderr)
        build_page(staging / names[0], staging)
        deliver(staging, folder)
    return [folder / name for name in names]
