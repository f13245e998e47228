"""The docs on logs and advice show what the commands really print."""

import re
import shlex
from pathlib import Path

import pytest

from repairq.cli import main

DOCS = Path(__file__).parents[2] / "docs"
LOGS = (DOCS / "outage-logs.md").read_text("utf-8")
CASES = re.findall(r"```csv\n(.*?)```\s+```text\n(.*?)```", LOGS, re.DOTALL)


def unwrapped(text):
    return " ".join(text.split())


def test_every_small_log_has_its_commands():
    assert len(CASES) == LOGS.count("```csv") > 0


@pytest.mark.parametrize(("log", "session"), CASES, ids=range(len(CASES)))
def test_a_common_case(log, session, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for step in session.split("\n\n"):
        command, shown = step.split("\n", 1)
        arguments = shlex.split(command.removeprefix("$ repairq "))
        Path(arguments[1]).write_text(log, encoding="utf-8")
        refused = shown.startswith("repairq: error")
        assert main(arguments) == int(refused)
        printed = capsys.readouterr()
        assert unwrapped(shown) in unwrapped(printed.err if refused else printed.out)


def test_the_example_of_advice(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / "advice.md").read_text("utf-8")
    command, shown = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)[:2]
    assert main(shlex.split(command.replace("\\\n", ""))[1:]) == 0
    printed = capsys.readouterr().out
    for paragraph in shown.split("\n\n"):
        assert paragraph in printed
