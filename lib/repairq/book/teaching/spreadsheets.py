"""A lecturer's tables: read as people save them, and written safe to open."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from repairq._words import flags_only, option
from repairq.records.reader.tables import HEADER_WITHIN, read_cells, tidy

# A spreadsheet runs a cell that starts with one of these as a formula. A leading
# apostrophe stops that, so one that is really there needs a guard too.
_ACTIVE = ("=", "+", "-", "@", "'")
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")

Rows = Iterable[Sequence[Any]]


class Table(NamedTuple):
    """Headings, and numbered rows of text that are at least as long."""

    headings: list[str]
    rows: list[tuple[int, list[str]]]

    def cells(self, place: int) -> list[str]:
        return [cells[place] for _, cells in self.rows]

    def find(self, *names: str) -> int | None:
        """The place of the first of `names` among the headings, however it is spelt."""
        plain = [squeezed(heading) for heading in self.headings]
        for name in names:
            if (wanted := squeezed(name)) in plain:
                if plain.count(wanted) > 1:
                    raise ValueError(f"more than one column is headed {name!r}")
                return plain.index(wanted)
        return None


def squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold()) or heading


def read_table(
    path: Path,
    names: Sequence[str],
    encoding: str | None = None,
    content: bytes | None = None,
) -> Table:
    """The table whose header has one of `names`, or else is the very first row.

    It is read from `content` if that is given, and `path` then only names it.
    """
    try:
        source = path if content is None else io.BytesIO(content)
        rows = read_cells(source, one_of=names, encoding=encoding)
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        # These commands have no flag that chooses a sheet.
        fault = str(error).replace(f"with {option('sheet')}", "and save it on its own")
        raise ValueError(f"{path}: {flags_only(fault)}") from error
    if not rows:
        raise ValueError(f"{path} is empty")
    start = _header(rows, set(map(squeezed, names)))
    width = len(rows[start][1])
    for number, cells in rows:
        # Two stray quotation marks make one cell of the rows between them. It has a
        # row's worth of separators, with no space after them as a sentence would have.
        broken = (cell for cell in cells if "\n" in cell and number > rows[start][0])
        if any(len(re.findall(r"[,;\t](?! )", cell)) >= width - 1 for cell in broken):
            raise ValueError(
                f"{path}: row {number}: a quotation mark is left open, and hides the "
                "rows after it; close or remove it"
            )
        cells[:] = [_unguarded(tidy(cell)) for cell in cells]
        cells += [""] * (width - len(cells))
    return Table(rows[start][1], rows[start + 1 :])


def _header(rows: list[tuple[int, list[str]]], wanted: set[str]) -> int:
    """A heading's word may also be someone's answer, so only titles are passed over:
    rows that are narrower than the header, or that a blank line sets apart."""
    widest = 0
    for i, (number, cells) in enumerate(rows[:HEADER_WITHIN]):
        known, filled = wanted & set(map(squeezed, cells)), sum(map(bool, cells))
        apart = number - rows[i - 1][0] > 1 + "".join(rows[i - 1][1]).count("\n")
        if known and (filled > widest or apart or len(known) > 1):
            return i
        widest = max(widest, filled)
    return 0


def _unguarded(cell: str) -> str:
    """A text as it was before `as_csv`, or Moodle, guarded it."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_ACTIVE) else cell


def as_csv(headings: Sequence[str], rows: Rows, encoding: str = "utf-8-sig") -> bytes:
    """A table in which no text is a formula, by default marked as UTF-8 for Excel."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(_ACTIVE) else c for c in row]
        for row in (headings, *rows)
    )
    return text.getvalue().encode(encoding)


def as_named(path: Path, headings: Sequence[str], rows: Rows) -> bytes:
    """A table in the format that the file's name promises."""
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".numbers", ".pdf"):
        raise ValueError(f"cannot write {path}; give a name that ends in .csv or .xlsx")
    if path.suffix.lower() != ".xlsx":
        return as_csv(headings, rows)
    from openpyxl import Workbook

    book = Workbook()
    for down, row in enumerate((headings, *rows), 1):
        for across, value in enumerate(row, 1):
            cell = book.active.cell(down, across)
            cell.value = _CONTROL.sub("", value) if isinstance(value, str) else value
            if isinstance(value, str):
                cell.data_type = "s"
    book.save(packed := io.BytesIO())
    return packed.getvalue()
