"""Citations and references in words, for a notebook that has no bibliography."""

import re
import unicodedata
from functools import cache

from repairq.book.sources import ROOT

_CITATION = re.compile(r"\{cite:([tp])\}`([^`]+)`")
_ACCENTS = {'"': "\u0308", "'": "\u0301", "`": "\u0300", "^": "\u0302", "~": "\u0303"}
_PLACE = ("journal", "booktitle", "volume", "pages", "publisher", "school")


def _without_tex(text: str) -> str:
    text = re.sub(r"\\(\W)(\w)", lambda m: m[2] + _ACCENTS[m[1]], text)
    return unicodedata.normalize("NFC", re.sub("[{}]", "", text).replace("--", "–"))


@cache
def _works() -> dict[str, dict[str, str]]:
    """The entries of `references.bib`, which has one field a line."""
    text = (ROOT / "references.bib").read_text(encoding="utf-8")
    return {
        key: {k: _without_tex(v) for k, v in re.findall(r"(\w+) = \{(.*)\}", body)}
        for key, body in re.findall(r"(?ms)^@\w+\{(\w+),(.*?)^\}", text)
    }


def _who(work: dict[str, str]) -> str:
    names = [name.partition(",")[0] for name in work["author"].split(" and ")]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} et al."


def spell(text: str) -> str:
    """The text with each citation as author and year."""

    def citation(found: re.Match[str]) -> str:
        works = [_works()[key.strip()] for key in found[2].split(",")]
        if found[1] == "t":
            return ", ".join(f"{_who(work)} ({work['year']})" for work in works)
        return f"({'; '.join(_who(work) + ', ' + work['year'] for work in works)})"

    return _CITATION.sub(citation, text)


def references(text: str) -> list[str]:
    """A line for each work that the text cites."""
    keys = {k.strip() for _, cited in _CITATION.findall(text) for k in cited.split(",")}
    lines = []
    for work in (_works()[key] for key in keys):
        place = ", ".join(work[field] for field in _PLACE if field in work)
        parts = [f"{work['author']} ({work['year']})", f"*{work['title']}*", place]
        parts += [work.get("howpublished", ""), work.get("note", "")]
        lines.append(f"- {'. '.join(filter(None, parts))}.")
    return sorted(lines)
