"""Write the notebooks behind the Binder and Colab buttons.

Each is a chapter in its portable form, and installs the library from the given commit.
"""

import argparse
from pathlib import Path

from repairq.book.publish.catalogue import read_notebook
from repairq.book.publish.portable import portable
from repairq.book.sources import ROOT


def write(repository: str, commit: str, folder: Path) -> None:
    address = f"git+{repository}@{commit}"
    (folder / "chapters").mkdir(parents=True)
    for path in sorted((ROOT / "chapters").glob("*.ipynb")):
        # Colab opens a notebook without its neighbours.
        text = portable(read_notebook(path), path.name, address=address)
        (folder / "chapters" / path.name).write_text(text, encoding="utf-8")
    # Binder builds its image from these two.
    requirement = f"repairq[notebook] @ {address}\n"
    (folder / "requirements.txt").write_text(requirement, encoding="utf-8")
    (folder / "runtime.txt").write_text("python-3.11\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repository", help="its address")
    parser.add_argument("commit")
    parser.add_argument("folder", type=Path)
    write(**vars(parser.parse_args()))
