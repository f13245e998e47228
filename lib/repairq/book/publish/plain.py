"""The book's MyST as the plain Markdown that every Jupyter shows."""

import re
from collections.abc import Mapping

from repairq.book.publish import citations
from repairq.book.publish.source_links import ROLE, locate

DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<kind>[\w:-]+)\} ?(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence)$",
    re.DOTALL | re.MULTILINE,
)
EQUATION = re.compile(r"\n\$\$ \(([\w-]+)\)")
_DISPLAYED = re.compile(r"^\$\$.*?\$\$", re.DOTALL | re.MULTILINE)


def _path(dotted_name: str) -> str:
    try:
        return locate(dotted_name).path
    except ValueError:
        # The light install cannot import what draws, and the name serves as well.
        return dotted_name


def _box(title: str, body: str) -> str:
    # Jupyter would take a quotation's marks for part of an equation of several lines.
    body = _DISPLAYED.sub(lambda maths: " ".join(maths[0].split()), body)
    return re.sub(r"(?m)^", "> ", f"**{title}**\n\n{body}")


def plain(text: str, called: Mapping[str, str]) -> str:
    """`called` says what the site calls each label, such as "Fig. 3.2" or "(3.1)"."""

    def directive(found: re.Match[str]) -> str:
        kind, title = found["kind"], found["title"]
        body = DIRECTIVE.sub(directive, found["body"]).strip()
        if label := re.search(r":label: (.+)", found["options"]):
            title = ". ".join(filter(None, [called[label[1]], title]))
        if kind in ("hint", "dropdown"):
            summary = f"<summary>{title or 'Hint'}</summary>"
            return f"<details>{summary}\n\n{body}\n\n</details>"
        forms = {"index": "", "table": body, "exercise": f"### {title}\n\n{body}"}
        return forms.get(kind, _box(title or kind.capitalize(), body))

    def role(found: re.Match[str]) -> str:
        words = found[2].partition("<")[0].strip()
        return words if "<" in found[2] or found[1] == "term" else called[words]

    text = EQUATION.sub(lambda m: f"\n\\tag{{{called[m[1]][1:-1]}}}\n$$", text)
    text = re.sub(r"\{(eq|numref|ref|prf:ref|term)\}`([^`]+)`", role, text)
    text = ROLE.sub(lambda found: f"`{_path(found[1])}`", citations.spell(text))
    text = re.sub(r"(?m)^\([\w-]+\)=\n", "", text)
    text = re.sub(r"(?m)^(.+)\n: ", r"**\1:** ", text)
    return re.sub(r"\n{3,}", "\n\n", DIRECTIVE.sub(directive, text)).strip()
