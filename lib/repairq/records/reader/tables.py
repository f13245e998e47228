"""From a text file or an xlsx workbook to numbered rows of cells.

Nothing here knows of outages. `read_cells` serves any small table, such as a class
list, and `open_grid` serves one that is too large to hold.
"""

import csv
import datetime
import io
import re
import threading
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd

from repairq import _validate
from repairq._errors import TooLargeError
from repairq._words import listed, option, quoted
from repairq.records.reader import _decode
from repairq.records.reader._decode import File
from repairq.records.reader._headings import named

Cell = str | float
#: A row's number, as an editor shows it, and its cells.
Row = tuple[int, Sequence[Cell]]
#: How well the first rows suit the caller: whether they surely do, then a tie-break.
Rank = Callable[[Sequence[Row]], tuple[bool, int]]

HEADER_WITHIN = 100
#: Stands in a cell whose formula was never calculated, lest it be taken as empty.
UNSAVED = "a formula with no saved value"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
# A terminal's colour codes, and spaces of no width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\u200b\ufeff]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_WARNING_FILTERS = threading.Lock()


@dataclass(frozen=True)
class Grid:
    """One sheet, or a text cut at one separator. `rows` can be called again."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    guessed_encoding: bool = False
    #: The sheet's name, if the workbook has others.
    sheet: str = ""


def as_cell(value: object) -> Cell:
    """Trimmed text, or a float for a value that was stored as a number."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return "" if value != value else float(value)
    if isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    # Past 2**53 a float would make two serial numbers one.
    if not _validate.is_number(value) or isinstance(value, int) and abs(value) >= 2**53:
        return str(value)
    return "" if value != value else float(value)  # type: ignore[arg-type]


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def as_texts(cells: Sequence[Cell]) -> list[str]:
    return [as_text(cell).strip(" \t\n\xa0\ufeff") for cell in cells]


def tidy(text: str) -> str:
    """One spelling for texts that differ only in how they were typed or stored."""
    visible = _INVISIBLE.sub("", text).translate(_FULL_WIDTH)
    return " ".join(unicodedata.normalize("NFC", visible).split())


