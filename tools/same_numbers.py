"""Check that two built sites have the same pages, with the same computed results."""

import argparse
import sys
from base64 import b64decode
from collections.abc import Iterator
from difflib import unified_diff
from pathlib import Path

from bs4 import BeautifulSoup
from tools.sweep.faults import drawn_text


def _figure(page: Path, address: str) -> str:
    if address.startswith("data:image/svg+xml;base64,"):
        return drawn_text(b64decode(address.partition(",")[2]).decode())
    if address.endswith(".svg"):
        return drawn_text((page.parent / address).read_text(encoding="utf-8"))
    return ""


def results(page: Path) -> list[str]:
    """The lines that a page's cells showed, with the labels of their figures."""
    soup = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
    for image in soup.select(".cell_output img"):
        image.replace_with(_figure(page, str(image["src"])))
    # A paper's page in the ledger has no cells, and is computed throughout.
    parts = soup.select("article" if page.parent.name == "papers" else ".cell_output")
    return "\n".join(part.get_text() for part in parts).splitlines()


def _files(site: Path) -> set[Path]:
    """The pages and the wheel, without the decks that `make slides` may have added."""
    found = (p.relative_to(site) for p in [*site.rglob("*.html"), *site.glob("*.whl")])
    return {path for path in found if path.parts[0] != "slides"}


def differences(first: Path, second: Path) -> Iterator[str]:
    """The files that one site lacks, and the lines of results that differ."""
    names = _files(first) | _files(second)
    if not names:
        yield f"There are no pages in {first} or {second}."
    for name in sorted(names):
        paths = first / name, second / name
        if missing := [path for path in paths if not path.exists()]:
            yield f"{missing[0]} is missing."
        elif name.suffix == ".html" and name.parts[0] != "_modules":
            old, new = map(results, paths)
            yield from unified_diff(old, new, *map(str, paths), n=0, lineterm="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs=2, type=Path, help="folders with an index.html")
    if lines := list(differences(*parser.parse_args().sites)):
        sys.exit("\n".join(lines))
    print("The two builds print the same.")
