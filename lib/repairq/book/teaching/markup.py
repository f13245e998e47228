"""A problem's Markdown as HTML, and the templates of the pages that hold it."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from html import escape
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from repairq.book.sources import ROOT, TEMPLATES
from repairq.book.teaching import problems
from repairq.book.teaching.answers import vocabulary

# A line must not break between a formula and the mark that follows it.
_MATHS_AND_MARK = re.compile(r'<span class="math inline">[^<]*</span>[.,;:?)]+')

# Code, an escape or a formula, and else a dollar sign that can only be money. A formula
# that opens with a digit has no space before its end, and no digit after it.
_DOLLAR = re.compile(
    r"`[^`]*`|\\.|\$\$[^$]*\$\$|(?<!\d)\$(?:\d[^$]*(?<![\s(])\$(?!\d)|[^\d$][^$]*\$)|(\$)"
)


def _with_money_escaped(text: str) -> str:
    return _DOLLAR.sub(lambda found: r"\$" if found[1] else found[0], text)


def _for_mathjax(tex: str, options: dict[str, Any]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escape(tex))


@lru_cache(maxsize=4096)
def _converted(tex: str, display: str) -> str:
    from latex2mathml.converter import convert

    return convert(tex, display=display)


def _mathml(tex: str, options: dict[str, Any]) -> str:
    return _converted(tex, "block" if options["display_mode"] else "inline")


@cache
def _parser(maths: Callable[[str, dict[str, Any]], str]) -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return parser.use(dollarmath_plugin, renderer=maths)


def with_tex(text: str) -> Markup:
    """HTML whose maths is left for MathJax, which the site and Moodle both have."""
    html = _parser(_for_mathjax).render(_with_money_escaped(text))
    return Markup(_MATHS_AND_MARK.sub(r'<span class="unbroken">\g<0></span>', html))


@lru_cache(maxsize=4096)
def with_mathml(text: str) -> Markup:
    """HTML whose maths a browser sets by itself, so that a sheet is a single file."""
    return Markup(_parser(_mathml).render(_with_money_escaped(text)))


def figure(value: float, digits: int = 4) -> str:
    """A rounded number in plain digits, with every digit before the point."""
    digits = max(digits, len(f"{abs(value):.0f}"))
    return np.format_float_positional(value, digits, fractional=False, trim="-")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader([TEMPLATES, ROOT / "_static"]),
        autoescape=True,
        auto_reload=False,
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    for shown in (
        with_tex,
        with_mathml,
        problems.margin,
        problems.precision,
        problems.tag,
        vocabulary,
        figure,
    ):
        templates.filters[shown.__name__] = shown
    return templates


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)
