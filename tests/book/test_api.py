"""The API reference is complete, and a name in the prose links to the right entry."""

import ast
import inspect
import pkgutil
import re
from types import SimpleNamespace

import pytest
from docutils import nodes

import repairq
from repairq import book
from repairq._solution import Solution
from repairq.book.publish.extension.names import _Names
from site_pages import API_NAMES, API_PAGES, ROOT


def test_every_public_name_has_an_entry():
    public = [f"repairq.{name}" for name in repairq.__all__]
    public += [f"repairq.book.{name}" for name in book.__all__]
    missing = [name for name in public if name not in API_NAMES]
    assert not missing, "add `.. autoclass::` or `.. autofunction::` in chapters/api/"


def test_every_solution_that_a_method_returns_has_an_entry():
    listed = [pkgutil.resolve_name(name) for name in API_NAMES]
    returned = {
        result
        for owner in filter(inspect.isclass, listed)
        for name, method in inspect.getmembers(owner, inspect.isfunction)
        if not name.startswith("_")
        for word in re.findall(r"\w+", str(method.__annotations__.get("return")))
        if inspect.isclass(result := method.__globals__.get(word))
        and issubclass(result, Solution)
    }
    assert len(returned) > 10
    missing = [f"{x.__module__}.{x.__name__}()" for x in returned if x not in listed]
    assert not missing, "add `.. autoclass::` below its model in chapters/api/"


def test_every_page_of_the_api_is_in_the_contents():
    files = {f"chapters/api/{p.stem}" for p in (ROOT / "chapters/api").glob("*.md")}
    assert files == set(API_PAGES), "list the page in _toc.yml"


@pytest.mark.parametrize("path", sorted(ROOT.glob("ledger/*.py")), ids=lambda p: p.name)
def test_a_check_imports_only_names_in_the_reference(path):
    imported = {
        f"{node.module}.{alias.name}"
        if isinstance(node, ast.ImportFrom)
        else alias.name
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    assert {name for name in imported if name.startswith("repairq")} <= {*API_NAMES}


ENTRIES = [
    "Fleet",
    "Fleet.solve",
    "Fleet.spares",
    "models.FleetSolution",
    "models.FleetSolution.pmf",
    "Queue",
    "Queue.solve",
    "Queue.size",
    "plan",
]
FLEET = "from repairq import Fleet\n"
BOTH = "from repairq import Fleet, Queue\n"


def meaning(text, code, earlier=(), page="chapters/01-a.ipynb"):
    entry = SimpleNamespace(docname="api", aliased=False)
    objects = {f"repairq.{name}": entry for name in ENTRIES}
    env = SimpleNamespace(
        domains={"py": SimpleNamespace(objects=objects)},
        toctree_includes={"chapters/api": ["api"]},
        doc2path=lambda name: page,
    )
    tree = nodes.section("", nodes.literal_block(code, code))
    found = _Names(env, tree, page.partition(".")[0]).find(text, set(earlier))
    return found and found.removeprefix("repairq.")


@pytest.mark.parametrize(
    ("text", "code", "expected"),
    [
        ("Fleet", "", "Fleet"),
        ("repairq.Fleet(spares=...)", "", "Fleet"),
        ("Queue.solve", FLEET, "Queue.solve"),
        ("Queue.spares", FLEET, None),
        ("plan", "plan(3)", "plan"),
        ("plan", "plan = 3", None),
        ("plan", "def plan(): ...", None),
        ("plan", "def f(plan): ...", None),
        ("plan(2)", "for plan in plans: ...", None),
        ("solve", FLEET + "x.solve()", "Fleet.solve"),
        ("solve", BOTH + "x.solve()", None),
        ("solve", FLEET, None),
        ("np.linalg.solve(a, b)", FLEET + "np.linalg.solve(a, b)", None),
        ("x.solve()", FLEET + "x = Fleet(); x.solve()", "Fleet.solve"),
        ("x.size", BOTH + "x = np.ones(3); x.size", None),
        ("spares", FLEET + "Fleet(spares=2)", "Fleet.spares"),
        ("spares", FLEET + "spares = 2; Fleet(spares=spares)", None),
        ("pmf(n)", FLEET + "x.pmf(1)", "models.FleetSolution.pmf"),
        ("pmf", FLEET + "from scipy import stats; x.pmf(1)", None),
    ],
)
def test_a_name_in_a_chapter_links_only_if_it_is_the_librarys(text, code, expected):
    assert meaning(text, code) == expected


def test_a_class_named_earlier_in_the_paragraph_settles_a_shared_method():
    assert meaning("solve", BOTH + "x.solve()", earlier=["Queue"]) == "Queue.solve"


def test_a_bare_member_links_in_the_notation_but_not_on_any_other_text_page():
    code = FLEET + "Fleet(spares=2)"
    assert meaning("spares", "", page="chapters/notation.md") == "Fleet.spares"
    assert meaning("spares", code, page="chapters/lecturers.md") is None
