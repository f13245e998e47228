"""Mark what was handed in against a key. Neither the bank nor the secret is needed."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from itertools import product
from typing import NamedTuple

from repairq.book.teaching.answers import is_close, judge, readings, same
from repairq.book.teaching.key import Entry
from repairq.book.teaching.submissions import Doubt, Given, Submissions
from repairq.records.reader.moments import moment

#: From a time as a table has it to its seconds, and whether it is late. None if unread.
Clock = Callable[[str], tuple[float, bool] | None]


class Mark(NamedTuple):
    """The outcome of one question for one student."""

    verdict: str
    points: float = 0.0
    #: The answers that the verdict is about.
    answers: tuple[str, ...] = ()
    #: What the student is told beyond the verdict.
    remark: str = ""
    #: What the lecturer must look at.
    doubt: str = ""
    #: The lecturer's own words to the student.
    comment: str = ""


@dataclass(frozen=True)
class Rules:
    """Which of a student's answers counts. `keep` is "first", "last" or None."""

    keep: str | None = None
    deadline: datetime | None = None
    day_first: bool | None = None


def read_deadline(text: str) -> datetime:
    """A deadline. A date alone runs to the end of that day."""
    parts = re.fullmatch(
        r"([\d-]{10})[ T]?(\d\d:[\d:]+)? ?(Z|UTC|[+-][\d:]+)?", text.strip()
    )
    with suppress(ValueError):
        if parts:
            day, clock, zone = parts.groups("")
            zone = zone.replace("UTC", "Z")
            return datetime.fromisoformat(f"{day} {clock or '23:59:59.999999'}{zone}")
    example = '"2027-01-15 17:00" or "2027-01-15 17:00+01:00"'
    raise ValueError(f"--deadline must be like {example}, got {text!r}")


def _mark(entry: Entry, given: list[Given], rules: Rules, clock: Clock) -> Mark:
    def said(items: list[Given]) -> str:
        return ", ".join(f"{item.text!r} in {item.place}" for item in items)

    def unscored(verdict: str, item: Given, reason: str) -> Mark:
        doubt = f"wrote {item.text!r} for {entry.question} in {item.place}: {reason}"
        # What follows a colon may quote cells that are another student's.
        return Mark(verdict, 0, (item.text,), reason.partition(": ")[0], doubt)

    valid, barred, times = [], [], {}
    for item in given:
        times[item] = when = clock(item.time) if item.time else None
        if item.fault:
            barred.append(unscored("unreadable", item, item.fault))
        elif rules.deadline and not when:
            why = f"its time, {item.time!r}, cannot be read" if item.time else ""
            barred.append(unscored("unreadable", item, why or "it has no time"))
        elif when and when[1]:
            barred.append(unscored("late", item, f"it came late, at {item.time}"))
        else:
            valid.append(item)
    # What was barred needs a look only if it differs from what counts.
    aside = [
        mark
        for mark in barred
        if not any(same(mark.answers[0], item.text, entry.unit) for item in valid)
    ]
    doubts = [mark.doubt for mark in aside]
    if not valid:
        return (
            aside[-1]._replace(doubt="; ".join(doubts)) if aside else Mark("no answer")
        )

    remark = ""
    if not all(same(valid[0].text, item.text, entry.unit) for item in valid):
        timed = sorted(
            (when[0], i) for i, item in enumerate(valid) if (when := times[item])
        )
        in_rows = all(item.time is None for item in valid)
        if not rules.keep or not (in_rows or len(timed) == len(valid)):
            why = "not all have a time that can be read" if rules.keep else "see --keep"
            doubts.append(
                f"has {len(valid)} answers to {entry.question}: {said(valid)} ({why})"
            )
            texts = tuple(item.text for item in valid)
            return Mark("double", 0, texts, "they differ", "; ".join(doubts))
        valid = valid if in_rows else [valid[i] for _, i in timed]
        valid = [valid[0 if rules.keep == "first" else -1]]
        remark = f"the {rules.keep} of your answers counts"
    verdicts = {
        i: judge(i.text, entry.answer, entry.tolerance, entry.unit) for i in valid
    }
    item = min(valid, key=lambda item: verdicts[item][0] != "right")
    verdict, reason = verdicts[item]
    if reason:
        mark = unscored(verdict, item, reason)
        return mark._replace(doubt="; ".join([mark.doubt, *doubts]))
    points = entry.points * (verdict == "right")
    return Mark(verdict, points, (item.text,), remark, "; ".join(doubts))


