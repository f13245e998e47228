"""The sets of parameters that the campaign gives a chapter.

They follow from the parameters' kinds, and from the part `sweep` of the chapter's file
in `tests/chapters/`, which may have these keys:

- `grows`: the size of the fleet, and then what grows in step with it;
- `strain`: what makes the load heavier, with 1 if it rises and -1 if it falls;
- `optional`: a value for each parameter that is empty or 0 by default;
- `extra`: further sets, by name;
- `impossible`: the names of sets that describe no system, and must be refused.
"""

import random
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from repairq.book import length_of
from repairq.book.publish.catalogue import Chapter, Parameter

ROOT = Path(__file__).resolve().parents[2]
LEAST_SETS = 25
Values = dict[str, Any]


def settings(chapter: Chapter) -> dict[str, Any]:
    path = ROOT / "tests" / "chapters" / f"{chapter.name}.yml"
    return yaml.safe_load(path.read_text(encoding="utf-8"))["sweep"]


def _base(parameter: Parameter) -> str:
    if isinstance(parameter.kind, list):
        return "choice"
    return parameter.kind.removeprefix("list of ").split()[0]


def _each(change: Callable[[Any], Any], value: Any) -> Any:
    return (
        [change(item) for item in value] if isinstance(value, list) else change(value)
    )


def _times(value: Any, factor: float, digits: int = 3) -> Any:
    return _each(lambda item: float(f"{item * factor:.{digits}g}"), value)


def in_unit(chapter: Chapter, values: Values, unit: str) -> Values:
    """The same system, in another unit of time."""
    ratio = length_of(unit, chapter.unit)
    converted = dict(values, time_unit=unit)
    for name, parameter in chapter.parameters.items():
        power = {"rate": 1, "time": -1}.get(_base(parameter))
        if power and (value := values.get(name, parameter.default)):
            converted[name] = _times(value, ratio**power, 12)
    return converted


def _resized(chapter: Chapter, names: list[str], factor: float) -> Values:
    values = {}
    for name in names:
        default = chapter.parameters[name].default
        if isinstance(default, list):
            values[name] = (5 * default)[: max(round(factor * len(default)), 1)]
        elif isinstance(default, int):
            values[name] = max(round(factor * default), 1)
        else:
            values[name] = _times(default, factor)
    return values


def _varied(parameter: Parameter, usual: Any, rng: random.Random) -> Any:
    """A value within a factor of 4 of the usual one, or of its odds for a share."""
    base = _base(parameter)
    if base == "choice":
        return rng.choice(parameter.kind)
    if base == "flag":
        return rng.random() < 0.5

    def vary(value: Any) -> Any:
        factor = 4 ** rng.uniform(-1, 1)
        if base == "count":
            return max(round(value * factor), 1)
        if base == "share":
            return round(value * factor / (1 - value + value * factor), 4)
        return _times(value, factor)

    return _each(vary, usual)


def _alone(name: str, parameter: Parameter, usual: Any, rng: random.Random) -> Iterator:
    base = _base(parameter)
    if base == "choice":
        others = [*parameter.kind]
    elif base == "flag":
        others = [False, True]
    else:
        drawn = usual if usual != parameter.default else _varied(parameter, usual, rng)
        if base == "count" and drawn == parameter.default:
            drawn += 1
        ends = {"0": 0, "1": 1, "None": None}
        single = not isinstance(usual, list)
        others = [drawn, *(ends[e] for e in parameter.kind.split(" or ")[1:] if single)]
    others = [value for value in others if value != parameter.default]
    for i, value in enumerate(others, start=1):
        yield name + (f"-{i}" if i > 1 else ""), {name: value}


def draws(chapter: Chapter, seed: int = 0) -> dict[str, Values]:
    """The chapter's sets by name, the first of which is the book's own."""
    rng, plan = random.Random(f"{chapter.name} {seed}"), settings(chapter)
    parameters, grows = chapter.parameters, plan["grows"]
    usual = {name: p.default for name, p in parameters.items()}
    usual |= plan.get("optional", {})
    units = [u for u in ("minute", "hour", "day", "week") if u != chapter.unit]
    free = [
        name
        for name, parameter in parameters.items()
        if name != "seed" and _base(parameter) not in ("unit", "text", "options")
    ]
    sets: dict[str, Values] = {"defaults": {}}
    sets |= {f"seed-{i}": {"seed": rng.randrange(3, 1000)} for i in (1, 2, 3)}
    sets |= {f"{unit}s": in_unit(chapter, {}, unit) for unit in units}
    if grows:
        fleet = usual[grows[0]]
        size = len(fleet) if isinstance(fleet, list) else fleet
        factors = {"one": 1 / size, "two": 2 / size, "fivefold": 5}
        sets |= {name: _resized(chapter, grows, x) for name, x in factors.items()}
        if len(grows) > 1 and not isinstance(fleet, list):
            sets["fivefold-same-crew"] = _resized(chapter, grows[:1], 5)
    loads = {"flawless": 1e-4, "reliable": 0.02, "heavy": 4, "swamped": 30}
    for label, factor in loads.items():
        sets[label] = {
            name: _times(usual[name], factor**power)
            for name, power in plan["strain"].items()
        }
    for name in free:
        sets.update(_alone(name, parameters[name], usual[name], rng))
    sets |= plan.get("extra", {})
    distinct = len({repr(values) for values in sets.values() if values})
    for i in range(1, 1 + max(4, LEAST_SETS - distinct)):
        mixed = {name: _varied(parameters[name], usual[name], rng) for name in free}
        for name in plan.get("optional", {}):
            if rng.random() < 0.5:
                mixed.pop(name, None)
        mixed["seed"] = rng.randrange(1000)
        sets[f"mixed-{i}"] = in_unit(chapter, mixed, units[i % 3]) if i % 2 else mixed
    return sets
