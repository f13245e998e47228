"""Put the site's pages in a book's order: parts, appendices, solutions and code.

Sphinx hands over one tree in which each page is a `start_of_file`. Labels and numbers
belong to that page, so whatever moves to the back stays wrapped in its page's name.
"""

import re
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.builders.latex.nodes import thebibliography
from sphinx_exercise.nodes import is_exercise_node, solution_node
from tools.pdf.ledger import LEDGER
from tools.pdf.sources import LEFT_OUT

from repairq.book.publish.catalogue import chapter_number

_BIBLIOGRAPHY = "chapters/bibliography"
_BOXES = {"definition", "result", "needs"}
# What the text says of the site's controls, and what a reader of paper is told.
_ON_PAPER = {
    r"\bfolded(?=\s+(cell|function)\b)": "supporting",
    r"\bMove\s+the\s+slider\b": "Read down the panels",
    r"\bOn(?=\s+(the|this)\s+(web)?site\b)": "In",
    r"\bon(?=\s+(the|this)\s+(web)?site\b)": "in",
    r"\bbook’s\s+site\b": "web edition",
    r"\b([Tt])h(e|is)\s+(web)?site\b": r"\1he web edition",
}
_ABOUT_SUPPORT = (
    "These cells hold the imports and the helper functions that the code in the "
    "chapters uses. Each gives the page on which it belongs. If you type in a "
    "chapter’s code, put each supporting cell in at that place."
)


class Block(nodes.General, nodes.Element):
    """The LaTeX environment `name`, whose argument is the first child."""


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def _block(name: str, title: list, body: list, ids: list[str]) -> Block:
    return Block("", nodes.inline("", "", *title), *body, name=name, ids=ids)


def _section(title: str, *body: nodes.Node) -> nodes.section:
    return nodes.section("", nodes.title("", title), *body)


def _swap(old: nodes.Element, new: nodes.Node | list) -> None:
    old.parent.replace(old, new)


def site_number(env: Any, docname: str, kind: str, node: nodes.Element) -> str:
    """The number that the site gives an equation, a figure or an exercise."""
    numbers = env.toc_fignumbers.get(docname, {}).get(kind, {})
    found = next((numbers[name] for name in node["ids"] if name in numbers), ())
    return ".".join(map(str, found))


def _drop_gallery(app: Any, book: nodes.document, docname: str) -> None:
    for section in list(book.findall(nodes.section)):
        if any(part.get("design_component") == "grid-container" for part in section):
            section.parent.remove(section)


def _unfold(page: addnodes.start_of_file) -> None:
    """Box what the site folds. The ledger's rows are printed in its appendix alone."""
    for fold in list(page.findall(nodes.container)):
        if fold.get("design_component") != "dropdown":
            continue
        title, *body = fold.children
        if any("ledger" in table["classes"] for table in fold.findall(nodes.table)):
            where = _latex(rf"Appendix~\ref{{{LEDGER}::doc}}")
            line = nodes.paragraph("", "", *title.children)
            line += [nodes.Text(". Each is listed in "), where, nodes.Text(".")]
            line["ids"] = fold["ids"]
            _swap(fold, line)
        else:
            _swap(fold, _block("asidebox", title.children, body, fold["ids"]))


def _take_solutions(env: Any, page: addnodes.start_of_file) -> list[Block]:
    """Set the page's problems and exercises, and take their solutions out of it."""
    docname, solutions, count, name = page["docname"], [], 0, ""
    for node in list(page.findall(nodes.Admonition)):
        if is_exercise_node(node):
            name = f"Exercise {site_number(env, docname, 'exercise', node)}"
            # The title reads: "Exercise 1.2", " (", its own words, ")".
            words, key = node[0].children[2:-1], node["label"]
        elif "quick-problem" in node["classes"]:
            count += 1
            name = f"Problem {chapter_number(docname)}.{count}"
            words, key = node[0].children, f"{docname}:{count}"
        elif isinstance(node, solution_node) or "quick-solution" in node["classes"]:
            title = [_latex(rf"\solutiontitle{{{key}}}{{{name}}}")]
            title += [word.deepcopy() for word in words]
            solutions.append(_block("solution", title, node[1:], node["ids"]))
            node.parent.remove(node)
            continue
        else:
            continue
        title = [_latex(rf"\exercisetitle{{{key}}}{{{name}}}"), *words]
        _swap(node, _block("exercise", title, node[1:], node["ids"]))
    return solutions


