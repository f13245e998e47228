"""Queues with unreliable machines.

The public names are those of this module and of `repairq.book`. Each is imported on
first use, so a program pays only for the models it touches.
"""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from re import findall as _findall
from typing import Any as _Any

__version__ = "0.2.0"

# The stub beside this file is the one list of public names, with an import for each.
_STUB = _Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOME = {
    name: module
    for module, name in _findall(r"from repairq\.(\S+) import[\s(]+(\w+)", _STUB)
}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> _Any:
    if name not in _HOME:
        raise AttributeError(f"module 'repairq' has no attribute {name!r}")
    value = getattr(_import_module(f"repairq.{_HOME[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
