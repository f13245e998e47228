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
HINT = "#### Hint\n\n"
_DISPLAYED = re.compile(r"^\$\$(.*?)\$\$", re.DOTALL | re.MULTILINE)


def _path(dotted_name: str) -> str:
    try:
        return locate(dotted_name).path
    except ValueError:
        # The light install cannot import what draws, and the name serves as well.
        return dotted_name


def _displayed(maths: re.Match[str]) -> str:
    # On one line, a quotation's marks stay out of it. The star stops JupyterLab's
    # extension for MyST from adding numbers of its own.
    return rf"$$\begin{{equation*}} {' '.join(maths[1].split())} \end{{equation*}}$$"


def plain(text: str, called: Mapping[str, str]) -> str:
    """`called` says what the site calls each label, such as "Fig. 3.2" or "(3.1)"."""

    def directive(found: re.Match[str]) -> str:
        kind, title = found["kind"], found["title"]
        body = DIRECTIVE.sub(directive, found["body"]).strip()
        if label := re.search(r":label: (.+)", found["options"]):
            title = ". ".join(filter(None, [called[label[1]], title]))
        boxed = re.sub(r"(?m)^", "> ", f"**{title or kind.capitalize()}**\n\n{body}")
        return {
            "index": "",
            "table": body,
            "dropdown": f"**{title}**\n\n{body}",
            "exercise": f"### {title}\n\n{body}",
            "hint": f"{HINT}{body}",
        }.get(kind, boxed)

    def role(found: re.Match[str]) -> str:
        words = found[2].partition("<")[0].strip()
        return words if "<" in found[2] or found[1] == "term" else called[words]

    text = EQUATION.sub(lambda m: f"\n\\tag{{{called[m[1]][1:-1]}}}\n$$", text)
    text = _DISPLAYED.sub(_displayed, text)
    text = re.sub(r"\{(eq|numref|ref|prf:ref|term)\}`([^`]+)`", role, text)
    text = ROLE.sub(lambda found: f"`{_path(found[1])}`", citations.spell(text))
    text = re.sub(r"(?m)^\([\w-]+\)=\n", "", text)
    text = re.sub(r"(?m)^(.+)\n: ", r"**\1:** ", text)
    return re.sub(r"\n{3,}", "\n\n", DIRECTIVE.sub(directive, text)).strip()
