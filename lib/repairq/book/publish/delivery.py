"""Move finished output into a reader's folder without harming what is there.

The folder keeps a list of the SHA-256 digests of the files delivered to it. A file is
replaced only while its digest is on that list, that is, while no one has changed it.
"""

import hashlib
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

RECEIPT = ".repairq-files"


class InTheWay(ValueError):
    """A file of the reader's stands where output was to go."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path} holds work that repairq did not write, and would be "
            "overwritten; move it or choose another folder"
        )
        self.path = path


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def copy_named(names: Iterable[str], source: Path, target: Path) -> None:
    """Copy files and folders to the same names under `target`, which is ours."""
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        if (source / name).is_dir():
            shutil.copytree(source / name, target / name, dirs_exist_ok=True)
        else:
            shutil.copyfile(source / name, target / name)


def _check(targets: Iterable[Path], receipt: Path | None) -> None:
    ours = set()
    if receipt and receipt.exists():
        ours = set(receipt.read_text("ascii", "replace").split())
    for target in targets:
        for parent in target.parents:
            if parent.exists() and not parent.is_dir():
                raise ValueError(f"{parent} is a file; choose a folder for the output")
        if target.exists() and (
            target.is_dir() or _digest(target.read_bytes()) not in ours
        ):
            raise InTheWay(target)


def check_replaceable(folder: Path, names: Iterable[Path | str]) -> None:
    """Raise unless each named file is absent from `folder`, or as we delivered it."""
    _check((folder / name for name in names), folder / RECEIPT)


def write_all(files: Mapping[Path, bytes], receipt: Path | None = None) -> None:
    """Write every file, or none if one is in the way that `receipt` does not list."""
    changed = {
        target: content
        for target, content in files.items()
        if not target.is_file() or target.read_bytes() != content
    }
    _check(changed, receipt)
    # The receipt goes first, so that an interrupted delivery can be repeated.
    # Without it nothing is lost: the files only cannot be replaced later.
    if receipt:
        with suppress(OSError):
            receipt.parent.mkdir(parents=True, exist_ok=True)
            with receipt.open("a", encoding="ascii") as file:
                file.writelines(f"{_digest(data)}\n" for data in changed.values())
    for target, content in changed.items():
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content)
            partial.replace(target)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise OSError(f"cannot write {target}: {error.strerror}") from error


def deliver(staging: Path, folder: Path) -> None:
    """Copy every file under `staging` into `folder`, or none if one is in the way."""
    found = (path for path in staging.rglob("*") if path.is_file())
    files = {folder / path.relative_to(staging): path.read_bytes() for path in found}
    write_all(files, folder / RECEIPT)
