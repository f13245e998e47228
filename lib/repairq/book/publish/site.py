"""Render with Jupyter Book: the whole site, or one executed chapter on its own."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

import psutil
import yaml

from repairq.book.publish import startup
from repairq.book.publish.delivery import check_replaceable, copy_named, deliver
from repairq.book.publish.links import labels, relink
from repairq.book.publish.outline import new_cell
from repairq.book.sources import CONTENT, ROOT, TEMPLATES

_SHARED = ("_config.yml", "references.bib", "_static")
_FAILED = "Jupyter Book could not build the pages"
_FOR_THE_API = ("sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode")
# A page alone has no index. Font Awesome's script repeats what its fonts hold.
_UNUSED_TAGS = re.compile(rb'<link rel="index".*|<script [^>]*fontawesome\.js.*')
_UNUSED_FILES = shutil.ignore_patterns("*.map", "*.ttf", "locales", "fontawesome.js*")


def _jupyter_book(source: Path, *options: str) -> list[str]:
    return startup.command("jupyter_book", "build", str(source), *options)


def _run_with_kernels(command: list[str], environment: dict[str, str]) -> int:
    """Run a command. If this is interrupted, all that the command started ends too,
    since a kernel that outlived it would go on writing to the temporary folder."""
    with psutil.Popen(command, env=environment) as process:
        try:
            return process.wait()
        except BaseException:
            family = [process]
            with suppress(psutil.NoSuchProcess):
                process.suspend()  # so that it starts no more
                family += process.children(recursive=True)
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            psutil.wait_procs(family, timeout=2)
            raise


def build_site(folder: Path) -> Path:
    """Execute and render the whole book into `folder`; return its first page."""
    check_replaceable(folder, ["index.html"])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source = Path(scratch, "book")
        copy_named(CONTENT, ROOT, source)
        # An interrupted build is killed, so its own temporary files must go with ours.
        inside = os.environ | {"TMPDIR": scratch}
        if _run_with_kernels(_jupyter_book(source, "-W", "-n"), inside):
            raise ValueError(f"{_FAILED}: see the messages above")
        deliver(source / "_build" / "html", folder)
    return folder / "index.html"


def _standing_alone(executed: dict[str, Any]) -> str:
    """The notebook with its own list of references, and no links to other pages."""
    notebook = deepcopy(executed)
    own = {label: label for label in labels(notebook)}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = relink(cell["source"], own)
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                text = "".join(data["text/markdown"])
                data["text/markdown"] = relink(text, own)
    if any("{cite" in cell["source"] for cell in notebook["cells"]):
        source = "## References\n\n```{bibliography}\n```"
        notebook["cells"].append(new_cell("markdown", "refs", source))
    return json.dumps(notebook)


def _config_alone() -> str:
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    extensions = config["sphinx"]["extra_extensions"]
    extensions[:] = [name for name in extensions if name not in _FOR_THE_API]
    alone = (TEMPLATES / "single-page.yml").read_text(encoding="utf-8")
    config["sphinx"]["config"] |= yaml.safe_load(alone)
    return yaml.safe_dump(config)


class Page(ExitStack):
    """One chapter's page, without the rest of the book.

    Jupyter Book takes seconds to load. After `start` it does so on another core, and
    then waits for `write` to send the executed notebook to its standard input.
    """

    def __init__(self, notebook: Path) -> None:
        super().__init__()
        self._notebook = notebook
        self._source = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self._process: subprocess.Popen | None = None

    def start(self) -> Any:
        if self._process is None:
            source, name = self._source, self._notebook.stem
            copy_named(_SHARED, ROOT, source)
            shutil.copyfile(self._notebook, source / self._notebook.name)
            (source / "_config.yml").write_text(_config_alone(), encoding="utf-8")
            (source / "_toc.yml").write_text(f"format: jb-book\nroot: {name}\n")
            self._process = subprocess.Popen(
                _jupyter_book(source, "-q"),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
            self.enter_context(self._process)
            self.callback(self._process.kill)
        return self._process

    def write(self, executed: dict[str, Any], folder: Path) -> None:
        """Write the executed notebook's page, with all that it loads, into `folder`."""
        process = self.start()
        _, log = process.communicate(_standing_alone(executed))
        if process.returncode:
            faults = re.findall(r"^.*(?:WARNING|ERROR|Error).*$", log, re.MULTILINE)
            raise ValueError(f"{_FAILED}: {'; '.join(faults[:10]) or log}")
        html = self._source / "_build" / "html"
        page = html / f"{self._notebook.stem}.html"
        (folder / page.name).write_bytes(_UNUSED_TAGS.sub(b"", page.read_bytes()))
        for assets in ("_static", "_images"):
            if (html / assets).is_dir():
                shutil.copytree(html / assets, folder / assets, ignore=_UNUSED_FILES)
