"""Link the library's names, wherever the prose has them as code, to the API's pages.

A name is left alone if the page's own code defines it, or if it could mean two things.
The prose then links it by hand, as in ``[`cdf`](#PhaseType.cdf)``.
"""

import ast
import re
from contextlib import suppress
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.util.nodes import make_refnode

# These pages speak of the library as a whole. A name that several models share leads
# to the first of them there.
_GENERAL = ("chapters/notation", "chapters/glossary")
# On a page that uses `scipy.stats`, these may be SciPy's.
_SCIPY = {"cdf", "interval", "mean", "moment", "pdf", "pmf", "ppf", "rvs", "sf", "var"}
# A dotted name, perhaps with arguments.
_NAME = re.compile(r"(?:repairq\.(?:book\.)?)?([\w.]+)(\(.*\))?")


def _note_entries(app: Any, page: nodes.document) -> None:
    """Index each class and function, and anchor its parameters and attributes."""
    python = app.env.domains["py"]
    for entry in page.findall(addnodes.desc):
        path, index = entry[0]["ids"][0], entry.previous_sibling()["entries"]
        index.clear()
        if isinstance(entry.parent, addnodes.desc_content):
            continue
        index.append(("single", path.rpartition(".")[2], path, "", None))
        for field in entry.findall(nodes.field):
            is_its_own = field.parent.parent is entry[1]
            if is_its_own and field[0].astext() in ("Parameters", "Attributes"):
                for words in field.findall(nodes.strong):
                    for name in re.findall(r"\w+", words.astext()):
                        if (member := f"{path}.{name}") not in python.objects:
                            words["ids"].append(member)
                            python.note_object(member, "attribute", member)


class _Names:
    """What the library's names mean on one page.

    A *family* is a public name with the results that follow it in the API, such as a
    model and its solution.
    """

    def __init__(self, env: Any, page: nodes.document, docname: str) -> None:
        self.is_general = docname in _GENERAL
        self.is_notebook = str(env.doc2path(docname)).endswith(".ipynb")
        self.own, self.imported, self.used = set[str](), set[str](), set[str]()
        for block in page.findall(nodes.literal_block):
            with suppress(SyntaxError):
                self._read(ast.parse(block.astext()))
        #: The path of each class and function, and a member's first in each family.
        self.paths: dict[str, str] = {}
        self.members: dict[str, dict[str, str]] = {}
        objects, families = env.domains["py"].objects, {}
        for part in env.toctree_includes.get("chapters/api", []):
            paths = [
                p for p, x in objects.items() if x.docname == part and not x.aliased
            ]
            for path in paths:
                owner, _, name = path.rpartition(".")
                if owner in ("repairq", "repairq.book"):
                    family = name
                if owner not in objects:
                    self.paths[name], families[path] = path, family
                    continue
                self.members.setdefault(name, {}).setdefault(families[owner], path)
                if part == docname:
                    self.own.add(name)

    def _read(self, code: ast.AST) -> None:
        for node in ast.walk(code):
            match node:
                case ast.Name(name, ast.Store()) | ast.arg(name):
                    self.own.add(name)
                case ast.FunctionDef(name) | ast.ClassDef(name):
                    self.own.add(name)
                case ast.alias(name):
                    self.imported.add(name)
                case ast.Attribute(_, name) | ast.keyword(str(name)):
                    self.used.add(name)

    def find(self, text: str, earlier: set[str]) -> str | None:
        """The path that `text` names, after the code `earlier` in its paragraph."""
        if not (found := _NAME.fullmatch(text)) or found[1] in self.own:
            return None
        head, _, name = found[1].rpartition(".")
        homes = self.members.get(name, {})
        if not head and name in self.paths:
            return self.paths[name]
        if head in self.paths and head not in self.own:
            return homes.get(head)
        if self.is_general and not head:
            return next(iter(homes.values()), None)
        # Otherwise it must be a member that the page's code uses, of what it imports.
        is_member = not head or (head in self.own and found[2])
        if not (self.is_notebook and is_member and name in self.used):
            return None
        choices = self.imported & {*homes}
        if named := choices & earlier:
            choices = named
        elif "stats" in self.imported and name in _SCIPY:
            return None
        return homes[choices.pop()] if len(choices) == 1 else None


def _link_names(app: Any, page: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    names = _Names(app.env, page, docname)
    for code in list(page.findall(nodes.literal)):
        is_by_hand = "xref" in code.parent["classes"]
        if is_by_hand or isinstance(code.parent, nodes.reference | nodes.title):
            continue
        earlier = {part.astext() for part in code.parent[: code.parent.index(code)]}
        if path := names.find(code.astext(), earlier):
            home = app.env.domains["py"].objects[path].docname
            link = make_refnode(app.builder, docname, home, path, code.deepcopy())
            code.replace_self(link)


def connect(app: Any) -> None:
    app.connect("doctree-read", _note_entries, priority=100)
    app.connect("doctree-resolved", _link_names, priority=600)
