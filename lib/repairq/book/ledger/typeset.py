"""Typeset a form as TeX, term by term in the order written."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence

from repairq.book.ledger.forms import operands, parse
from repairq.book.ledger.rows import LedgerError

_GREEK = re.compile(
    "(?i)alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho"
    "|sigma|tau|phi|chi|psi|omega"
)
_RELATIONS = {
    ast.Eq: "=",
    ast.NotEq: r"\ne",
    ast.Lt: "<",
    ast.LtE: r"\le",
    ast.Gt: ">",
    ast.GtE: r"\ge",
    ast.In: r"\in",
    ast.NotIn: r"\notin",
}
_TEMPLATES = {
    "binom": r"\binom{#1}{#2}",
    "sqrt": r"\sqrt{#1}",
    "exp": "e^{#1}",
    "abs": r"\lvert #1\rvert",
    "min": r"\min",
    "max": r"\max",
    "log": r"\ln",
    "det": r"\det",
    "inf": r"\infty",
}
_SUFFIXES = {"factorial": "!", "transpose": r"^\top"}

# How tightly a piece binds. It gets brackets in a place that needs more.
_RELATION, _SUM, _OPERATOR, _PRODUCT, _POWER, _ATOM = range(6)
_BOX = r"\boxed{"
# A box takes in the whole of so small a fraction, set on one line to be legible.
_RATIO = re.compile(r"\w+ / \w+")


def symbol(name: str, symbols: Mapping[str, str]) -> str:
    """A name in TeX: `lam` is lambda, and `xi2` or `xi_2` has a subscript."""
    if name in symbols or name in _TEMPLATES:
        return {**_TEMPLATES, **symbols}[name]
    stem, below = re.findall(r"([A-Za-z]+)_?(\w*)", name)[0]
    stem = {"lam": "lambda", "Lam": "Lambda"}.get(stem, stem)
    if len(stem) > 1:
        stem = f"\\{stem}" if _GREEK.fullmatch(stem) else rf"\mathrm{{{stem}}}"
    return f"{stem}_{{{below}}}" if below else stem


def _differences(this: ast.AST, that: ast.AST) -> Iterator[ast.AST]:
    """The smallest parts of one formula that another does not share."""
    ours, theirs = ([*ast.iter_child_nodes(node)] for node in (this, that))
    if ast.dump(this) in map(ast.dump, theirs) or ast.dump(that) in map(ast.dump, ours):
        # One has a term, a factor or a case more.
        if ast.IfExp not in (type(this), type(that)):
            yield this
        elif isinstance(this, ast.IfExp):
            yield this.body
    elif _outline(this) != _outline(that):
        yield this
    elif _RATIO.fullmatch(text := ast.unparse(this)):
        yield from [this] if text != ast.unparse(that) else []
    else:
        for pair in zip(ours, theirs, strict=True):
            yield from _differences(*pair)


def _outline(node: ast.AST) -> tuple:
    """A part of a formula without its operands: its kind, name or value, and signs."""
    signs = [not part._fields and type(part) for part in ast.iter_child_nodes(node)]
    return (
        type(node),
        isinstance(node, ast.Name | ast.Constant) and ast.dump(node),
        signs,
    )


class _Typesetter:
    def __init__(self, symbols: Mapping[str, str], boxed: Sequence[ast.AST]) -> None:
        self.symbols, self.boxed = symbols, boxed

    def tex(self, node: ast.expr, needs: int = _RELATION) -> str:
        text, binds = self.piece(node)
        text = f"{_BOX}{text}}}" if node in self.boxed else text
        return text if binds >= needs else rf"\left({text}\right)"

    def listed(self, nodes: list[ast.expr], between: str = ",") -> str:
        return between.join(self.tex(node) for node in nodes)

    def piece(self, node: ast.expr) -> tuple[str, int]:
        match node:
            case ast.Name(name):
                return symbol(name, self.symbols), _ATOM
            case ast.Constant(value):
                return str(value), _ATOM
            case ast.UnaryOp(ast.USub(), value):
                return f"-{self.tex(value, _OPERATOR)}", _SUM
            case ast.BinOp():
                return self.arithmetic(node)
            case ast.Compare(left, [ast.Eq()], [ast.Compare() | ast.BoolOp() as right]):
                return rf"{self.tex(left)} \iff {self.tex(right)}", _RELATION
            case ast.Compare(left, relations, others):
                pairs = zip(relations, others, strict=True)
                rest = (f" {_RELATIONS[type(r)]} {self.tex(x)}" for r, x in pairs)
                return self.tex(left) + "".join(rest), _RELATION
            case ast.BoolOp(word, values):
                between = rf"\text{{ {type(word).__name__.lower()} }}"
                return self.listed(values, between), _RELATION
            case ast.IfExp():
                return self.cases(node), _SUM
            case ast.List([ast.List(), *_] as rows):
                lines = (
                    self.listed(getattr(row, "elts", [row]), " & ") for row in rows
                )
                body = r" \\ ".join(lines)
                return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}", _ATOM
            case ast.List(entries) | ast.Tuple(entries):
                return r"\left(" + self.listed(entries, r",\ ") + r"\right)", _ATOM
            case ast.GeneratorExp(claim, loops):
                return rf"{self.tex(claim)}, \quad {self.ranges(loops)}", _RELATION
            case ast.Call() | ast.Subscript():
                return self.applied(node)
        raise LedgerError(f"cannot typeset {ast.unparse(node)}")

    def arithmetic(self, node: ast.BinOp) -> tuple[str, int]:
        left, right = node.left, node.right
        match node.op:
            case ast.Add() | ast.Sub():
                sign = "+" if isinstance(node.op, ast.Add) else "-"
                return f"{self.tex(left, _SUM)}{sign}{self.tex(right, _OPERATOR)}", _SUM
            case ast.Div() if node in self.boxed and _RATIO.fullmatch(
                ast.unparse(node)
            ):
                return f"{self.tex(left)}/{self.tex(right)}", _PRODUCT
            case ast.Div():
                return rf"\frac{{{self.tex(left)}}}{{{self.tex(right)}}}", _PRODUCT
            case ast.Pow():
                base = self.tex(left, _ATOM)
                if "^" in base and not base.endswith(r"\right)"):
                    base = f"{{{base}}}"
                return f"{base}^{{{self.tex(right)}}}", _POWER
            case ast.Mult() | ast.MatMult():
                # A leading minus needs no brackets, and a trailing sum none either.
                negative = self.tex(left).removeprefix(_BOX).startswith("-") and not (
                    isinstance(left, ast.BinOp)
                    and isinstance(left.op, ast.Add | ast.Sub)
                )
                first = self.tex(left, _SUM if negative else _PRODUCT)
                second = self.tex(right, _OPERATOR)
                between = (
                    r" \cdot " if second.removeprefix(_BOX)[0].isdigit() else r"\,"
                )
                open_ended = self.piece(right)[1] == _OPERATOR
                binds = _SUM if negative else _OPERATOR if open_ended else _PRODUCT
                return first + between + second, binds
        raise LedgerError(f"cannot typeset {ast.unparse(node)}")

    def cases(self, node: ast.expr) -> str:
        lines = []
        while isinstance(node, ast.IfExp):
            lines.append(f"{self.tex(node.body)}, & {self.tex(node.test)}")
            node = node.orelse
        lines.append(rf"{self.tex(node)}, & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

    def ranges(self, loops: list[ast.comprehension]) -> str:
        parts = []
        for loop in loops:
            index = self.tex(loop.target)
            match loop.iter:
                case ast.Call(ast.Name("span"), [first, last]):
                    parts.append(rf"{self.tex(first)} \le {index} \le {self.tex(last)}")
                case collection:
                    parts.append(rf"{index} \in {self.tex(collection)}")
            parts += map(self.tex, loop.ifs)
        return r",\ ".join(parts)

    def applied(self, node: ast.Call | ast.Subscript) -> tuple[str, int]:
        match node:
            case ast.Call(
                ast.Name("sum" | "prod" as kind), [ast.GeneratorExp(x, loops)]
            ):
                signs = (f"\\{kind}{self.limits(loop)} " for loop in loops)
                return "".join(signs) + self.tex(x, _OPERATOR), _OPERATOR
            case ast.Call(ast.Name("integral"), [ast.Lambda(names, x), low, high]):
                sign = rf"\int_{{{self.tex(low)}}}^{{{self.tex(high)}}}"
                step = symbol(names.args[0].arg, self.symbols)
                return rf"{sign} {self.tex(x, _OPERATOR)}\,d{step}", _PRODUCT
            case ast.Call(ast.Name("kron"), [a, b]):
                return rf"{self.tex(a, _PRODUCT)} \otimes {self.tex(b, _PRODUCT)}", _SUM
            case ast.Call(ast.Name(name), [x]) if name in _SUFFIXES:
                return self.tex(x, _ATOM) + _SUFFIXES[name], _POWER
        head, arguments = operands(node)
        text = self.tex(head, _ATOM)
        if places := sorted(set(re.findall(r"#\d", text))):
            # A template such as G^*_{#1}(#2) takes subscripts, then arguments.
            for place, argument in zip(places, arguments, strict=False):
                text = text.replace(place, self.tex(argument))
            return text, _ATOM
        if isinstance(node, ast.Call):
            return f"{text}({self.listed(arguments)})", _ATOM
        text = f"{{{text}}}" if "_" in text else text
        return f"{text}_{{{self.listed(arguments)}}}", _ATOM

    def limits(self, loop: ast.comprehension) -> str:
        match loop.iter:
            case ast.Call(ast.Name("span"), [first, last]):
                below = [f"{self.tex(loop.target)}={self.tex(first)}"]
                below += map(self.tex, loop.ifs)
                return "_{" + r",\ ".join(below) + f"}}^{{{self.tex(last)}}}"
        return f"_{{{self.ranges([loop])}}}"


def typeset(statement: str, symbols: Mapping[str, str], unlike: str = "") -> str:
    """One statement of a form in TeX, with a box where it differs from `unlike`."""
    target, body = parse(statement)
    boxed = list(_differences(body, parse(unlike)[1])) if unlike else []
    tex = _Typesetter(symbols, boxed).tex
    return f"{tex(target)} = {tex(body)}" if target else tex(body)
