"""Imports point down, packages keep to public names, and the library stays light."""

import ast
import re
import subprocess
import sys
import tomllib
from functools import cache
from pathlib import Path

import pytest

import repairq
from repairq.book import sources

PACKAGE = Path(repairq.__file__).parent
ROOT = PACKAGE.parents[1]
MAY_IMPORT = {
    "markov": set(),
    "models": {"markov"},
    "simulation": set(),
    "records": {"models", "markov"},
    "planning": {"records", "simulation", "models", "markov"},
    "book": {"records", "simulation", "models", "markov"},
    "cli": {"book", "planning", "records", "models", "markov"},
}
MODULES = sorted(PACKAGE.rglob("*.py"))
CONTENT = [
    p for part in ("ledger", "course") for p in sorted((ROOT / part).rglob("*.py"))
]


@cache
def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imports(code):
    """The dotted names that code takes from `repairq`, even inside a function."""
    for node in ast.walk(code):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = (prefix + alias.name for alias in node.names)
            yield from (name for name in names if name.startswith("repairq."))


def imported_layers(path):
    for name in imports(tree(path)):
        first = name.split(".")[1]
        yield repairq._HOME.get(first, first).partition(".")[0]


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def private_imports(code, folder):
    """Imports of a private module or name, from outside the package that holds it."""
    for name in imports(code):
        place = PACKAGE
        for part in name.split(".")[1:]:
            # The modules at the top serve every layer, but keep their own names.
            owner = place if place.is_dir() or place.parent == PACKAGE else place.parent
            if is_private(part) and not folder.is_relative_to(owner):
                yield name
            place /= part


@cache
def private_members(folder):
    """The private methods and fields of the classes in a folder's own modules."""
    names = set()
    for path in folder.glob("*.py"):
        for node in ast.walk(tree(path)):
            if isinstance(node, ast.FunctionDef):
                names.add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                names.add(
                    node.attr if isinstance(node, ast.Attribute) else ast.unparse(node)
                )
    return set(filter(is_private, names))


def private_attributes(code, folder):
    """Uses of a private attribute that only another package of the library defines."""
    library = set().union(*(private_members(path.parent) for path in MODULES))
    foreign = library - private_members(folder)
    for node in ast.walk(code):
        if isinstance(node, ast.Attribute) and node.attr in foreign:
            yield ast.unparse(node)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    paths = list((PACKAGE / layer).rglob("*.py"))
    assert paths
    for path in paths:
        others = set(imported_layers(path)) & set(MAY_IMPORT) - {layer}
        assert others <= MAY_IMPORT[layer], path


@pytest.mark.parametrize("trespasses", [private_imports, private_attributes])
def test_no_package_uses_what_is_private_to_another(trespasses):
    found = {
        str(path.relative_to(ROOT)): names
        for path in MODULES + CONTENT
        if (names := list(trespasses(tree(path), path.parent)))
    }
    assert not found


@pytest.mark.parametrize(
    ("code", "folder", "allowed"),
    [
        ("from repairq._solution import Array", PACKAGE / "records", True),
        ("from repairq._solution import Array", ROOT / "ledger", False),
        ("from repairq._validate import _is_finite", PACKAGE / "records", False),
        ("from repairq.markov.birth_death import _PEAK", PACKAGE / "markov", True),
        ("from repairq.markov.birth_death import _PEAK", PACKAGE / "models", False),
        ("import repairq.models._transient", PACKAGE / "planning", False),
        ("levels._reference", PACKAGE / "markov" / "qbd", True),
        ("levels._reference", PACKAGE / "models", False),
    ],
)
def test_the_search_for_private_names_sees_them(code, folder, allowed):
    code = ast.parse(code)
    found = [*private_imports(code, folder), *private_attributes(code, folder)]
    assert allowed == (not found)


def test_every_model_and_solver_names_its_chapter_and_its_references():
    homes = repairq._HOME.items()
    names = [name for name, home in homes if home.startswith(("models", "markov"))]
    assert len(names) >= 11
    for name in names:
        text = getattr(repairq, name).__doc__
        assert re.search(r"[Cc]hapters?\s+\d", text), name
        assert "References" in text, name


def test_the_whole_library_loads_no_plotting_algebra_or_jupyter():
    program = "from repairq import *; import repairq.cli, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "repairq.models.machine_repair" in loaded
    assert not {"matplotlib", "sympy", "mpmath", "IPython", "papermill"} & set(loaded)


def test_the_build_backend_and_the_library_pack_the_same_content():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    homes = {name: f"repairq/_sources/{name}" for name in sources.CONTENT}
    homes["lib/repairq"] = "repairq"
    assert wheel["sources"] | wheel["force-include"] == homes
    assert set(wheel["only-include"]) == set(wheel["sources"])


def test_editors_see_the_same_names_as_programs():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    homes = {
        a.asname: n.module.removeprefix("repairq.") for n in imports for a in n.names
    }
    assert homes == repairq._HOME


def test_a_first_answer_waits_for_no_large_import():
    fleet = "repairq.MachineRepair(machines=5, failure_rate=1, repair_rate=2)"
    program = f"import repairq, sys; {fleet}.solve().sf(3); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"scipy", "pandas", "numpy.random"} & set(loaded)
