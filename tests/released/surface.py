"""Describe what a program can rely on, as plain data.

`python tests/released/surface.py` prints the description of the checkout. At a release,
save it as `interface.json` in a new folder beside this file, named for the release.
Put beside it the notebooks that the release hands out, as `notebooks.zip`, and a sample
of each file that it stores.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
from argparse import ArgumentParser, _SubParsersAction
from pathlib import Path

from repairq import cli
from repairq.book import ledger
from repairq.book.sources import ROOT

LOG = Path(__file__).with_name("outages.csv")
PLANS = {
    "default": [],
    "costs": [
        "--repairers",
        "2",
        "--spare-cost",
        "1",
        "--repairer-cost",
        "3",
        "--downtime-cost",
        "40",
    ],
    "downtime": ["--repairers", "2", "--downtime", "60", "--availability", "0.99"],
}
_PROTOCOLS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")


def arguments(function):
    """Each argument's name, kind, and default if it is a plain value."""
    found = []
    for p in inspect.signature(function).parameters.values():
        plain = isinstance(p.default, str | int | float | tuple | None)
        default = repr(p.default) if plain else "optional"
        found.append([p.name, p.kind.name, None if p.default is p.empty else default])
    return found


def describe(path, *, built_by_users):
    thing = pkgutil.resolve_name(path)
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)}
    members = {}
    if dataclasses.is_dataclass(thing):
        members = dict.fromkeys(field.name for field in dataclasses.fields(thing))
    for name in dir(thing):
        member = getattr(thing, name)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        members[name] = arguments(member) if is_method else None
    members = {n: m for n, m in members.items() if n[0] != "_" or n in _PROTOCOLS}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    return {"members": members, "arguments": arguments(thing) if built_by_users else []}


def names():
    paths = sorted((ROOT / "chapters" / "api").glob("*.md"))
    page = "".join(path.read_text(encoding="utf-8") for path in paths)
    listed = re.findall(r"\.\. auto\w+:: ([\w.]+)(\(\))?", page)
    return {path: describe(path, built_by_users=not bare) for path, bare in listed}


def notebooks():
    """Each notebook's parameters, by name."""
    found = {}
    for path in sorted((ROOT / "chapters").glob("[0-9]*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        (cell,) = (c for c in cells if "parameters" in c["metadata"].get("tags", []))
        found[path.stem] = re.findall(r"^(\w+) =", "".join(cell["source"]), re.M)
    return found


def commands():
    """Each command's flags and positional arguments, with how many values they take."""

    def accepted(parser: ArgumentParser):
        return {
            name: [action.nargs, action.required]
            for action in parser._actions
            for name in action.option_strings or [action.dest]
            if not isinstance(action, _SubParsersAction)
        }

    top = cli._parser()
    (chooser,) = (a for a in top._actions if isinstance(a, _SubParsersAction))
    return {"": accepted(top)} | {n: accepted(p) for n, p in chooser.choices.items()}


def problems():
    """Each chapter's problems, by the names that sheets, keys and commands use."""
    folders = sorted((ROOT / "course" / "problems").glob("[0-9]*"))
    return {f.name: sorted(path.stem for path in f.glob("*.py")) for f in folders}


def ledger_keys():
    """Each chapter's rows of the ledger."""
    return {
        name: sorted(row.key for row in ledger.load_rows(name))
        for name in ledger.chapters()
    }


def _keys(value, prefix=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}{key}"
            yield from _keys(item, f"{prefix}{key}.")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)


def json_keys(plan):
    """The dotted keys that `repairq plan --json` prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert cli.main(["plan", str(LOG), "--json", *PLANS[plan]]) == 0
    return sorted(set(_keys(json.loads(printed.getvalue()))))


if __name__ == "__main__":
    parts = {"names": names(), "notebooks": notebooks(), "commands": commands()}
    parts["json"] = {plan: json_keys(plan) for plan in PLANS}
    parts |= {"problems": problems(), "ledger": ledger_keys()}
    # One line for each entry keeps the file short, and its changes easy to read.
    blocks = (
        ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        for part in parts.values()
    )
    lines = (f' "{name}": {{\n{b}\n }}' for name, b in zip(parts, blocks, strict=True))
    print("{\n" + ",\n".join(lines) + "\n}")
