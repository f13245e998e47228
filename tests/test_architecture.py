"""Imports point down, and the library stays light."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import repairq
from repairq import book

PACKAGE = Path(repairq.__file__).parent
MAY_IMPORT = {
    "markov": set(),
    "models": {"markov"},
    "simulation": set(),
    "records": {"models", "markov"},
    "planning": {"records", "models", "markov"},
    "book": {"records", "simulation", "models", "markov"},
    "cli": {"book", "planning", "records", "models", "markov"},
}


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                top, _, rest = (prefix + alias.name).partition(".")
                if top == "repairq":
                    name = rest.partition(".")[0]
                    yield repairq._HOME.get(name, name).partition(".")[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    paths = list((PACKAGE / layer).rglob("*.py"))
    assert paths
    for path in paths:
        others = set(imported_layers(path)) & set(MAY_IMPORT) - {layer}
        assert others <= MAY_IMPORT[layer], path


def test_the_whole_library_loads_no_plotting_algebra_or_jupyter():
    program = "from repairq import *; import repairq.cli, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "repairq.models.machine_repair" in loaded
    assert not {"matplotlib", "sympy", "mpmath", "IPython", "papermill"} & set(loaded)


def test_the_api_reference_lists_every_public_name():
    page = (PACKAGE.parents[1] / "chapters" / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r":: repairq\.([\w.]+)", page)) | {"book.COLORS"}
    assert {*repairq.__all__, *(f"book.{name}" for name in book.__all__)} <= listed


def test_editors_see_the_same_names_as_programs():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    homes = {
        a.name: n.module.removeprefix("repairq.") for n in imports for a in n.names
    }
    assert homes == repairq._HOME
