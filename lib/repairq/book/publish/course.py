"""The students' copy of the book: the notebooks, their data and the library."""

from pathlib import Path

from repairq.book.publish import wheel
from repairq.book.publish.catalogue import chapters, read_notebook
from repairq.book.publish.portable import portable
from repairq.book.sources import ROOT


def _files(solutions: bool) -> dict[Path, bytes]:
    files = {
        path.relative_to(ROOT): path.read_bytes()
        for path in sorted((ROOT / "data" / "samples").iterdir())
    }
    for path in (chapter.path for chapter in chapters()):
        notebook = read_notebook(path)
        text = portable(notebook, path.name, solutions=solutions, neighbours=True)
        files[Path(path.name)] = text.encode()
    return files | {Path(wheel.NAME): wheel.pack()}


def write_course(folder: Path, solutions: bool) -> tuple[list[Path], list[Path]]:
    """Write the files that `folder` lacks. Return those, and the ones that differ."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; choose a folder for the course")
    written, kept = [], []
    for name, content in _files(solutions).items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            written.append(target)
        except FileExistsError:
            if not target.is_file() or target.read_bytes() != content:
                kept.append(target)
    return written, kept
