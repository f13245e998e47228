"""Where the book's chapters and data are: in the wheel, or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = _PACKAGE / "_sources"

ROOT = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parents[1]


def data_path(name: str) -> Path:
    """The path of one of the book's data files.

    A copy in `data/` under the working directory, as in a course folder, comes first.
    """
    for folder in (Path("data"), ROOT / "data"):
        if (folder / name).exists():
            return folder / name
    raise ValueError(f"the book has no data file named {name!r}")
