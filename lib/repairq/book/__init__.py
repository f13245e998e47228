"""What the chapters need beside the models: prose, tables, figures and the ledger.

This package needs the extra `repairq[book]`. Its names are imported on first use.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

_MODULES = {
    "diagrams": ["birth_death_diagram", "diagram"],
    "figures": ["COLORS", "slider", "use_style"],
    "ledger": ["audit"],
    "ledger.tables": [
        *("ledger_corrections", "ledger_counts", "ledger_list"),
        *("ledger_source", "ledger_table"),
    ],
    "log_hints": ["in_parameters", "refusing_in_parameters"],
    "prose": [
        *("amount", "compare", "length_of", "number"),
        *("percent", "plural", "say", "table"),
    ],
    "publish.parameters": ["take_parameters"],
    "sources": ["data_path"],
    "teaching.problems": ["Pick", "Problem"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> _Any:
    if name not in _HOME:
        raise AttributeError(f"module 'repairq.book' has no attribute {name!r}")
    return getattr(_import_module(f"repairq.book.{_HOME[name]}"), name)
