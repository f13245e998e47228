"""Execute a chapter through papermill, with a reader's parameters."""

import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from repairq.book.publish import startup
from repairq.book.publish.catalogue import Chapter, read_notebook
from repairq.book.publish.delivery import check_replaceable, deliver
from repairq.book.publish.kernel import started_kernel
from repairq.book.publish.opening import open_with_the_readers_case
from repairq.book.publish.portable import portable
from repairq.book.publish.site import Page

# The library's refusals explain themselves; any other error needs its type.
_REFUSALS = ("ValueError", "UnstableError", "TooLargeError", "AccuracyError")


def execute_notebook(
    path: Path,
    output: Path,
    *,
    folder: Path | None = None,
    audits: Path | None = None,
    **options: Any,
) -> None:
    """Write the executed notebook to `output`, or raise a one-line `ValueError`.

    `folder` and `audits` are for `started_kernel`, and the other options papermill's.
    """
    with started_kernel(folder, audits) as kernel:
        # These load while the kernel does.
        startup.import_jsonschema()
        import papermill
        from nbclient.exceptions import DeadKernelError

        try:
            papermill.execute_notebook(
                path,
                output,
                km=kernel,
                progress_bar=False,
                request_save_on_cell_execute=False,
                **options,
            )
        except papermill.PapermillExecutionError as error:
            kind = "" if error.ename in _REFUSALS else f"{error.ename}: "
            raise ValueError(f"{path.stem} stopped: {kind}{error.evalue}") from error
        except DeadKernelError:
            raise ValueError(
                f"{path.stem} stopped: its kernel died, perhaps for want of memory"
            ) from None


def _progress(chapter: Chapter, under_way: Callable[[], None]) -> Callable[..., None]:
    """Report each quarter of the cells. A bad choice stops before the first report."""
    cells, reported = len(read_notebook(chapter.path)["cells"]), 0

    def report(cell_index: int, **context: Any) -> None:
        nonlocal reported
        if (quarter := min(4 * cell_index // cells, 3)) > reported:
            reported = quarter
            print(f"{chapter.name}: cell {cell_index} of {cells}", file=sys.stderr)
            under_way()

    return report


def run_chapter(
    chapter: Chapter, parameters: Mapping[str, Any], folder: Path
) -> list[Path]:
    """Put the executed notebook and its page in `folder`, or leave it untouched."""
    names = [f"{chapter.name}.ipynb", f"{chapter.name}.html"]
    check_replaceable(folder, names)
    with tempfile.TemporaryDirectory() as scratch, Page(chapter.path) as page:
        staging = Path(scratch)
        execute_notebook(
            chapter.path,
            staging / names[0],
            parameters=dict(parameters),
            on_cell_start=_progress(chapter, under_way=page.start),
        )
        print(f"{chapter.name}: writing the page", file=sys.stderr)
        notebook = read_notebook(staging / names[0])
        open_with_the_readers_case(notebook, chapter, parameters)
        page.write(notebook, staging)
        (staging / names[0]).write_text(portable(notebook, names[0]), "utf-8")
        deliver(staging, folder)
    return [folder / name for name in names]
