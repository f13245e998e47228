"""Every model and chapter is in each place that has to be written by hand.

A failure says what to add, and where. CONTRIBUTING.md has the recipes.
"""

import pkgutil
import re
from pathlib import Path

import pytest

import repairq
from repairq import models
from repairq.book.publish import catalogue

ROOT = Path(__file__).parents[1]


def under(heading, mark):
    """A pattern for `mark` within the section that has this heading."""
    return rf"(?s)^## {heading}(?:(?!^## ).)*{mark}"


# A place is a pattern of file names, a pattern that such a file must hold, and what
# that is in words. `{name}` is a model's class, and `{module}` its module.
MODEL = [
    ("lib/repairq/__init__.pyi", r"models\.{module} import", "an import of the model"),
    (
        "lib/repairq/simulation/{module}.py lib/repairq/simulation/fleet.py",
        r"^def (twin|{module})\(",
        "the twin",
    ),
    ("tests/models/test_{module}.py", r"\b{name}\(", "the solver's tests"),
    (
        "tests/models/test_{module}.py tests/simulation/test_*twin*.py",
        r"(?s)\b{name}\(.*\bassert_agrees\(",
        "a test of the twin with assert_agrees",
    ),
    ("chapters/api/*.md", r":: repairq\.{name}$", "the model and its solution"),
    (
        "index.md",
        under("Which model", r"`{name}\b"),
        "a row of 'Which model do I need?'",
    ),
    ("docs/performance.md", under("Limits", "`{name}`"), "a row of 'Limits'"),
]
# Here `{name}` is such as 03-spares, `{number}` is 3, and `{digits}` is 03.
CHAPTER = [
    ("_toc.yml", r"chapters/{name}$", "the chapter's line"),
    (
        "index.md",
        under("Which model", "chapters/{name}"),
        "a row of 'Which model do I need?'",
    ),
    ("index.md", r"^:link: chapters/{name}$", "a card in the gallery"),
    ("tools/chapter_map.py", r'^ +{number}: \("', "a place on the map"),
    ("chapters/lecturers.md", r"\({name}\.ipynb", "a place in a course"),
    ("chapters/formulas.md", r"^## {number}\. ", "a section"),
    ("chapters/glossary.md", r"\[Chapter {number}\]", "the chapter's terms"),
    ("course/problems/{name}/*.py", r"^def draw\(", "the problems"),
    ("course/slides/{name}.md", r"^## ", "the slides"),
    ("docs/architecture.md", r"^\| {number} \|", "a row of the table of chapters"),
    ("tests/chapters/{name}.yml", r"^sweep:", "the sets of parameters"),
    ("tests/boxes/test_{digits}_*.py", r"^def test_", "tests of the boxed results"),
]


def missing(places, **words):
    lines = []
    for files, mark, what in places:
        files, mark = files.format(**words).split(), mark.format(**words)
        texts = (p.read_text("utf-8") for file in files for p in ROOT.glob(file))
        if not any(re.search(mark, text, re.MULTILINE) for text in texts):
            lines.append(f"{files[0]}: add {what}")
    return lines


@pytest.mark.parametrize(
    "module",
    [m.name for m in pkgutil.iter_modules(models.__path__) if m.name[0] != "_"],
)
def test_a_model_is_in_every_place(module):
    exported = (n for n, home in repairq._HOME.items() if home == f"models.{module}")
    name = next(exported, module.title().replace("_", ""))
    if lines := missing(MODEL, name=name, module=module):
        pytest.fail("\n".join(lines), pytrace=False)


@pytest.mark.parametrize("name", [chapter.name for chapter in catalogue.chapters()])
def test_a_chapter_is_in_every_place(name):
    if lines := missing(CHAPTER, name=name, number=int(name[:2]), digits=name[:2]):
        pytest.fail("\n".join(lines), pytrace=False)


def test_what_is_nowhere_is_missed_everywhere():
    assert len(missing(MODEL, name="Kettle", module="kettle")) == len(MODEL)
    assert len(missing(CHAPTER, name="99-tea", number=99, digits=99)) == len(CHAPTER)


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_a_guide_names_exist(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    named = re.findall(r"`([\w./-]+(?:\.py|\.pyi|\.toml|\.js|\.md|/))`", text)
    tops = "lib", "tests", "tools", "ledger", "course", "chapters", "docs", "_static"
    paths = [*ROOT.glob("*"), *(p for top in tops for p in (ROOT / top).rglob("*"))]
    known = [f"{path.as_posix()}{'/' * path.is_dir()}" for path in paths]
    # Capitals stand for the reader's own name, and some folders are only ever written.
    ours = [n for n in named if not re.search("NN|NAME|_build|drafts|_sources", n)]
    assert len(ours) > 10
    assert not [name for name in ours if not any(k.endswith(f"/{name}") for k in known)]
