"""The form of a chapter that is handed out, and the wheel that goes with it."""

import io
import json
import re
import subprocess
import zipfile
from importlib import metadata

import nbformat
import pytest

from repairq import __version__, book
from repairq._parallel import PUBLISHING
from repairq.book.ledger import rows
from repairq.book.publish import catalogue, citations, outline, wheel
from repairq.book.publish.plain import plain
from repairq.book.publish.portable import portable
from repairq.book.sources import ROOT
from repairq.cli import main

NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))
MYST = r"\{[a-z:-]+\}`|^(> )?(`{3,}\{|:::|:[a-z]*[: ]|\(.*\)=$)|\$\$ \([\w-]+\)$"
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def made(path, **options):
    text = portable(catalogue.read_notebook(path), path.name, **options)
    nbformat.validate(json.loads(text))
    return json.loads(text)["cells"]


@each_notebook
def test_it_holds_no_myst_and_all_of_the_code_and_captions(path):
    cells, source = made(path), catalogue.read_notebook(path)["cells"]
    assert len({cell["id"] for cell in cells}) == len(cells)
    text = outline.prose_of(cells)
    assert not re.search(MYST, text, re.MULTILINE)
    code = [[c["id"] for c in of if c["cell_type"] == "code"] for of in (cells, source)]
    assert code[0] == ["install", *code[1]]
    captions = re.findall(r"(?m)^\*\*Fig\. \d+\.(\d+)\*\* \S", text)
    figures = [cell for cell in source if outline.figure_of(cell)]
    assert [*map(int, captions)] == [*range(1, len(figures) + 1)]
    for target in re.findall(r"\]\((?!http)([^)]*)\)", text):
        assert target.removeprefix("#cell-id=") in {cell["id"] for cell in cells}


@each_notebook
def test_the_folds_hold_the_hints_and_solutions_and_nothing_else(path):
    def parts(**options):
        heading, found = None, {None: []}
        for cell in made(path, **options):
            if cell["cell_type"] == "markdown" and re.match("#{1,4} ", cell["source"]):
                folded = cell["metadata"].get("jp-MarkdownHeadingCollapsed")
                heading = cell["source"].split()[1] if folded else None
            if cell["id"] != "refs" and not cell["source"].endswith("# Your solution"):
                found.setdefault(heading, []).append(cell["source"])
        return found

    whole, students = parts(), parts(solutions=False)
    exercises = sum(text.startswith("### Exercise") for text in whole[None])
    solutions = whole.pop("Solution", [])
    assert sum(text.startswith("#### Solution") for text in solutions) == exercises
    assert whole == students and len(whole.get("Hint", [])) == 2 * exercises
    sources = [cell["source"] for cell in made(path, solutions=False)]
    assert sources.count("# Your solution") == exercises


def test_every_link_in_a_course_leads_to_a_cell_of_its_notebooks(tmp_path):
    assert main(["course", str(tmp_path)]) == 0
    books = {p.name: catalogue.read_notebook(p)["cells"] for p in tmp_path.glob("*nb")}
    text = "\n".join(outline.prose_of(cells) for cells in books.values())
    reached = {}
    for words, target in re.findall(r"\[([^]\[]+)\]\((?!http)([^)]*)\)", text):
        file, _, cell = target.partition("#cell-id=")
        (reached[words],) = [c for c in books[file] if c["id"] == cell or not cell][:1]
    assert "The Poisson process" in reached["the Poisson process"]["source"]


@each_notebook
def test_no_link_to_a_label_is_lost(path):
    before = outline.prose_of(catalogue.read_notebook(path)["cells"])
    after = outline.prose_of(made(path, neighbours=True))
    # Ledger rows and the API are on the site alone, and their links become words.
    keys = {row.key for name in rows.chapters() for row in rows.load_rows(name)}
    labels = re.findall(r"\]\(#([\w.-]+)", before)
    links = [label for label in labels if label not in keys and "." not in label]
    assert after.count("#cell-id=") == len(links)


def test_a_chapter_alone_says_where_a_link_would_have_led():
    text = outline.prose_of(made(catalogue.find("3").path))
    assert re.search(r"the Poisson process \(Section 0\.\d+\)", text)
    assert "the workshop of Chapter 1, where" in text


