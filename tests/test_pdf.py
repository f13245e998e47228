"""The printed book. The tests that run TeX skip without it, unless CI forbids that."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from tools.pdf import displays, latex, sliders, sources, tables, tex

from repairq import MachineRepair, __version__
from repairq.book import slider

ROOT = Path(__file__).parents[1]

needs_tex = pytest.mark.skipif(
    not shutil.which("latexmk") and not os.environ.get("REPAIRQ_FULL_TESTS"),
    reason="TeX is not installed: `make pdf` says how",
)


def test_without_tex_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(
        tex.TypesettingError, match="(?s)xelatex.*install .*texlive-xetex"
    ):
        tex.check_installed()


def test_a_solution_is_printed_as_a_table_in_markdown():
    solution = MachineRepair(machines=1, failure_rate=1, repair_rate=3).solve()
    data = {"text/html": solution._repr_html_().splitlines()}
    sources._print_code_cell({"metadata": {}, "outputs": [{"data": data}]})
    assert list(data) == ["text/markdown"]
    assert data["text/markdown"].splitlines()[:3] == [
        "| Measure | Attribute | Value |",
        "| :-- | :-- | :-- |",
        r"| Mean number down | mean\_down | 0.25 |",
    ]


def crews(start=3):
    """A slider whose frame for a crew has a line with the id crew-N."""
    return slider(
        lambda ax, crew: ax.plot([0, crew], gid=f"crew-{crew}"),
        range(1, 7),
        "Crew <K>",
        start=start,
    )._repr_html_()


@pytest.mark.parametrize(("start", "printed"), [(2, "126"), (1, "146"), (6, "146")])
def test_a_slider_is_printed_at_its_ends_and_between(start, printed):
    drawing = ElementTree.fromstring(sliders.as_panels(crews(start)))
    settings, frames = drawing[::2], drawing[1::2]
    assert [text.text for text in settings] == [f"Crew <K>: {k}" for k in printed]
    for frame, crew in zip(frames, printed, strict=True):
        assert frame.find(f".//*[@id='crew-{crew}']") is not None


@pytest.mark.parametrize(
    ("lines", "joined"),
    [
        (
            r"a &= b \\[1ex] &\quad + c \\ &= d",
            ["a &= b + c = d", r"a &= b + c \\ &= d"],
        ),
        (r"a &= b, \\ c &= d \\ &\qquad - e", [r"a &= b, \\ c &= d - e"]),
        (r"&a = b, \\ &-c = d", []),
        (r"a &= b & c &= d \\ &+ e", []),
        (r"&M \\ &= M", ["&M = M"]),
    ],
)
def test_only_the_lines_of_one_equation_are_joined(lines, joined):
    def with_matrices(text):
        return text.replace("M", r"\begin{pmatrix} 1 & 0 \\ & -1 \end{pmatrix}")

    formula = with_matrices(rf"\begin{{aligned}} {lines} \end{{aligned}}")
    assert displays.settings(formula) == [*map(with_matrices, joined), formula]


def test_the_title_page_has_an_address_only_if_one_was_given(monkeypatch):
    monkeypatch.delenv("REPAIRQ_REPOSITORY", raising=False)
    assert latex._title_page() == rf"\booktitle{{{__version__}}}{{}}"
    monkeypatch.setenv("REPAIRQ_REPOSITORY", "https://example.org/a_b.git")
    assert latex._title_page().endswith("{https://example.org/a_b}")


def test_a_column_of_numbers_keeps_its_width_and_words_share_the_rest():
    widths = tables.share_out(least=[6, 8, 8], most=[6, 40, 200], room=80)
    assert sum(widths) == pytest.approx(80, abs=0.02)
    assert widths[0] == 6 < 8 < widths[1] < widths[2]
    assert tables.share_out(least=[2, 3], most=[5, 9], room=80) == [5, 9]


@needs_tex
@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("A snowman: ☃", "Missing character: There is no ☃"),
        (r"See \ref{nowhere}.", "Reference `nowhere' .* undefined"),
        (r"\hyperlink{cite.gone}{2008}", "Citation `gone' undefined"),
        (r"$\nonsense$", r"(?s)Undefined control sequence.*\\nonsense"),
    ],
)
def test_a_faulty_document_is_refused(tmp_path, text, fault):
    source = tmp_path / "tiny.tex"
    source.write_text(
        r"\documentclass{article}\usepackage{hyperref}"
        rf"\begin{{document}}{text}\end{{document}}",
        "utf-8",
    )
    with pytest.raises(tex.TypesettingError, match=fault):
        tex.typeset(source)


CHAPTER = r"""
(hall)=
# A hall ★

