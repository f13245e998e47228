"""The package as a user installs it: in a clean environment, outside the checkout.

`make test-newest` builds the whole site from such an installation.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import nbformat
import pytest
from tools import launch

from repairq.book.publish import wheel

ROOT = Path(__file__).parents[1]
LOG = "machine,failed,restored\na,0,2\nb,3,4\na,7,10\n"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("REPAIRQ_FULL_TESTS"),
        reason="installing needs the network and minutes; set REPAIRQ_FULL_TESTS=1",
    ),
]


class Installation:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", with_pip=True)
        (folder / "log.csv").write_text(LOG)

    def run(self, program, *arguments, status=0, folder=None):
        scripts = self.folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        command = [scripts / program, *arguments]
        result = subprocess.run(
            command, cwd=folder or self.folder, capture_output=True, text=True
        )
        assert result.returncode == status, result.stderr
        return result.stdout + result.stderr

    def type(self, command, folder=None):
        """Run a command as the book prints it."""
        return self.run(*shlex.split(command), folder=folder)

    def check_light(self):
        assert "jupyter" not in self.run("pip", "list").lower()
        assert "13-variations" in self.run("repairq", "list")
        assert '"outages": 3' in self.run("repairq", "plan", "log.csv", "--json")
        self.run("repairq", "plan", "log.csv", "--report", "report.html")
        assert "<svg" in (self.folder / "report.html").read_text(encoding="utf-8")
        readme = (ROOT / "README.md").read_text(encoding="utf-8")
        assert "Advice:" in self.type(re.search("^repairq plan .*", readme, re.M)[0])
        self.run("repairq", "course", "course")
        assert list((self.folder / "course" / "data" / "samples").glob("*.csv"))
        assert "[book]" in self.run("repairq", "run", "1", status=1)


@pytest.fixture
def user(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_CONSTRAINT", (ROOT / "requirements.txt").as_uri())
    return Installation(tmp_path)


def contents(path):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return {name: data for name, data in files.items() if "dist-info/" not in name}


def test_the_package_works_light_and_then_with_the_book(user, tmp_path):
    user.type("pip install .", folder=ROOT)
    user.check_light()

    # The installed copy packs the same wheel as the checkout, and as the build backend.
    build = [sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (tmp_path / wheel.NAME).write_bytes(wheel.pack())
    built = contents(tmp_path / "dist" / wheel.NAME)
    assert contents(tmp_path / "course" / wheel.NAME) == built
    assert contents(tmp_path / wheel.NAME) == built

    user.type('pip install ".[book]"', folder=ROOT)
    user.type("pip uninstall --yes repairq")
    user.type(f'pip install "{wheel.NAME}[book]"')
    user.type("repairq run 1 -p machines 40 -o mine")
    assert b"40 machines" in (tmp_path / "mine" / "01-repair-model.html").read_bytes()


def check_run(user, notebook):
    user.run("papermill", notebook.name, "out.ipynb", folder=notebook.parent)
    cells = nbformat.read(notebook.with_name("out.ipynb"), 4).cells
    assert "Installing" in cells[1].outputs[0].text
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
    assert any("image/png" in data for data in shown)
    prose = "\n".join(data.get("text/markdown", "") for data in shown)
    assert "confirmed" in prose and ":::" not in prose


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_a_notebook_installs_what_it_needs_from_git_or_a_wheel(user, tmp_path):
    user.type("pip install papermill ipykernel")
    assert "numpy" not in user.type("pip list")
    # An older pip takes a named requirement's URL only if it has a host.
    address = ROOT.as_uri().replace("file://", "file://localhost")
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True)
    launch.write(address, head.strip(), tmp_path / "launch")
    check_run(user, tmp_path / "launch" / "chapters" / "03-spares.ipynb")

    course = tmp_path / "week 1 & 2"
    user.run("repairq", "course", course)
    user.type("pip uninstall --yes repairq")
    check_run(user, course / "01-repair-model.ipynb")


def test_the_documented_command_gives_the_pins(user, tmp_path):
    user.type("pip install uv")
    for name in ("pyproject.toml", "requirements.txt", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    user.type(
        "uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate -o requirements.txt"  # noqa: E501
    )
    pins = [(folder / "requirements.txt").read_text() for folder in (ROOT, tmp_path)]
    assert pins[0] == pins[1]
