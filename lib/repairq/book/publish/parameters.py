"""A reader's parameters, from the command line or a file, checked against a chapter."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from repairq.book.publish import kinds
from repairq.book.publish.catalogue import Chapter, find


def read_file(path: Path) -> dict[str, Any]:
    import yaml

    class Loader(yaml.SafeLoader):
        def whole_number(self, node: Any) -> Any:
            # YAML would take 012 for 10, in base eight, and 1:30 for 90.
            misread = re.search(r"^0\d|:", node.value)
            return node.value if misread else self.construct_yaml_int(node)

    Loader.add_constructor("tag:yaml.org,2002:int", Loader.whole_number)
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (BOM_UTF16_BE, BOM_UTF16_LE) else "utf-8-sig"
    try:
        # A line pasted from a web page may have a no-break space after its colon.
        text = content.decode(encoding).expandtabs(4).replace(":\xa0", ": ")
        values = yaml.load(text, Loader)
    except UnicodeError:
        raise ValueError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except yaml.YAMLError as error:
        raise ValueError(
            f"{path} is not YAML: {' '.join(str(error).split())}"
        ) from None
    if not isinstance(values, dict):
        raise ValueError(f"{path} must hold lines of the form `name: value`")
    return values


def _read(chapter: Chapter, values: Mapping[str, Any]) -> dict[str, Any]:
    def read(name: str, unit: str) -> Any:
        parameter = chapter.parameters[name]
        value = values.get(name, parameter.default)
        return kinds.read(name, value, parameter.kind, parameter.default, unit)

    unit = read("time_unit", "") or chapter.unit
    return {name: read(name, unit) for name in values}


def resolve(chapter: Chapter, values: Mapping[str, Any]) -> dict[str, Any]:
    """The plain values under the chapter's own names, or an error that says why not."""
    named = {}
    for given, value in values.items():
        name = str(given).replace("-", "_")
        if name not in chapter.parameters:
            close = get_close_matches(name.lower(), chapter.parameters, n=1)
            hint = f"it has {', '.join(chapter.parameters)}"
            raise ValueError(
                f"{chapter.name} has no parameter {given!r}; "
                + (f"did you mean {close[0]}?" if close else hint)
            )
        named[name] = value
    return _read(chapter, named)


def take_parameters(chapter: str, namespace: dict[str, Any]) -> None:
    """Check a notebook's parameters, and turn those given as text into numbers.

    A chapter calls this once, with its name and its `globals()`. A share may be
    `"1%"`, a time `"36h"`, a rate `"3/day"` and a list `"100,200,300"`. Times and rates
    are converted to the chapter's `time_unit`. A value that cannot be read raises a
    `ValueError` with the parameter's name and an example.

    Examples
    --------
    >>> mine = {"target": "1%", "mission": "2 weeks", "time_unit": "days"}
    >>> take_parameters("03-spares", mine)
    >>> mine
    {'target': 0.01, 'mission': 14, 'time_unit': 'day'}
    """
    found = find(chapter)
    given = {name: namespace[name] for name in found.parameters if name in namespace}
    namespace.update(_read(found, given))