def _clock(day_first: bool, deadline: datetime | None, hours_east: int) -> Clock:
    """`hours_east` is the zone of a deadline that gives none."""

    @cache
    def read(text: str) -> tuple[float, bool] | None:
        if not (found := moment(text, day_first)):
            return None
        seconds, zoned = found
        if deadline is None:
            return seconds, False
        offset = deadline.utcoffset()
        east = hours_east * 3600 if offset is None else offset.total_seconds()
        # Both go onto the deadline's own clock.
        seconds += east * zoned
        return seconds, seconds > deadline.replace(tzinfo=UTC).timestamp()

    return read


def mark_all(work: Submissions, rules: Rules) -> dict[Entry, Mark]:
    """A mark for every entry of the key. A time that has two readings is asked about,
    but only if a mark hangs on it."""
    times = {item.time for given in work.given.values() for item in given}
    if rules.deadline and times == {None}:
        raise ValueError(
            "--deadline needs a column of dates and times, and there is none"
        )
    if rules.keep and times == {None}:
        work.notes.append("With no column of times, a later row was taken to be later.")
    texts = [text for text in times if text]
    orders = [True, False] if rules.day_first is None else [rules.day_first]
    read = {order: [moment(text, order) for text in texts] for order in orders}
    fewest = min(found.count(None) for found in read.values())
    if texts and fewest == len(texts):
        raise ValueError(
            f"cannot read a time such as {max(texts)!r}; export the answers in "
            "English, or write their times as 2027-01-15 16:30"
        )
    orders = [order for order in orders if read[order].count(None) == fewest]

    def marks(day_first: bool, hours_east: int) -> dict[Entry, Mark]:
        clock = _clock(day_first, rules.deadline, hours_east)
        entries = (entry for sheet in work.matcher.key.values() for entry in sheet)
        return {e: _mark(e, work.given.get(e, []), rules, clock) for e in entries}

    found = marks(orders[0], -12)
    if read[orders[0]] != read[orders[-1]] and marks(orders[-1], -12) != found:
        raise ValueError(
            f"a date such as {min(texts)!r} can be read two ways, and the marks depend "
            "on it; give --day-first or --month-first"
        )
    zoned = [
        t for t, when in zip(texts, read[orders[0]], strict=True) if when and when[1]
    ]
    if rules.deadline and len(zoned) < len(texts):
        work.notes.append("A time with no zone was taken to be in the deadline's.")
    if zoned and rules.deadline and marks(orders[0], 14) != found:
        raise ValueError(
            f"the answers' times have a zone, as in {min(zoned)!r}, and the marks "
            "depend on the deadline's; add its offset from UTC, as in "
            f'"{rules.deadline:%Y-%m-%d %H:%M}+01:00"'
        )
    for sheet in work.matcher.key.values():
        found |= _misplaced(sheet, found)
    return found


def _misplaced(sheet: list[Entry], marks: dict[Entry, Mark]) -> dict[Entry, Mark]:
    """Doubt a student's wrong answers if half of their answers fit other questions."""
    fitting = {}
    for entry in (entry for entry in sheet if marks[entry].verdict == "wrong"):
        (text,) = marks[entry].answers
        for value, other in product(readings(text, entry.unit), sheet):
            # Two counts agree too often by chance.
            if other.tolerance and is_close(value, other.answer, other.tolerance):
                doubt = (
                    f"wrote {text!r} for {entry.question}, which fits "
                    f"{other.question}; are the answers in order?"
                )
                fitting[entry] = marks[entry]._replace(doubt=doubt)
    given = sum(bool(marks[entry].answers) for entry in sheet)
    return fitting if len(fitting) >= max(2, given / 2) else {}


def to_check(work: Submissions, marks: dict[Entry, Mark]) -> list[Doubt]:
    return work.doubts + [
        Doubt(
            e.student,
            e.question,
            "; ".join(m.answers),
            f"student {e.student!r} {m.doubt}",
        )
        for e, m in marks.items()
        if m.doubt
    ]