def read_cells(
    source: File,
    headings: Sequence[str] = (),
    *,
    one_of: Sequence[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[tuple[int, list[str]]]:
    """The numbered rows of a CSV, TSV or xlsx file, as trimmed text, blank ones aside.

    The encoding, separator and sheet are taken from the file. If one of the first 100
    rows has all of `headings`, in any case and spacing, the result starts there.
    `one_of` are likely headings, which only help to choose the separator and sheet.

    >>> read_cells(io.StringIO("Year 3\\n\\nStudent;Group\\nAda; 2"), ["student"])
    [(3, ['Student', 'Group']), (4, ['Ada', '2'])]
    """

    def filled(rows: Iterator[Row] | Sequence[Row]) -> list[tuple[int, list[str]]]:
        return [(i, texts) for i, cells in rows if any(texts := as_texts(cells))]

    def from_header(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
        for i, (_, texts) in enumerate(rows[:HEADER_WITHIN]):
            has_one = not one_of or any(named(texts, heading) for heading in one_of)
            if has_one and all(named(texts, heading) for heading in headings):
                return rows[i:]
        return []

    def rank(head: Sequence[Row]) -> tuple[bool, int]:
        found = from_header(filled(head))
        # The right separator cuts most rows into the same number of cells.
        widths = Counter(len(texts) for _, texts in filled(head) if len(texts) > 1)
        return bool(found), max(widths.values(), default=0) + bool(filled(head))

    rows = filled(open_grid(source, rank, encoding, sheet).rows())
    if unsaved := [number for number, texts in rows if UNSAVED in texts]:
        raise ValueError(f"row {unsaved[0]} has {UNSAVED}; open the file and save it")
    return rows if one_of else from_header(rows) or rows


def open_grid(
    source: File, rank: Rank, encoding: str | None, sheet: str | None
) -> Grid:
    """The sheet, or the way of cutting a text, that `rank` puts highest."""
    data = _decode.load(source)
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, rank, sheet)
    if sheet is not None:
        raise ValueError(f"{option('sheet')} applies only to an xlsx workbook")
    return _from_text(data, rank, encoding)


def _from_text(data: bytes, rank: Rank, encoding: str | None) -> Grid:
    encoding, guessed = _decode.find_encoding(data, encoding)
    if guessed and (mended := _decode.unmixed(data)):
        data, encoding = mended, "utf-8"

    def rows(delimiter: str) -> Iterator[Row]:
        ended: list[bool] = []
        # The reader asks for a line beyond the last only from within an open quote.
        text = chain(
            _decode.lines(data, encoding), iter(lambda: ended.append(True), None)
        )
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number:
                    _check_quotes(number, cells, delimiter, bool(ended))
                # A table copied from Markdown brings its code fence along.
                is_fence = len(cells) == 1 and cells[0].startswith("```")
                yield number, [] if is_fence else cells
                number = reader.line_num + 1
        except csv.Error:
            raise ValueError(
                f"row {number}: a cell is too long; is a quotation mark left open?"
            ) from None

    def head(delimiter: str) -> list[Row]:
        found: list[Row] = []
        # A fault is raised again in reading, if this delimiter is the right one.
        with suppress(ValueError):
            found.extend(islice(rows(delimiter), HEADER_WITHIN))
        return found

    delimiter = max(",;\t|", key=lambda delimiter: rank(head(delimiter)))
    return Grid(partial(rows, delimiter), delimiter, guessed)


def _check_quotes(
    number: int, cells: Sequence[str], delimiter: str, at_end: bool
) -> None:
    """Refuse a quoted cell of several lines when those lines are rows of the table."""
    for position, cell in enumerate(cells):
        for line in cell.split("\n")[1:]:
            parts = line.split(delimiter)
            dates = sum(bool(re.search(r"\d:\d\d|\d[-/.]\w+[-/.]\d", p)) for p in parts)
            numbers = sum(bool(re.fullmatch(r'[\s"]*\d[\d\W]*', p)) for p in parts)
            never_closed = at_end and position == len(cells) - 1 and line.strip()
            if (
                never_closed
                or len(parts) > max(position, 2)
                and (dates or numbers >= 2)
            ):
                raise ValueError(
                    f"row {number}: a quotation mark is left open, and hides the rows "
                    "after it; close or remove it"
                )


@contextmanager
def _openpyxl_faults(message: str) -> Iterator[None]:
    """A damaged archive can raise almost anything from zlib, XML or openpyxl, which
    also warns of the styles that it drops."""
    # The filters are global: two threads that changed them at once would leave them so.
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            yield
        except TooLargeError:
            raise
        except Exception as error:
            raise ValueError(message) from error


def _from_workbook(data: bytes, rank: Rank, sheet: str | None) -> Grid:
    import openpyxl

    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    with _openpyxl_faults(
        "the file is an archive but not a readable xlsx workbook; save it as "
        "CSV or xlsx"
    ):
        archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(member.file_size for member in archive.filelist)
        _decode.check_size(size, _decode.MAX_BYTES, "bytes once unpacked")
        book = load(io.BytesIO(data), data_only=True)
        lengths = {page.title: page.max_row or 0 for page in book.worksheets}
        # Among the values a formula with none looks empty, so they are read as well.
        pages = (name for name in archive.namelist() if "worksheets/" in name)
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in pages)
        formulas = load(io.BytesIO(data)) if has_formulas else None

    def cells(name: str) -> Iterator[list[Cell]]:
        # The size that a sheet declares is often wrong, and would cut it short.
        book[name].reset_dimensions()
        if formulas is None:
            return ([as_cell(value) for value in row] for row in book[name].values)
        formulas[name].reset_dimensions()
        return (
            [
                # A formula that gave empty text has the type "str".
                UNSAVED
                if (cell.value, source.data_type) == (None, "f")
                and cell.data_type not in ("str", "s", "inlineStr")
                else as_cell(cell.value)
                for cell, source in zip(*pair, strict=True)
            ]
            for pair in zip(book[name].rows, formulas[name].rows, strict=True)
        )

    def rows(name: str) -> Iterator[Row]:
        numbered = enumerate(cells(name), 1)
        while True:
            with _openpyxl_faults(f"sheet {quoted(name)} is damaged"):
                batch = list(islice(numbered, HEADER_WITHIN))
            if not batch:
                return
            _decode.check_size(batch[-1][0] - 1, _decode.MAX_ROWS, "rows")
            yield from batch

    names = list(lengths)
    if not names:
        return Grid(lambda: iter(()))
    if sheet is None:
        ranks = {name: rank(list(islice(rows(name), HEADER_WITHIN))) for name in names}
        fitting = [name for name in names if ranks[name][0]]
        fitting = fitting or [
            name for name in names if ranks[name] == max(ranks.values())
        ]
        fitting = fitting if ranks[fitting[0]][1] else fitting[:1]
    else:
        fitting = [names[i] for i in named(names, sheet)]
    if len(fitting) != 1:
        fault = "more than one sheet could be meant"
        raise ValueError(
            f"{fault if fitting else f'no sheet is called {quoted(sheet)}'}; choose "
            f"one of {listed(fitting or names, most=20)} with {option('sheet')}"
        )
    _decode.check_size(lengths[fitting[0]] - 1, _decode.MAX_ROWS, "rows")
    return Grid(partial(rows, fitting[0]), sheet=fitting[0] * (len(names) > 1))
