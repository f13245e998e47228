"""The row filter, which leaves out planned work or keeps one part of a fleet."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repairq.records._messages import counted, listed, option, quoted
from repairq.records._tables import Table, as_cell, as_text

Filter = Mapping[str, Any]


def _plain(value: Any) -> str:
    return " ".join(as_text(as_cell(value)).casefold().split())


def kept_rows(table: Table, exclude: Filter, only: Filter) -> NDArray[np.bool_]:
    keep = np.ones(len(table.numbers), bool)
    for argument, rules in ("only", only), ("exclude", exclude):
        for name, wanted in rules.items():
            cells = np.array(table.cells[table.filters[name]], object)
            codes, values = pd.factorize(cells)
            plain = [_plain(value) for value in values]
            hit = np.zeros(len(values), bool)
            for value in wanted if pd.api.types.is_list_like(wanted) else [wanted]:
                pattern = re.compile(
                    ".*".join(map(re.escape, _plain(value).split("*")))
                )
                matches = np.array([bool(pattern.fullmatch(text)) for text in plain])
                if not matches.any():
                    table.notes.append(
                        f"No row has {quoted(value)} under {quoted(name)}, as "
                        f"{option(argument)} expects. That column holds "
                        f"{listed(values, quoted, 10)}."
                    )
                hit |= matches
            keep &= hit[codes] == (argument == "only")
            if not keep.any():
                raise ValueError(
                    f"{option(argument)} leaves no rows; column {quoted(name)} holds "
                    f"{listed(values, quoted, 10)}"
                )
    if not keep.all():
        table.notes.append(f"The filter left out {counted((~keep).sum(), 'row')}.")
    return keep