```{index} single: bottling
```

The chance is 2×10⁻⁷, by {cite:t}`dommers2008`. See the [API reference](api.md).

$$
a = b
$$ (first)

::::{dropdown} The checks
:::{table}
:class: ledger

| Place | Printed | Computed | Verdict |
|:--|:--|:--|:--|
| (1) | ROW | same | confirmed |
:::
::::

## Exercises

```{exercise} A round trip
:label: trip
Prove {eq}`first`.
```

```{solution-start} trip
:class: dropdown
```

WORKING, in [the hall](#hall):

$$
c = d
$$ (second)

```{solution-end}
```

(after)=
## After

```{index} single: phase-type law
single: jump chain
```

A jump chain is mentioned here.

```{raw} latex
\clearpage
```

The *jump chain* is defined here.

```{raw} latex
\clearpage
```

See [the jump chain](#after) and [the rest](#after).

```{glossary}
phase-type law
  A time to absorption ([Chapter 1](#hall)).

jump chain
  The states visited. ([Chapter 1](#after))
```

[Chapter 1](#hall) cites [a handbook](https://example.org/a_b#c). The folded
cell draws it. Move the slider. Call [`cdf`](#PhaseType.cdf) now.

The weights are:

(for-a-slide)=
| Case | Weight |
|:--|:--|
| few | $\dfrac{1}{2}$ |
| many | $\dfrac{1}{3}$ |

$$
\begin{cases} \dfrac{1}{2} & n = 0 \\[1ex] \dfrac{1}{3} & n = 1 \end{cases}
$$

$$
\begin{aligned} e &= f \\ &\quad + g \end{aligned}
$$ (third)

**A list**

- $LONG$
""".replace("LONG", r"\left(" + r"\binom{n}{2} + " * 40 + r"1\right)")
TOC = """
format: jb-book
root: index
parts:
  - {caption: The fleet, numbered: 1, chapters: [file: chapters/01-repair-model]}
  - caption: Appendix
    chapters: [file: chapters/ledger, file: chapters/api, file: chapters/bibliography]
"""


@pytest.fixture(scope="module")
def small_book(tmp_path_factory):
    """A book of one chapter, built as `make pdf` builds the real one."""
    root = tmp_path_factory.mktemp("book")
    frames = new_output("display_data", {"text/html": crews()})
    figure = new_code_cell("FOLDED", outputs=[frames])
    support = new_code_cell("SUPPORT", metadata={"tags": ["hide-input", "print-input"]})
    figure.metadata = {
        "tags": ["hide-input"],
        "mystnb": {"figure": {"name": "fig-crew", "caption": "A crew."}},
    }
    shown = new_code_cell("print(7)", outputs=[new_output("stream", text="7")])
    notebook = new_notebook(cells=[new_markdown_cell(CHAPTER), figure, support, shown])
    notebook.metadata.language_info = {"name": "python"}
    for folder in (root / "chapters", root / "_build" / "executed" / "chapters"):
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / "01-repair-model.ipynb")
    for name in ("_config.yml", "references.bib", "chapters/bibliography.md"):
        shutil.copyfile(ROOT / name, root / name)
    (root / "_toc.yml").write_text(TOC)
    for name in ("index", "chapters/ledger", "chapters/api"):
        (root / f"{name}.md").write_text(f"# Page {name}\n\nWords.\n")
    # In a process of its own, since Sphinx registers its nodes for good.
    build = (
        "import sys, pathlib, tools.pdf.__main__ as pdf;"
        "root = pathlib.Path(sys.argv[1]); pdf.build(root, root / 'site')"
    )
    subprocess.run([sys.executable, "-c", build, root], cwd=ROOT, check=True)
    return root


@needs_tex
@pytest.mark.slow
def test_a_small_book_is_typeset(small_book):
    def read(suffix):
        return (small_book / "_build" / "latex" / f"book.{suffix}").read_text("utf-8")

    assert (small_book / "site" / "book.pdf").read_bytes().startswith(b"%PDF")
    assert r"Overfull \hbox" not in read("log")
    assert "bottling" in read("ind")
    chapter, back = read("tex").split(r"\chapter{Solutions}")

    # An equation keeps the site's number when its solution moves to the back.
    assert "WORKING" in back and "WORKING" not in chapter
    assert re.findall(r"\\tag{(.*?)}", chapter) == ["1.1", "1.3"]
    assert re.findall(r"\\tag{(.*?)}", back) == ["1.2"]
    for name in ("Exercise 1.1", "Problem 1.1"):
        assert name in chapter and name in back

    assert "The machine repair model. Bachelor project" in back
    assert "SUPPORT" in back and "SUPPORT" not in chapter
    assert r"\supportpointer{1.1}" in chapter and r"\begin{support}{1.1}" in back
    assert rf"\booktitle{{{__version__}}}" in chapter
    assert "Each panel is" in chapter and re.search(r"includegraphics.*\.pdf", chapter)
    assert chapter.count(r"\begin{celloutput}") == 1
    assert "API reference} in the web edition" in chapter
    for left_out in ("FOLDED", "ROW", "Page chapters/api", "Type an answer"):
        assert left_out not in chapter + back


@needs_tex
@pytest.mark.slow
def test_a_small_book_reads_on_paper(small_book):
    tex, index, labels = (
        (small_book / "_build" / "latex" / f"book.{suffix}").read_text("utf-8")
        for suffix in ("tex", "ind", "aux")
    )
    assert index.count("type law") == 1
    assert re.search(r"Call \\sphinxcode{\\sphinxupquote{cdf}} now", tex)
    assert re.search(r"chapter{Supporting cells}\s+(\S+\s+)?These cells hold", tex)
    assert "The supporting\ncell draws it. Read down the panels." in tex
    assert r"\tryformula{e &= f + g" in tex
    assert r"\footnote{\sphinxnolinkurl{https://example.org/a" in tex
    assert re.search(r"absorption \(.*Chapter 1}+, p\.~\\pageref", tex)
    assert re.search(r"Chapter 1}+\\onpage{.*} cites", tex)
    assert r"\addlinespace[7pt]" in tex and r"\noalign{\vskip6pt}" in tex
    assert re.search(r"The weights are:\s+\\keepwithnext", tex)
    assert re.search(r"A list}\s+\\keepwithnext", tex)

    # A reference to the introduction gives the page on which its heading stands.
    pages = dict(re.findall(r"\\newlabel{index:(.*?)}{{.*?}{(.*?)}", labels))
    assert pages[":doc"] == pages["page-index"]


@needs_tex
@pytest.mark.slow
def test_a_reference_gives_the_page_on_which_its_term_is_defined(small_book):
    tex, index, labels = (
        (small_book / "_build" / "latex" / f"book.{suffix}").read_text("utf-8")
        for suffix in ("tex", "ind", "aux")
    )
    pages = dict(re.findall(r"\\newlabel{(.*?)}{{.*?}{(.*?)}", labels))

    def cited(words):
        return int(pages[re.search(rf"(?s){words}.*?detokenize{{(.*?)}}", tex)[1]])

    heading = int(pages["chapters/01-repair-model:after"])
    assert cited("the rest}") == heading
    assert cited("the jump chain}") == cited("The states visited") == heading + 1
    assert rf"{{jump chain}}, \hyperpage{{{heading + 1}}}" in index
