"""Turn a chapter into MyST text for editing, and back. The notebook stays the source.

`text CHAPTER` writes `drafts/NAME.md`, `notebook CHAPTER` reads it back, and
`show FILE` prints a notebook as text, for `git diff`. Neither direction overwrites a
file that has changed since the last conversion.
"""

import argparse
import hashlib
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat

ROOT = Path(__file__).resolve().parents[1]
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def as_text(path: Path) -> str:
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata = {"jupytext": {"notebook_metadata_filter": "-all"}}
    for cell in notebook.cells:
        # This follows from the tags, and `write_notebook` puts it back.
        cell.metadata.pop("jupyter", None)
    return jupytext.writes(notebook, fmt="md:myst")


def write_notebook(text: str, path: Path) -> None:
    cells = jupytext.reads(text, fmt="md:myst").cells
    seen: list[str] = []
    for cell in cells:
        # An id made from the text keeps an unchanged cell out of the diff.
        label = f"{seen.count(cell.source)}{cell.source}"
        cell.id = hashlib.sha256(label.encode()).hexdigest()[:8]
        seen.append(cell.source)
        if {"hide-input", "remove-input"} & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=METADATA), path)
    subprocess.run([sys.executable, "-m", "ruff", "format", "-q", path], check=True)


def find(query: str, root: Path) -> str:
    files = [*root.glob("chapters/*.ipynb"), *root.glob("drafts/*.md")]
    for name in sorted(path.stem for path in files):
        number, _, words = name.partition("-")
        if query and (query in (name, words) or query.zfill(2) == number):
            return name
    sys.exit(f"there is no chapter {query!r}; name one, as in CHAPTER=5")


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def convert(direction: str, query: str, root: Path = ROOT) -> Path:
    name = find(query, root)
    notebook, draft = root / f"chapters/{name}.ipynb", root / f"drafts/{name}.md"
    source, target = (notebook, draft) if direction == "text" else (draft, notebook)
    receipt = draft.with_name(f".{name}.converted")
    known = receipt.read_text().split() if receipt.exists() else []
    if not source.exists():
        sys.exit(f"there is no {source} to convert")
    if target.exists() and digest(target) not in known:
        sys.exit(f"{target} has changes that would be lost; move it away first")
    draft.parent.mkdir(exist_ok=True)
    if direction == "text":
        draft.write_text(as_text(notebook), encoding="utf-8")
    else:
        write_notebook(draft.read_text(encoding="utf-8"), notebook)
    receipt.write_text(f"{digest(notebook)}\n{digest(draft)}\n")
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=["text", "notebook", "show"])
    parser.add_argument("argument", nargs="?", default="", metavar="CHAPTER")
    command, argument = vars(parser.parse_args()).values()
    print(as_text(Path(argument)) if command == "show" else convert(command, argument))
