"""Every command, program and parameter file that the book prints, run as printed.

A page's blocks run in their order, in one folder that holds the files they name. Those
that install or build everything take minutes, so another check runs them: each must
stand there word for word.
"""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

from repairq import MachineRepair, simulate_outages
from repairq.book.publish import wheel
from repairq.book.publish.catalogue import read_notebook
from repairq.cli import main

ROOT = Path(__file__).parents[1]
PATTERNS = "*.md", "docs/*.md", "*/README.md", "chapters/*.md", "chapters/*.ipynb"
PAGES = sorted({path for pattern in PATTERNS for path in ROOT.glob(pattern)})
BLOCK = re.compile(
    r"^```(sh|bash|console|bat|yaml|python)\n(.*?)^```|`((?:repairq|make) [^`]+)`",
    re.MULTILINE | re.DOTALL,
)
ELSEWHERE = {
    "pip": ["tests/test_installed.py", ".github/workflows/book.yml"],
    "uv": ["tests/test_installed.py"],
    "repairq build": ["Makefile"],
    "jupyter-book": [".github/workflows/book.yml"],
    "pytest": [".github/workflows/book.yml"],
}


def text_of(page):
    if page.suffix == ".md":
        return page.read_text(encoding="utf-8")
    cells = read_notebook(page)["cells"]
    return "\n\n".join(c["source"] for c in cells if c["cell_type"] == "markdown")


def steps(page):
    """What a page prints, as ("command", line), ("python", code) or (name, content)."""
    text = text_of(page)
    for block in BLOCK.finditer(text):
        language, body, inline = block.groups()
        if language == "yaml":
            yield re.findall(r"`([\w-]+\.yml)`", text[: block.start()])[-1], body
        elif language == "python":
            # pytest runs the README's doctest, and a chapter's programs are its cells.
            if page.suffix == ".md" and ">>>" not in body:
                yield "python", body
        elif language:
            for line in re.sub(r"\\\n\s*", "", body).splitlines():
                yield "command", re.sub(r"^\$ |\s+# .*", "", line)
        # A bare `repairq plan` is a name, and DIR or LOG stands for the reader's own.
        elif not re.fullmatch(r"repairq \w+( [A-Z]+)?", inline):
            yield "command", inline


def write_the_readers_files():
    fleet = MachineRepair(machines=30, repairers=2, failure_rate=0.001, repair_rate=0.1)
    log = simulate_outages(fleet, horizon=4000, rng=1)
    log["type"] = ["planned" if row % 20 == 7 else "fault" for row in range(len(log))]
    log.to_csv("outages.csv", index=False)
    log.to_csv("gpu-cluster.csv", index=False)
    log.assign(nodes=30).to_csv("lanl-system20.csv", index=False)
    systems = [log.assign(System=number, nodes=30) for number in (2, 4)]
    pd.concat(systems).to_csv("lanl-systems.csv", index=False)
    Path("class.csv").write_text("student\n001\n002\n")
    problems = ROOT / "course" / "problems" / "01-repair-model"
    shutil.copy(problems / "repair-three-machines.py", "mine.py")
    for folder in ("chapters", "benchmarks"):
        shutil.copytree(ROOT / folder, folder)


def answer_correctly(folder, answers):
    with open(Path(folder, "key.csv"), encoding="utf-8-sig", newline="") as file:
        key = pd.DataFrame(csv.DictReader(file))
    Path(answers).mkdir(exist_ok=True)
    table = key[["student", "question", "answer"]].assign(saved="2027-01-14T09:00Z")
    table.to_csv(Path(answers, "answers.csv"), index=False)


def run(command):
    for start, checks in ELSEWHERE.items():
        if command.startswith(start):
            texts = [(ROOT / check).read_text(encoding="utf-8") for check in checks]
            command = command.replace(wheel.NAME, "{wheel.NAME}")
            assert any(command in text for text in texts), "no check runs this"
            return
    if ".venv" in command:
        # Making and entering an environment is Python's own business.
        assert command in ("python -m venv .venv", r".venv\Scripts\activate")
        return
    program, *arguments = shlex.split(command)
    if program == "repairq":
        if arguments[0] == "mark":
            answer_correctly(*arguments[1:3])
        try:
            assert main(arguments) == 0
        except SystemExit as stop:
            assert stop.code == 0
    elif program == "make":
        # A test cannot run `make test`. `.ci/run` does, and make here shows its plan.
        if shutil.which("make") and os.name != "nt":
            subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True)
    else:
        scripts = Path(sysconfig.get_path("scripts"))
        path = f"{scripts}{os.pathsep}{os.environ['PATH']}"
        found = sys.executable if program == "python" else scripts / program
        subprocess.run([found, *arguments], env=os.environ | {"PATH": path}, check=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if list(steps(page))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_what_a_page_prints_works(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_the_readers_files()
    printed = list(dict.fromkeys(steps(page)))
    for kind, text in printed:
        if kind == "command":
            print("$", text)
            run(text)
        elif kind != "python":
            Path(kind).write_text(text, encoding="utf-8")
            assert any(f"-f {kind}" in line for _, line in printed)
    if program := "\n".join(text for kind, text in printed if kind == "python"):
        Path("program.py").write_text(program, encoding="utf-8")
        subprocess.run([sys.executable, "program.py"], check=True)


def test_the_search_finds_each_form_of_print():
    found = [*steps(ROOT / "chapters" / "running.md"), *steps(ROOT / "README.md")]
    assert {kind for kind, _ in found} == {"command", "python", "fleet.yml"}
    for command in ("repairq list", "repairq list spares", "repairq plan --help"):
        assert ("command", command) in found
