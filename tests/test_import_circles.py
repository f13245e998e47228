"""No modules import each other in a circle, even for types or inside a function."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

import repairq


def imported(path, package):
    """The dotted name of all that a file imports, wherever the statement stands."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def circle_in(folder):
    """The modules of one circle in a package, or none."""
    files = {
        ".".join(path.relative_to(folder.parent).with_suffix("").parts): path
        for path in folder.rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in files}
    order = graphlib.TopologicalSorter()
    for name, path in files.items():
        for needed in imported(path, package=name.rpartition(".")[0]):
            while needed and needed not in modules:
                needed = needed.rpartition(".")[0]
            order.add(name.removesuffix(".__init__"), needed)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def test_the_library_has_no_circle():
    assert circle_in(Path(repairq.__file__).parent) == set()


@pytest.mark.parametrize(
    ("back", "circle"),
    [
        ("import math", set()),
        ("import shop.first", {"shop.first", "shop.second"}),
        ("from . import first", {"shop.first", "shop.second"}),
        ("if TYPE_CHECKING:\n from shop.first import A", {"shop.first", "shop.second"}),
        ("def late():\n from shop.first import A", {"shop.first", "shop.second"}),
        ("from shop import A", {"shop", "shop.first", "shop.second"}),
    ],
)
def test_the_search_sees_each_kind_of_import(tmp_path, back, circle):
    (folder := tmp_path / "shop").mkdir()
    (folder / "__init__.py").write_text("from shop.first import A")
    (folder / "first.py").write_text("from shop.second import B")
    (folder / "second.py").write_text(back)
    assert circle_in(folder) == circle
