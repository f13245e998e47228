"""Execute the notebooks side by side, and hand Sphinx each as it comes to read it.

Every build executes every notebook, since a cache would miss a change in the library.
The results stay in `_build/executed/`, under the sources' own paths. A later step that
renders the same run in another format sets `repairq_execute` to False, and reads them.
"""

import os
import shutil
import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import Any

from sphinx.errors import ExtensionError

from repairq._parallel import SHARED_AUDITS
from repairq.book.publish.catalogue import chapter_number
from repairq.book.publish.running import execute_notebook

# A kernel holds some hundreds of megabytes, so many cores do not mean as many kernels.
_MOST_KERNELS = 8


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Execution:
    """One run of the book's notebooks. Each thread only waits for its kernel."""

    def __init__(self, source: Path, names: list[str], folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        self._source, self._folder = source, folder
        self._stopped = Event()
        self._pool = ThreadPoolExecutor(min(_cores(), _MOST_KERNELS))
        self.jobs: dict[str, Future] = {}
        chapters = [name for name in names if chapter_number(name) is not None]
        for name in chapters:
            self.jobs[name] = self._pool.submit(self._execute, name, [])
        # The appendix comes last, so that the ledger finds the chapters' checks done.
        first = list(self.jobs.values())
        for name in sorted({*names} - {*chapters}):
            self.jobs[name] = self._pool.submit(self._execute, name, first)

    def _execute(self, name: str, after: list[Future]) -> None:
        wait(after)
        path, output = self._source / f"{name}.ipynb", self._folder / f"{name}.ipynb"
        output.parent.mkdir(parents=True, exist_ok=True)
        partial = output.with_name(f"unfinished-{output.name}")
        execute_notebook(
            path,
            partial,
            folder=path.parent,
            audits=self._folder / "audits",
            on_cell_start=self._check_stopped,
            execution_timeout=900,
        )
        partial.replace(output)

    def _check_stopped(self, **cell: Any) -> None:
        if self._stopped.is_set():
            raise InterruptedError

    def stop(self) -> None:
        self._stopped.set()
        self._pool.shutdown(cancel_futures=True)


def _notebooks(env: Any) -> list[str]:
    return sorted(n for n in env.found_docs if str(env.doc2path(n)).endswith(".ipynb"))


def _folder(app: Any) -> Path:
    return Path(app.outdir).parent / "executed"


def _always_outdated(app: Any, env: Any, *changes: Any) -> list[str]:
    return _notebooks(env) + [n for n in env.found_docs if n.startswith("ledger/")]


def _start(app: Any, env: Any, docnames: list[str]) -> None:
    # The papers' pages show what the chapters' checks found, and do not repeat them.
    os.environ[SHARED_AUDITS] = str(_folder(app) / "audits")
    if app.config.repairq_execute and not app.config.repairq_single_page:
        app.repairq_execution = _Execution(
            Path(app.srcdir), _notebooks(env), _folder(app)
        )


def _stop(app: Any, *outcome: Any) -> None:
    if app.repairq_execution:
        app.repairq_execution.stop()


def _read_executed(app: Any, docname: str, source: list[str]) -> None:
    if app.config.repairq_single_page:
        # This process started early, while the kernel was still at work.
        source[0] = sys.stdin.read()
    elif docname in _notebooks(app.env):
        try:
            if app.repairq_execution:
                app.repairq_execution.jobs[docname].result()
            source[0] = (_folder(app) / f"{docname}.ipynb").read_text(encoding="utf-8")
        except KeyboardInterrupt:
            _stop(app)
            raise
        except (ValueError, OSError) as error:
            # The cause of a stopped notebook holds the cell's own traceback.
            raise ExtensionError(f"{error}\n{error.__cause__ or ''}") from None


def connect(app: Any) -> None:
    app.repairq_execution = None
    app.add_config_value("repairq_execute", True, "")
    app.connect("env-get-outdated", _always_outdated)
    app.connect("env-before-read-docs", _start)
    app.connect("source-read", _read_executed, priority=400)
    app.connect("build-finished", _stop)
