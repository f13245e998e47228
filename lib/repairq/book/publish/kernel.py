"""A Jupyter kernel for one notebook, in the same Python as the library."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

from repairq._parallel import PUBLISHING, SHARED_AUDITS
from repairq.book.publish import startup

_OPTIONS = [
    "--HistoryManager.enabled=False",
    # The kernel's own log lines are not the reader's business.
    "--IPKernelApp.log_level=CRITICAL",
    # A traceback with context takes a second to prepare.
    "--InteractiveShell.xmode=Plain",
    "--InteractiveShell.colors=nocolor",
]


class _Manager(AsyncKernelManager):
    latest_client: Any = None

    def format_kernel_cmd(self, extra_arguments: Any = None) -> list[str]:
        return startup.command("kernel", "-f", self.connection_file, *_OPTIONS)

    def client(self, **options: Any) -> Any:
        self.latest_client = super().client(**options)
        return self.latest_client


@contextmanager
def started_kernel(folder: Path | None, audits: Path | None) -> Iterator[Any]:
    """The manager of a kernel that is starting up, and is killed at the end.

    It works in `folder`. `audits` is shared by the kernels that run side by side.
    """
    environment = os.environ | {PUBLISHING: "1", SHARED_AUDITS: str(audits or "")}
    if audits:
        # The other cores have kernels of their own.
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            environment.setdefault(name, "1")
    # ZeroMQ cannot use Windows's usual loop, and papermill asks for the other too late.
    ensure_event_loop(prefer_selector_loop=True)
    manager = _Manager()
    run_sync(manager.start_kernel)(cwd=folder and str(folder), env=environment)
    try:
        yield manager
    finally:
        if manager.latest_client is not None:
            manager.latest_client.stop_channels()
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)
