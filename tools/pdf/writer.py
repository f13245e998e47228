"""From the arranged book to LaTeX, in the terms that `repairqbook.sty` defines."""

import re
import subprocess
from contextlib import suppress
from typing import Any

from docutils import nodes
from sphinx.transforms.post_transforms.images import ImageConverter
from sphinx.writers.latex import LaTeXTranslator
from tools.pdf import displays, tables
from tools.pdf.arrangement import Block, site_number
from tools.pdf.ledger import in_ledger

# The text font lacks these. A power such as 10⁻⁷ is set from ordinary digits, and
# arrows, stars and ticks come from another font.
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWERED = str.maketrans(_RAISED, "0123456789−+")
_SYMBOL = re.compile("[←-⇿∎■-➿]")
# Inline maths with more source than this may be wider than a line.
_LONG_FORMULA = 100
# Code of up to this many lines is kept on one page.
_SHORT_CODE = 12


def _breakable(formula: str) -> str:
    """With brackets of a fixed size, since TeX breaks no line inside ones that grow."""
    return re.sub(r"\\(left|right)\b", lambda side: rf"\big{side[1][0]}", formula)


def _open_cases(formula: str) -> str:
    """With room between tall cases, which TeX would let touch."""

    def spaced(cases: re.Match) -> str:
        if not tables.TALL.search(cases[0]):
            return cases[0]
        return re.sub(r"\\\\(\[.*?\])?", r"\\\\\\noalign{\\vskip6pt}", cases[0])

    return re.sub(r"(?s)(?<=\\begin{cases}).*?(?=\\end{cases})", spaced, formula)


def _in_brackets(node: nodes.Element) -> bool:
    before = "".join(part.astext() for part in node.parent[: node.parent.index(node)])
    return before.count("(") > before.count(")")


def _is_heading(paragraph: nodes.paragraph) -> bool:
    """A paragraph that is all bold serves as a heading, except in a table."""
    parts = [part for part in paragraph.children if part.astext()]
    is_bold = len(parts) == 1 and isinstance(parts[0], nodes.strong)
    return is_bold and not isinstance(paragraph.parent, nodes.entry)


def _announces_table(paragraph: nodes.paragraph) -> bool:
    after = paragraph.next_node(
        lambda node: isinstance(node, nodes.table | nodes.TextElement),
        descend=False,
        ascend=True,
    )
    return paragraph.astext().endswith(":") and isinstance(after, nodes.table)


class _VectorFigures(ImageConverter):
    conversion_rules = [("image/svg+xml", "application/pdf")]

    def is_available(self) -> bool:
        return True

    def convert(self, source: str, target: str) -> bool:
        subprocess.run(["rsvg-convert", "-f", "pdf", "-o", target, source], check=True)
        return True


