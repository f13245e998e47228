"""The index for `_static/search.js`: the book cut into passages, each with its anchor.

Sphinx's own index knows only which page holds a word, and a chapter is a long page.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

_UNREAD = (nodes.raw, nodes.math_block, nodes.comment, nodes.image)
_NUMBERED = ("equation", "figure")


def _text(node: nodes.Node) -> str:
    """A node's words, with its maths as TeX between backslashed brackets."""
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if not isinstance(node, nodes.Element):
        return node.astext()
    if isinstance(node, _UNREAD) or "key" in node["classes"]:
        return ""
    return "".join(map(_text, node.children))


def _is_left_out(node: nodes.Element) -> bool:
    """A chapter's copy of the ledger, code that is no command, and a title."""
    if isinstance(node, nodes.table) and "ledger" in node["classes"]:
        return not any(row["ids"] for row in node.findall(nodes.row))
    if isinstance(node, nodes.literal_block):
        return not node.astext().startswith("$ ")
    return node.tagname == "title" or bool(node.tagname == "term" and node["ids"])


class _Page:
    """A page's passages. Each is a list: its kind, anchor, title and text."""

    def __init__(self, env: Any, name: str, doctree: nodes.document) -> None:
        self._env, self._name = env, name
        self.passages: list[list[str]] = []
        self._read(doctree, ["", "", "", ""])

    def _number(self, kind: str, node: nodes.Element) -> str:
        """The number that the page shows for a figure or the like, if it has one."""
        numbers = self._env.toc_fignumbers.get(self._name, {}).get(kind, {})
        return _dotted(numbers.get(next(iter(node["ids"]), ""), ()))

    def _heading(self, node: nodes.Element) -> tuple[str, str, str] | None:
        """The kind, anchor and title of the passage that starts here, if one does."""
        first, anchor = next(iter(node.children), None), next(iter(node["ids"]), "")
        if not isinstance(first, nodes.Element):
            return None
        if isinstance(node, nodes.row) and anchor:
            title = self._env.domains["std"].labels[anchor][2]
            return "row", anchor, re.sub(r"\$(.+?)\$", r"\\(\1\\)", title)
        if isinstance(first, nodes.term) and first["ids"]:
            return "term", first["ids"][0], _text(first)
        # An API entry's anchor is on its signature, and a parameter's on its name.
        if names := [n for n in first["ids"] if n in self._env.domains["py"].objects]:
            return "name", names[0], names[0]
        if isinstance(node, nodes.figure) and (number := self._number("figure", node)):
            return "figure", anchor, f"Fig. {number}"
        if not isinstance(first, nodes.title):
            return None
        if isinstance(node, nodes.section):
            numbers = self._env.toc_secnumbers.get(self._name, {})
            digits = numbers.get(f"#{anchor}", numbers.get("", ()))
            return "section", anchor, f"{_dotted(digits)} {_text(first)}".strip()
        for kind in ("exercise", "theorem"):
            if number := self._number(kind, node):
                return "box", anchor, f"{kind.title()} {number}{_text(first)}"
        return "box", anchor, _text(first)

    def _read(self, node: nodes.Element, inside: list[str]) -> None:
        """Add the node's words to the passage that it is in, or to one of its own."""
        if _is_left_out(node):
            return
        match self._heading(node):
            case "box", _, "Hint" | "Solution":
                inside = next(p for p in self.passages[::-1] if p[0] not in _NUMBERED)
            case kind, anchor, title:
                self.passages.append(inside := [kind, anchor or inside[1], title, ""])
        if isinstance(node, addnodes.index):
            after = node.next_node(nodes.paragraph, ascend=True)
            for _, words, anchor, *_ in node["entries"]:
                title, text = words.replace(";", ","), _text(after) if after else ""
                self.passages.append(["entry", anchor, title, text])
        elif number := self._number("displaymath", node):
            title = f"Equation ({number})"
            self.passages.append(["equation", node["ids"][0], title, node.astext()])
        elif isinstance(node, nodes.TextElement):
            inside[3] += re.sub(r"\s+", " ", _text(node) + " ")
        else:
            for child in node.children:
                if isinstance(child, nodes.Element):
                    self._read(child, inside)


def _dotted(digits: tuple[int, ...]) -> str:
    return ".".join(map(str, digits))


def _file(app: Any, docname: str) -> Path:
    # A later build may write only some pages, so each page's passages are kept.
    return Path(app.doctreedir, f"{docname}.passages")


def _note_page(app: Any, page: str, template: str, context: Any, doctree: Any) -> None:
    if doctree and not app.config.repairq_single_page:
        passages = _Page(app.env, page, doctree).passages
        _file(app, page).write_text(json.dumps(passages), encoding="ascii")


def _add_search_page(app: Any) -> Iterator[tuple[str, dict, str]]:
    if not app.config.repairq_single_page:
        files = {name: _file(app, name) for name in sorted(app.env.found_docs)}
        pages = {name: json.loads(file.read_bytes()) for name, file in files.items()}
        index = f"const PASSAGES = {json.dumps(pages, separators=(',', ':'))};\n"
        Path(app.outdir, "searchindex.js").write_text(index, encoding="ascii")
        yield "search", {}, "search.html"


def connect(app: Any) -> None:
    app.connect("builder-inited", lambda app: setattr(app.builder, "search", False))
    app.connect("html-page-context", _note_page)
    app.connect("html-collect-pages", _add_search_page)
