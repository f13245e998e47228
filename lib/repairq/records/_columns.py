"""Which row is the header, and which of its columns say what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from repairq.records._messages import listed, option, quoted

ROLES = ("machine", "failed", "restored")
Asked = Mapping[str, str | None]

_MEANING = {
    "machine": "the machine's name",
    "failed": "the failure time",
    "restored": "the restore time",
}
_LABEL = "(id|name|no|nr|num|number|tag|code)?"
_EVENT = "(date|time|datetime)?(of)?(outage|downtime|down|prob|problem|incident|event)?"
_WHEN = (
    "(at|on|since|time|date|datetime|dateandtime|timestamp|ts|dt)?"
    "(utc|local|days?|hours?|hrs?|h|minutes?|mins?|seconds?|secs?|s)?"
)
# For each role, patterns of the squeezed heading, from the surest to the vaguest.
_SYNONYMS = {
    "machine": (
        f"machine{_LABEL}",
        "(asset|equipment|equip|node|server|host|device|unit|vehicle|maschine|"
        f"maquina|anlage){_LABEL}",
        "(system|component|item|station|line|tool|pump|turbine|truck|robot|printer|"
        f"resource|serial){_LABEL}",
        "id|name|tag",
    ),
    "failed": (
        f"(?!failure$){_EVENT}(failed|failure|fail){_WHEN}",
        f"(?!down(time|$)(?!start|beg)){_EVENT}(failure|fault|breakdown)?"
        f"(start|started|begin|began|down|wentdown|broke|ausfall|beginn|debut){_WHEN}",
        f"{_EVENT}(failure|breakdown|from|opened|reported|occurred|offline|von){_WHEN}"
        "|down",
    ),
    "restored": (
        f"{_EVENT}(restored|restore|restoration){_WHEN}",
        f"(?!up(time|$)){_EVENT}(failure|fault|breakdown|repair)?(end|ended|finish|"
        "finished|fixed|repaired|resolved|recovered|recovery|up|backup|returned|"
        f"backinservice|returntoservice|returnedtoservice|ende|fin){_WHEN}",
        f"{_EVENT}(to|until|closed|completed|cleared|stop|online|bis){_WHEN}"
        "|up|repairdate",
    ),
}


def squeezed(heading: str) -> str:
    """A heading without its case, accents, spacing and punctuation."""
    letters = unicodedata.normalize("NFKD", heading[:200]).casefold()
    return "".join(filter(str.isalnum, letters))


def _key(heading: str) -> str:
    return squeezed(re.sub(r"[(\[].*?[)\]]", "", heading[:200]))


def named(header: Sequence[str], name: str) -> list[int]:
    """The columns called `name`, spelt exactly if any are, and loosely if not."""
    for form in (str.strip, squeezed, _key):
        wanted = form(str(name))
        found = [i for i, cell in enumerate(header) if wanted and form(cell) == wanted]
        if found:
            return found
    return []


def _candidates(
    header: Sequence[str], role: str, name: str | None
) -> list[tuple[int, ...]]:
    """The equally good readings of a role. A date and a time may be two columns."""
    if name is not None:
        if (found := named(header, name)) or "+" not in str(name):
            return [(i,) for i in found]
        day, clock = (named(header, part) for part in name.split("+", 1))
        return [(i, j) for i in day for j in clock]
    keys = [_key(cell) for cell in header]
    for pattern in _SYNONYMS[role]:
        found = [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]
        if len(found) == 2:
            for i, j in (found, found[::-1]):
                if keys[i] != keys[j] == keys[i].replace("date", "time"):
                    return [(i, j)]
        if found:
            return [(i,) for i in found]
    return []


def score(row: Sequence[str], asked: Asked) -> int:
    """How many of the three roles a row would name, were it the header."""
    return sum(bool(_candidates(row, role, asked[role])) for role in ROLES)


def describe(header: Sequence[str]) -> str:
    return listed([cell for cell in header if cell.strip()], quoted, 40)


def find_columns(header: Sequence[str], asked: Asked) -> dict[str, tuple[int, ...]]:
    found = {role: _candidates(header, role, asked[role]) for role in ROLES}
    if missing := [role for role in ROLES if not found[role]]:
        sought = " or ".join(
            _MEANING[role] if asked[role] is None else quoted(asked[role])
            for role in missing
        )
        raise ValueError(
            f"found no column for {sought} among {describe(header)}; name the columns "
            f"with {', '.join(option(f'{role}_column') for role in ROLES)}"
        )
    for role, readings in found.items():
        if len(readings) > 1:
            rivals = listed([header[reading[-1]] for reading in readings], quoted)
            raise ValueError(
                f"more than one column could be {_MEANING[role]}: {rivals}; choose "
                f"with {option(f'{role}_column')}, or rename one if they are the same"
            )
    columns = {role: readings[0] for role, readings in found.items()}
    if len(set(columns.values())) < len(ROLES):
        raise ValueError(
            "the machine, the failure time and the restore time need different "
            f"columns; name them with {', '.join(option(f'{r}_column') for r in ROLES)}"
        )
    return columns


def find_filter_column(header: Sequence[str], name: str) -> int:
    found = named(header, name)
    if len(found) != 1:
        raise ValueError(
            f"the row filter, {option('exclude')} or {option('only')}, needs exactly "
            f"one column called {quoted(name)} among {describe(header)}"
        )
    return found[0]
