"""Displayed formulas, whose lines were broken for a phone and may fit across a page."""

import re

_ALIGNED = re.compile(r"\\begin\{aligned\}(.*)\\end\{aligned\}", re.DOTALL)
_INNER = re.compile(r"\\begin\{(\w+)\}.*?\\end\{\1\}", re.DOTALL)
_BREAK = re.compile(r"\\\\(?:\[[\d.]+ex\])?")
_INDENT = r"\s*&\s*(?:\\q?quad\s*)*"


def _join(formula: str, signs: str) -> str:
    """Move each line that opens with one of `signs` to the end of the line above."""
    if not (aligned := _ALIGNED.fullmatch(formula.strip())):
        return formula
    # A matrix has line breaks and columns of its own.
    inner = [found[0] for found in _INNER.finditer(aligned[1])]
    first, *rest = _BREAK.split(_INNER.sub("\0", aligned[1]))
    if any(line.count("&") > 1 for line in [first, *rest]):
        return formula
    lines = [first.strip()]
    for line in rest:
        goes_on = re.match(rf"{_INDENT}(?=[{signs}])", line)
        if goes_on and not lines[-1].endswith((",", ";", ".")):
            lines[-1] += f" {line[goes_on.end() :].strip()}"
        else:
            lines.append(line.strip())
    if len(lines) > len(rest):
        return formula
    return re.sub("\0", lambda _: inner.pop(0), r" \\ ".join(lines))


def settings(formula: str) -> list[str]:
    """The ways to set a formula, from the fewest lines to those of its source."""
    joined = [_join(formula, signs) for signs in ("-+=", "-+")]
    return list(dict.fromkeys([*joined, formula]))
