"""The ledger's rows, read from `ledger/<chapter>.toml`, and its papers."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from repairq import _validate
from repairq.book.sources import ROOT

_FOLDER = ROOT / "ledger"
#: Each paper's name, such as "Author (1999)", which is the title of its page.
SOURCES = {
    page.stem: page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
    for page in sorted(_FOLDER.glob("papers/*.md"))
}
#: The verdicts under which the printed form must fail its check.
FAULTS = ("corrected", "misprint", "not reproducible")
VERDICTS = ("confirmed", *FAULTS, "remark", "definition")


class LedgerError(AssertionError):
    """A row of the ledger does not hold, or was never checked."""


@dataclass(frozen=True, kw_only=True)
class Row:
    """A printed equation, number or finding. `ledger/README.md` explains the fields."""

    key: str
    chapter: str
    source: str
    place: str
    subject: str
    verdict: str
    anchor: str
    printed: str = ""
    decimals: int | None = None
    form: Sequence[str] = ()
    ours: Sequence[str] = ()
    uses: Sequence[str] = ()
    test: Sequence[str] = ()
    symbols: Mapping[str, str] = field(default_factory=dict)
    equivalent: Mapping[str, str] = field(default_factory=dict)
    equations: Sequence[int] = ()
    note: str = ""
    effect: str = ""
    cause: str = ""

    def __post_init__(self) -> None:
        _validate.choice(f"the source of {self.key}", self.source, SOURCES)
        _validate.choice(f"the verdict of {self.key}", self.verdict, VERDICTS)
        if self.verdict in (*FAULTS, "remark") and not self.note:
            raise ValueError(f"{self.key} is marked {self.verdict}, so it needs a note")
        if not (self.printed or self.form):
            raise ValueError(f"{self.key} needs `printed` or `form`")

    @property
    def author(self) -> str:
        return SOURCES[self.source].partition(" (")[0]

    @property
    def kind(self) -> str:
        """The verdict, unless the row only repeats or inherits that of another."""
        return "follows on" if self.cause else self.verdict


def chapters() -> list[str]:
    """The chapters that have rows in the ledger."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_rows(chapter: str) -> list[Row]:
    _validate.choice("chapter", chapter, chapters())
    entries = tomllib.loads((_FOLDER / f"{chapter}.toml").read_text(encoding="utf-8"))
    shared = entries.pop("symbols", {})
    for entry in entries.values():
        entry["symbols"] = shared | entry.get("symbols", {})
        for name in ("form", "ours", "uses", "test"):
            if isinstance(entry.get(name), str):
                entry[name] = [entry[name]]
    return [Row(key=key, chapter=chapter, **entry) for key, entry in entries.items()]
