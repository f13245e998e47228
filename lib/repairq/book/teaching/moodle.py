"""The problems in Moodle XML: a category a problem, a numerical question a variant."""

from collections.abc import Sequence
from pathlib import Path

from repairq.book.publish.delivery import write_all
from repairq.book.teaching import markup
from repairq.book.teaching.problems import Source


def export(sources: Sequence[Source], variants: int, secret: str, path: Path) -> int:
    """Write the file, and return how many questions it holds."""
    bank = [(source.name, source.variants(secret, variants)) for source in sources]
    for name, drawn in bank:
        if len(drawn) < variants:
            raise ValueError(f"{name} has only {len(drawn)} variants; ask for fewer")
    write_all({path: markup.render("moodle.xml", bank=bank).encode()})
    return len(bank) * variants
