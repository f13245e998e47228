"""Check that two builds of the book printed the same words and numbers."""

import argparse
import sys
from collections.abc import Iterator
from difflib import unified_diff
from pathlib import Path

from tools.sweep.faults import as_text

from repairq.book.publish.catalogue import read_notebook


def differences(first: Path, second: Path) -> Iterator[str]:
    """The lines that differ between two folders of executed notebooks."""
    folders = first, second
    names = {path.relative_to(f) for f in folders for path in f.rglob("*.ipynb")}
    if not names:
        yield f"There are no notebooks in {first} or {second}."
    for name in sorted(names):
        paths = [folder / name for folder in folders]
        if missing := [path for path in paths if not path.exists()]:
            yield f"{missing[0]} is missing."
            continue
        old, new = (as_text(read_notebook(p)["cells"]).splitlines() for p in paths)
        yield from unified_diff(old, new, *map(str, paths), n=0, lineterm="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs=2, type=Path, help="of executed notebooks")
    if lines := list(differences(*parser.parse_args().folders)):
        sys.exit("\n".join(lines))
    print("The two builds print the same.")