class _Translator(LaTeXTranslator):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        # The first heading is the introduction's, and not the book's title.
        self.this_is_the_title = 0
        self._labels: set[str] = set()
        self._boxes = 0

    def _render(self, node: nodes.Element) -> str:
        self.pushbody([])
        for child in node.children:
            child.walkabout(self)
        return "".join(self.popbody()).replace("\\sphinxAtStartPar\n", "").strip()

    def _number(self, kind: str, node: nodes.Element) -> str:
        return site_number(self.builder.env, self.curfilestack[-1], kind, node)

    def encode(self, text: str) -> str:
        text = re.sub(
            f"[{_RAISED}]+",
            lambda power: rf"\textsuperscript{{{power[0].translate(_LOWERED)}}}",
            super().encode(text),
        )
        return _SYMBOL.sub(r"\\textsymbol{\g<0>}", text)

    def hypertarget(self, id: str, withdoc: bool = True, anchor: bool = True) -> str:
        # A label may be reached both as a target and through the block that it names.
        label = super().hypertarget(id, withdoc, anchor=False)
        if label in self._labels:
            return ""
        self._labels.add(label)
        return super().hypertarget(id, withdoc, anchor)

    def visit_Block(self, node: Block) -> None:
        is_box = node["name"].endswith("box")
        self._boxes += is_box
        self.no_latex_floats += 1
        self.body.append(f"\n\\begin{{{node['name']}}}{{{self._render(node[0])}}}")
        self.body.append(self.hypertarget_to(node, anchor=bool(node["ids"])))
        self.body.append("\\ignorespaces\n")
        self.body.append(self._render(nodes.Element("", *node[1:])))
        self.body.append(f"\n\\end{{{node['name']}}}\n")
        self.no_latex_floats -= 1
        self._boxes -= is_box
        raise nodes.SkipNode

    def visit_container(self, node: nodes.container) -> None:
        """A cell's wrappers mean nothing in print."""

    depart_container = visit_container

    def visit_table(self, node: nodes.table) -> None:
        self.body.append("\n\n" + self.hypertarget_to(node, anchor=bool(node["ids"])))
        if isinstance(node[0], nodes.title):
            number, title = self._number("table", node), self._render(node[0])
            self.body.append(rf"\tabletitle{{{number}}}{{{title}}}")
        self.body.append(tables.as_latex(node, self._render, self._boxes > 0) + "\n\n")
        raise nodes.SkipNode

    def visit_figure(self, node: nodes.figure) -> None:
        super().visit_figure(node)
        self.body.append(rf"\def\thefigure{{{self._number('figure', node)}}}")

    def visit_index(self, node: nodes.Element) -> None:
        # TeX spells Sphinx's hyphen in two ways, which would list a term twice.
        self.pushbody([])
        with suppress(nodes.SkipNode):
            super().visit_index(node)
        entries = "".join(self.popbody())
        self.body.append(entries.replace(r"\sphinxhyphen{}", "-"))
        raise nodes.SkipNode

    def visit_raw(self, node: nodes.raw) -> None:
        if node["format"] == "html" and node.astext() == "<br>":
            self.body.append(" ")
        super().visit_raw(node)

    def visit_image(self, node: nodes.image) -> None:
        space = "" if isinstance(node.parent, nodes.figure) else "\n\n\\medskip\n"
        self.body.append(space)
        super().visit_image(node)
        self.body.append(space)

    def visit_literal_block(self, node: nodes.literal_block) -> None:
        if (lines := node.astext().count("\n") + 1) <= _SHORT_CODE:
            self.body.append(rf"\keepcode{{{lines}}}")
        is_output = "output" in node["classes"]
        self.body.append("\n\\begin{celloutput}" * is_output)
        with suppress(nodes.SkipNode):
            super().visit_literal_block(node)
        self.body.append("\\end{celloutput}\n" * is_output)
        raise nodes.SkipNode

    def visit_math(self, node: nodes.math) -> None:
        formula = node.astext()
        if len(formula) <= _LONG_FORMULA or self.in_title:
            super().visit_math(node)
        elif r"\begin" in formula:
            self.body.append(rf"\widematrix{{{formula}}}")
        else:
            self.body.append(rf"\longformula{{{formula}}}{{{_breakable(formula)}}}")
        raise nodes.SkipNode

    def visit_math_block(self, node: nodes.math_block) -> None:
        if node.get("nowrap"):
            super().visit_math_block(node)
        formula = re.sub(r"\n\s*\n", r"\\\\", node.astext().strip())
        *joined, formula = map(_open_cases, displays.settings(formula))
        choices = "".join(f"\\tryformula{{{setting}\n}}" for setting in joined)
        tag = ""
        if node.get("label"):
            label = f"equation:{node['docname']}:{node['label']}"
            tag = rf"\tag{{{self._number('displaymath', node)}}}\label{{{label}}}"
        # The display belongs to the paragraph that leads up to it.
        while self.body and not self.body[-1].strip():
            self.body.pop()
        self.body.append(f"\n\\displayed{{{choices}}}{{{formula}\n}}{{{tag}}}")
        if not isinstance(
            node.next_node(descend=False, siblings=True), nodes.paragraph
        ):
            self.body.append("\n\n")
        raise nodes.SkipNode

    def visit_paragraph(self, node: nodes.paragraph) -> None:
        lengths = [len(formula.astext()) for formula in node.findall(nodes.math)]
        is_item = isinstance(node.parent, nodes.list_item)
        if is_item and max(lengths, default=0) > _LONG_FORMULA:
            # Justified, these would be stretched apart.
            text = self._render(node)
            self.body.append(
                f"\\begin{{looseparagraph}}{text}\\end{{looseparagraph}}\n"
            )
            raise nodes.SkipNode
        if _is_heading(node):
            self.body.append(r"\keeplines{4}")
        if isinstance(node.previous_sibling(), nodes.math_block):
            self.body.append("\n")
        else:
            super().visit_paragraph(node)

    def depart_paragraph(self, node: nodes.paragraph) -> None:
        super().depart_paragraph(node)
        before_list = isinstance(
            node.next_node(descend=False, siblings=True), nodes.bullet_list
        )
        if (_is_heading(node) and before_list) or _announces_table(node):
            self.body.append("\\keepwithnext\n")

    def visit_number_reference(self, node: nodes.Element) -> None:
        self.body.append(
            rf"\hyperref[{self._label(node)}]{{{self.encode(node.astext())}}}"
        )
        raise nodes.SkipNode

    def _label(self, link: nodes.Element) -> str:
        page, _, name = link.get("refuri", "").lstrip("%").partition("#")
        name = name or link.get("refid", ":doc")
        return self.idescape(f"{page or self.curfilestack[-1]}:{name}")

    def depart_reference(self, node: nodes.reference) -> None:
        """Paper cannot be clicked, so a link gives its page or its address."""
        super().depart_reference(node)
        uri, text, label = node.get("refuri", "#"), node.astext(), self._label(node)
        names_a_chapter = bool(re.fullmatch(r"(Chapters? )?\d+", text))
        is_term = any(
            "std-term" in part["classes"] for part in node.findall(nodes.inline)
        )
        is_prose = " " in text and not node.next_node(nodes.literal)
        if uri.startswith("http") and is_prose and not self.in_title:
            self.body.append(
                rf"\footnote{{\sphinxnolinkurl{{{self.encode_uri(uri)}}}}}"
            )
        if uri[:1] not in ("%", "#") or self.in_title or is_term:
            return
        if names_a_chapter and "::doc" in label:
            return
        if names_a_chapter and _in_brackets(node):
            self.body.append(rf", p.~\pageref{{{label}}}")
        else:
            # Beside a place in a paper, a bare page would be taken for the paper's.
            ours = in_ledger(self.curfilestack[-1]) or in_ledger(uri[1:])
            whose = "[our ]" if ours else ""
            self.body.append(rf"\onpage{whose}{{{label}}}")


def connect(app: Any) -> None:
    app.add_post_transform(_VectorFigures)
    app.set_translator("latex", _Translator)
