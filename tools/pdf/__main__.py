"""Typeset the notebooks that `make book` executed, as `_build/html/book.pdf`."""

import argparse
import shutil
import sys
from pathlib import Path

from tools.editions import SITE, link_editions
from tools.pdf import tex


def build(root: Path, site: Path) -> Path:
    from tools.pdf.latex import sphinx

    for notebook in sorted(root.glob("chapters/*.ipynb")):
        executed = root / "_build" / "executed" / "chapters" / notebook.name
        if not executed.is_file():
            raise tex.TypesettingError(
                f"{notebook.name} has not run: `make book` first."
            )
        if executed.stat().st_mtime < notebook.stat().st_mtime:
            print(
                f"{notebook.name} has changed, and is printed as `make book` left it."
            )
    shutil.rmtree(root / "_build" / "latex", ignore_errors=True)
    with sphinx(root) as app:
        app.build(force_all=True)
    if app.statuscode:
        raise tex.TypesettingError("Sphinx gave warnings: see above.")
    pdf = tex.typeset(Path(app.outdir, "book.tex"))
    site.mkdir(exist_ok=True)
    shutil.copyfile(pdf, site / pdf.name)
    link_editions(site)
    return site / pdf.name


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only look for TeX")
    parser.add_argument("--packages", action="store_true", help="list what apt needs")
    args = parser.parse_args()
    try:
        if args.packages:
            print(tex.PACKAGES)
        else:
            tex.check_installed()
            if not args.check:
                print(f"The book is in {build(SITE.parents[1], SITE)}")
    except tex.TypesettingError as error:
        sys.exit(str(error))