def test_equations_boxes_and_roles_are_spelt_out():
    text = (
        "```{index} single: sweep; grid\n```\n\n"
        ":::{admonition} Law\n:class: result\n$$\na \\\\\nb\n$$ (one)\n:::\n\n"
        "By {eq}`one`, a {term}`spare <cold spare>` {cite:p}`lv2013,neuts1981` is in "
        "{source}`repairq.Chain`."
    )
    called = outline.names([outline.new_cell("markdown", "a", text)], 5)
    assert plain(text, called) == (
        "> **Law**\n> \n"
        "> $$\\begin{equation*} a \\\\ b \\tag{5.1} \\end{equation*}$$\n\n"
        "By (5.1), a spare (Lv and Li, 2013; Neuts, 1981) is in "
        "`lib/repairq/markov/chain/process.py`."
    )


def test_headings_get_the_sites_numbers_and_cells_of_their_own():
    texts = ["# T\n\n## A\n\n```python\n# code\n```", "### a\n\n#### b\n\n(x)=\n## B"]
    cells = [outline.new_cell("markdown", "id", text) for text in texts]
    assert [cell["source"] for cell in outline.in_parts(cells, 0)] == [
        "# 0. T",
        "## 0.1. A\n\n```python\n# code\n```",
        "### 0.1.1. a\n\n#### b",
        "(x)=\n## 0.2. B",
    ]


def test_every_work_has_a_reference_without_tex():
    keys = re.findall(r"@\w+\{(.+),", (ROOT / "references.bib").read_text("utf-8"))
    lines = citations.references(f"{{cite:t}}`{','.join(keys)}`")
    assert len(lines) == len(keys) and not re.search(r"[\\{}]", "".join(lines))
    assert any(line.startswith("- Künsch, H. R. (1989). *The Jack") for line in lines)


def test_the_ledger_is_myst_for_the_site_alone(monkeypatch):
    monkeypatch.delenv(PUBLISHING, raising=False)
    shown = book.ledger_table("03-spares").data
    assert "**The checks" in shown and ":::" not in shown
    monkeypatch.setenv(PUBLISHING, "1")
    assert "::::{dropdown} The checks" in book.ledger_table("03-spares").data


@pytest.fixture
def installing(tmp_path, monkeypatch):
    """Run the first cell beside a version of the library. Return what pip gets."""
    monkeypatch.chdir(tmp_path)

    def run(version, address="", status=0):
        calls = []

        def distributions(name):
            found = version if name == "repairq" else "99"
            return [type("Found", (), {"version": found})] if found else []

        def pip(command, **options):
            calls.append(command[-1])
            return subprocess.CompletedProcess(command, status, "", "no route")

        cell = made(NOTEBOOKS[0], address=address)[1]
        monkeypatch.setattr(metadata, "distributions", distributions)
        monkeypatch.setattr(subprocess, "run", pip)
        exec(cell["source"], {})
        return calls

    return run


def test_the_first_cell_installs_only_what_is_missing_or_old(installing, tmp_path):
    address = 'https://example.org/a "$(b)".whl'
    assert installing(__version__, address) == installing("10.0", address) == []
    for version in (None, "0.1.0"):
        assert installing(version, address) == [f"repairq[notebook] @ {address}"]
    with pytest.raises(RuntimeError, match=f"Put {wheel.NAME} in"):
        installing(None)
    with pytest.raises(RuntimeError, match="(?s)pip failed.*no route"):
        installing(None, address, status=1)
    (beside := tmp_path.resolve() / wheel.NAME).touch()
    assert installing(None, address) == [f"repairq[notebook] @ {beside.as_uri()}"]


def test_the_wheel_repeats_and_leaves_a_readers_files_out(tmp_path, monkeypatch):
    assert metadata.version("repairq") == __version__
    assert wheel.pack() == wheel.pack()
    ours = ["chapters/a.ipynb", "data/samples/b.csv"]
    for name in [*ours, "data/log.csv", "chapters/log.xlsx", "chapters/.old/a.ipynb"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.setattr(wheel, "ROOT", tmp_path)
    names = zipfile.ZipFile(io.BytesIO(wheel.pack())).namelist()
    assert [n.partition("_sources/")[2] for n in names if "/_sources/" in n] == ours
