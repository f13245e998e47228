"""Pieces of the one-line errors and warnings that the reader gives."""

import re
from collections.abc import Callable
from typing import Any


def option(argument: str) -> str:
    """Name an option both as the command spells it and as Python does."""
    return f"--{argument.replace('_', '-')} ({argument}=)"


def flags_only(message: str) -> str:
    """A message for the command line, without the Python spellings of `option`."""
    return re.sub(r"(--[a-z-]+) \(\w+=\w*\)", r"\1", message)


def quoted(value: Any) -> str:
    """A short, single-line form of a cell, with control characters spelt out."""
    if isinstance(value, float):
        return f"{value:.15g}"
    text = str(value)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listed(items: Any, show: Callable[[Any], str], most: int = 5) -> str:
    shown = ", ".join(show(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
