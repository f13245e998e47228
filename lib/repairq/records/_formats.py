"""The three sources of a table: text, an xlsx workbook and a DataFrame."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from repairq._errors import TooLargeError
from repairq.records import _columns, _decode
from repairq.records._columns import ROLES, Asked
from repairq.records._messages import listed, option, quoted
from repairq.records._tables import (
    EMPTY,
    HEADER_WITHIN,
    Row,
    Table,
    as_cell,
    collect,
    find_header,
)


def read_table(
    source: Any,
    asked: Asked,
    filters: Sequence[str],
    encoding: str | None,
    sheet: str | None,
) -> Table:
    data = None if isinstance(source, pd.DataFrame) else _decode.load(source)
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if data is not None and data.startswith(b"PK\x03\x04"):
        table = _from_workbook(data, asked, filters, sheet)
    elif sheet is not None:
        raise ValueError(f"{option('sheet')} applies only to an xlsx workbook")
    elif data is None:
        table = _from_frame(source, asked, filters)
    else:
        table = _from_text(data, asked, filters, encoding)
    if not len(table.numbers):
        raise ValueError(EMPTY)
    return table


def _from_frame(frame: pd.DataFrame, asked: Asked, filters: Sequence[str]) -> Table:
    _decode.check_size(len(frame), _decode.MAX_ROWS, "rows")
    if frame.empty:
        raise ValueError(EMPTY)
    frame = frame.dropna(how="all")
    labels = frame.index
    if all(name is not None and name not in frame for name in labels.names):
        frame = frame.reset_index()
    table = Table.under([str(name) for name in frame.columns], asked, filters)
    table.numbers = labels
    for i in table.cells:
        column = frame.iloc[:, i]
        if column.dtype.kind == "M" and len(table.columns["failed"]) == 1:
            zone: Any = "naive" if column.dt.tz is None else "UTC"
            stamps = column.to_numpy("datetime64[us]")
            table.cells[i] = np.datetime_as_string(stamps, timezone=zone).tolist()
        else:
            table.cells[i] = [as_cell(value) for value in column.tolist()]
    return table


def _from_text(
    data: bytes, asked: Asked, filters: Sequence[str], encoding: str | None
) -> Table:
    encoding, guessed = _decode.find_encoding(data, encoding)

    def rows(delimiter: str) -> Iterator[Row]:
        text = _decode.lines(data, encoding)
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number:
                    _check_quotes(number, cells, delimiter)
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise ValueError(
                f"row {number}: a cell is too long; is a quotation mark left open?"
            ) from None

    def rank(delimiter: str) -> tuple[int, int]:
        head: list[Row] = []
        try:
            head.extend(islice(rows(delimiter), HEADER_WITHIN))
        except ValueError:
            # It is raised again below if this delimiter is the right one.
            head.append((0, []))
        return find_header(head, asked)[0]

    delimiter = max(",;\t|", key=rank)
    table = collect(rows(delimiter), asked, filters)
    table.delimiter = delimiter
    if guessed:
        names = table.cells[table.columns["machine"][0]]
        if odd := next((name for name in names if not str(name).isascii()), None):
            table.notes.append(
                "The file is not UTF-8, and was read as Windows-1252. If a name such "
                f"as {quoted(odd)} looks wrong, give {option('encoding')}."
            )
    return table


def _check_quotes(number: int, cells: Sequence[str], delimiter: str) -> None:
    """Refuse a quoted cell of several lines when those lines are rows of the log."""
    for position, cell in enumerate(cells):
        for line in cell.split("\n")[1:]:
            parts = line.split(delimiter)
            dates = sum(bool(re.search(r"\d:\d\d|\d[-/.]\w+[-/.]\d", p)) for p in parts)
            numbers = sum(bool(re.fullmatch(r'[\s"]*\d[\d\W]*', p)) for p in parts)
            if len(parts) > max(position, 2) and (dates or numbers >= 2):
                raise ValueError(
                    f"row {number}: a quotation mark is left open, and hides the rows "
                    "after it; close or remove it"
                )


def _from_workbook(
    data: bytes, asked: Asked, filters: Sequence[str], sheet: str | None
) -> Table:
    import openpyxl

    def rows(name: str) -> Iterator[Row]:
        try:
            # The size that a sheet declares is often wrong, and would cut it short.
            book[name].reset_dimensions()
            for number, values in enumerate(book[name].values, 1):
                _decode.check_size(number - 1, _decode.MAX_ROWS, "rows")
                yield number, [as_cell(value) for value in values]
        except TooLargeError:
            raise
        except Exception as error:
            raise ValueError(f"sheet {quoted(name)} is damaged") from error

    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops; no value is lost.
        warnings.simplefilter("ignore", UserWarning)
        try:
            size = sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(data)).filelist)
            _decode.check_size(size, _decode.MAX_BYTES, "bytes once unpacked")
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            lengths = {page.title: page.max_row or 0 for page in book.worksheets}
        except TooLargeError:
            raise
        except Exception as error:
            # A damaged archive can raise almost anything from zlib, XML or openpyxl.
            raise ValueError(
                "the file is an archive but not a readable xlsx workbook; "
                "save the log as CSV or xlsx"
            ) from error
        if not lengths:
            raise ValueError(EMPTY)
        if sheet is None:
            heads = {name: list(islice(rows(name), HEADER_WITHIN)) for name in lengths}
            ranks = {name: find_header(heads[name], asked)[0] for name in lengths}
            fitting = [name for name in ranks if ranks[name][0] == len(ROLES)]
            fitting = fitting or [max(ranks, key=ranks.__getitem__)]
        else:
            fitting = [list(lengths)[i] for i in _columns.named(list(lengths), sheet)]
        if len(fitting) != 1:
            fault = (
                "more than one sheet could be the log"
                if fitting
                else f"no sheet is called {quoted(sheet)}"
            )
            raise ValueError(
                f"{fault}; choose one of {listed(fitting or list(lengths), quoted, 20)}"
                f" with {option('sheet')}"
            )
        _decode.check_size(lengths[fitting[0]] - 1, _decode.MAX_ROWS, "rows")
        return collect(rows(fitting[0]), asked, filters)
