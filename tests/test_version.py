"""The version is set in `repairq/__init__.py`, and every other mention follows it."""

import re
from pathlib import Path

import pytest
import yaml

from repairq import __version__
from repairq.cli import main

ROOT = Path(__file__).parents[1]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_command_shows_it(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"repairq {__version__}\n"


def test_the_plans_report_shows_it(tmp_path):
    assert main(["plan", "--sample", "--report", str(tmp_path / "plan.html")]) == 0
    assert f"Made by repairq {__version__}," in read(tmp_path / "plan.html")


def test_the_citation_names_it_and_the_books_title_and_author():
    citation = yaml.safe_load(read("CITATION.cff"))
    book = yaml.safe_load(read("_config.yml"))
    assert citation["version"] == __version__
    assert citation["title"] == book["title"]
    assert citation["authors"] == [{"name": book["author"]}]


def test_the_page_on_installing_names_its_wheel():
    named = re.findall(r"repairq-([\w.]+)-py3", read("chapters/running.md"))
    assert set(named) == {__version__}


def test_the_changelog_opens_with_it():
    assert re.search(r"^## (.*)", read("CHANGELOG.md"), re.MULTILINE)[1] == __version__
