"""Print requirements.txt with each package at the floor that pyproject.toml declares.

Packages without a floor keep their pins, so `make test-lowest` is repeatable.
"""

import argparse
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def _name(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement)[0].lower().replace("_", "-")


def lowest(pyproject: str, pins: str) -> list[str]:
    project = tomllib.loads(pyproject)["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    floors = {
        _name(requirement): floor[1]
        for group in groups
        for requirement in group
        if (floor := re.search(r">=\s*([\w.]+)", requirement.partition(";")[0]))
    }
    others = [line for line in pins.splitlines() if _name(line) not in floors]
    return [f"{name}=={floor}" for name, floor in floors.items()] + others


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    files = (ROOT / "pyproject.toml", ROOT / "requirements.txt")
    print(*lowest(*(path.read_text(encoding="utf-8") for path in files)), sep="\n")