def _take_support(page: addnodes.start_of_file) -> list[Block]:
    """Take out the folded code that open cells use, and say where it has gone."""
    cells = []
    for cell in list(page.findall(nodes.container)):
        if "tag_print-input" in cell["classes"]:
            key = f"{chapter_number(page['docname'])}.{len(cells) + 1}"
            code = cell[0]
            _swap(code, _latex(rf"\supportpointer{{{key}}}"))
            cells.append(_block("support", [nodes.Text(key)], code.children, []))
    return cells


def _set_boxes(env: Any, page: addnodes.start_of_file) -> None:
    for node in list(page.findall(nodes.Admonition)):
        titled = isinstance(node[0], nodes.title)
        title = node[0].children if titled else [nodes.Text(node.tagname.title())]
        kind = next((f"{c}box" for c in node["classes"] if c in _BOXES), "asidebox")
        if isinstance(node, nodes.hint):
            kind = "hint"
        elif "countertype" in node:
            number = site_number(env, page["docname"], node["countertype"], node)
            title = [nodes.Text(f"{node['realtype'].title()} {number} "), *title]
            kind = "resultbox"
        _swap(node, _block(kind, title, node[titled:], node["ids"]))
    # A theorem's statement is wrapped in a section that has no heading.
    for section in list(page.findall(nodes.section)):
        if not section.children or not isinstance(section[0], nodes.title):
            _swap(section, section.children)


def _unlink_left_out(book: nodes.document) -> None:
    for link in list(book.findall(nodes.reference)):
        if link.get("refuri", "").lstrip("%").startswith(LEFT_OUT):
            _swap(link, [*link.children, nodes.Text(" in the web edition")])


def _reword(book: nodes.document) -> None:
    for paragraph in list(book.findall(nodes.paragraph)):
        parts: list[nodes.Node] = []
        # Each line of the source is a node of its own, and a phrase may span two.
        for is_text, run in groupby(paragraph, lambda n: isinstance(n, nodes.Text)):
            if is_text:
                words = "".join(map(str, run))
                for on_site, on_paper in _ON_PAPER.items():
                    words = re.sub(on_site, on_paper, words)
                parts.append(nodes.Text(words))
            else:
                parts += run
        paragraph[:] = parts


def _arrange(app: Any, book: nodes.document, root: str) -> None:
    _unlink_left_out(book)
    _reword(book)
    pages = {page["docname"]: page for page in book.findall(addnodes.start_of_file)}
    # A page that the contents put under another stays inside it.
    for page in list(pages.values()):
        for part in page.findall(addnodes.start_of_file, include_self=False):
            del pages[part["docname"]]
    for page in pages.values():
        page.parent.remove(page)
    introduction = addnodes.start_of_file("", book.next_node(nodes.section))
    introduction["docname"] = root
    introduction[0][0][:] = [nodes.Text("Introduction")]

    solutions = _section("Solutions")
    support = _section("Supporting cells", nodes.paragraph("", _ABOUT_SUPPORT))
    for docname, page in {root: introduction, **pages}.items():
        _unfold(page)
        title = f"Chapter {chapter_number(docname)}. {app.env.titles[docname].astext()}"
        if cells := _take_support(page):
            support += _section(title, *cells)
        taken = _take_solutions(app.env, page)
        _set_boxes(app.env, page)
        if taken:
            section = _section(title, *taken)
            solutions += addnodes.start_of_file("", section, docname=docname)
            _set_boxes(app.env, solutions[-1])

    order, appendices = [introduction, _latex(r"\mainmatter")], []
    for part in app.env.get_doctree(root).findall(addnodes.toctree):
        names = [name for name in part["includefiles"] if name not in LEFT_OUT]
        if chapter_number(names[0]) is None:
            appendices += [pages[name] for name in names if name != _BIBLIOGRAPHY]
            continue
        order.append(_latex(rf"\part{{{part['caption']}}}"))
        for name in names:
            order += [_latex(rf"\nextchapter{{{chapter_number(name)}}}"), pages[name]]
    order += [_latex(r"\appendices"), *appendices]
    order += [_latex(r"\listsolutions"), solutions, _latex(r"\listchapters"), support]
    order.append(_latex(r"\backmatter"))
    if _BIBLIOGRAPHY in pages:
        # Sphinx has taken the list of works out of its page.
        order += [pages[_BIBLIOGRAPHY], *book.findall(thebibliography)]
    book[:] = order


def connect(app: Any) -> None:
    # Before the site's extension fills the gallery with figures.
    app.connect("doctree-resolved", _drop_gallery, priority=100)
    app.connect("doctree-resolved", _arrange, priority=900)
