"""The chapters' links to each other, for a copy that lacks some of the book's pages."""

import re
from collections.abc import Mapping
from typing import Any

LINK = re.compile(
    r"\[(?P<words>[^\[\]]+)\]"
    r"\((?P<target>#[\w.-]+|[\w./-]+\.(?:ipynb|md))(?:#[\w-]+)?\)"
)
_LABEL = re.compile(r"^(?:\(|:label: )([\w-]+)(?:\)=)?$", re.MULTILINE)


def labels(notebook: dict[str, Any]) -> list[str]:
    """The targets, such as `#spares-first`, by which links reach this notebook."""
    cells = notebook["cells"]
    return [f"#{name}" for cell in cells for name in _LABEL.findall(cell["source"])]


def relink(text: str, targets: Mapping[str, str]) -> str:
    """Give each link to a page or a label its new target, or leave only its words."""

    def link(found: re.Match[str]) -> str:
        target = targets.get(found["target"])
        return f"[{found['words']}]({target})" if target else found["words"]

    return LINK.sub(link, text)
