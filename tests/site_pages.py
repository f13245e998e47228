"""The site's pages, in the order of the contents, and the names in its API."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]


def _pages(entries):
    for entry in entries:
        if "glob" in entry:
            found = sorted(ROOT.glob(f"{entry['glob']}.md"))
            yield from (p.relative_to(ROOT).with_suffix("").as_posix() for p in found)
        else:
            yield entry["file"]
            yield from _pages(entry.get("sections", []))


_PARTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
PAGES = ["index", *(page for part in _PARTS for page in _pages(part["chapters"]))]
API_PAGES = [page for page in PAGES if page.startswith("chapters/api/")]
PAPER_PAGES = [page for page in PAGES if page.startswith("ledger/papers/")]
#: Each entry of the API reference, such as `repairq.Chain`, and its page.
API_NAMES = {
    name: page
    for page in API_PAGES
    for name in re.findall(
        r"\.\. (?:auto\w+|py:data):: ([\w.]+)",
        (ROOT / f"{page}.md").read_text(encoding="utf-8"),
    )
}
