"""What the headings of a log say about its columns, and which row holds them.

A role is what a column is for, such as the failure time. Its place is the position of
that column, or of several that are joined, such as a date and a time.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product

Place = tuple[int, ...]
#: The heading that the user gave for each role, or None.
Asked = Mapping[str, str | None]

MEANINGS = {
    "machine": "the machine's name",
    "failed": "the failure time",
    "restored": "the restore time",
    "duration": "the duration",
    "time": "the time of a change of state",
    "state": "the state",
    "work": "the hands-on time",
}
#: Each unit of time, with its spellings and its length in hours.
UNITS = {
    "seconds": ("s|secs?|seconds?|sekunden?|secondes?|segundos?", 1 / 3600),
    "minutes": ("m|mins?|minutes?|minuten|minut[oi]s?|mm:ss", 1 / 60),
    "hours": ("h|hrs?|hours?|std|stunden?|heures?|horas?|ore|hh?:mm(:ss)?", 1.0),
    "days": ("d|days?|tagen?|jours?|dias?", 24.0),
    "weeks": ("w|wks?|weeks?", 168.0),
}
# A log needs a machine, a start and an end, each of which has these roles.
_NEEDS = ("machine",), ("failed", "time"), ("restored", "duration", "state")
_UNIT = "|".join(spellings for spellings, _ in UNITS.values())
_DATA = re.compile(r"\d[-/.]\w+[-/.]\d|\d:\d\d|^[-+ .,]*\d[-+ .,\d]*$")
_LABEL = "(id|name|no|nr|num|number|tag|code)?"
_EVENT = "(date|time|datetime)?(of)?(outage|downtime|down|prob|problem|incident|event)?"
_WHEN = (
    "(at|on|since|time|date|datetime|dateandtime|timestamp|ts|dt)?"
    "(utc|local|days?|hours?|hrs?|h|minutes?|mins?|seconds?|secs?|s)?"
)
# For each role, the squeezed headings of ranks 0 and 1, and the words that give rank 2.
_SYNONYMS = {
    "machine": (
        f"machine{_LABEL}",
        "(asset|equipment|equip|node|server|host|device|unit|vehicle|maschine|"
        f"maquina|anlage){_LABEL}",
        r"ma(ch|sch|qu|cch|sz)[iy]n|asset|equip|elevator|\blift|escalator|turbine|pump|"
        r"\bnode|server|\bhost|device|\bunit\b|vehicle|generator|crane|truck|robot|"
        r"printer|anlage|aufzug|ascens|\b(bus|tram|train|loco\w*|vessel)\b",
    ),
    "failed": (
        f"(?!failure$){_EVENT}(failed|failure|fail){_WHEN}",
        f"(?!down(time|$)(?!start|beg)){_EVENT}(failure|fault|breakdown)?"
        f"(start|started|begin|began|down|wentdown|broke|ausfall|beginn|debut){_WHEN}",
        r"start|\bbeg[ia]n|fail|breakdown|incident|outage|occur|\b(from|von|opened|"
        r"reported|offline|down|out|debut|inicio|inizio)\b",
    ),
    "restored": (
        f"{_EVENT}(restored|restore|restoration){_WHEN}",
        f"(?!up(time|$)){_EVENT}(failure|fault|breakdown|repair)?(end|ended|finish|"
        "finished|fixed|repaired|resolved|recovered|recovery|up|backup|returned|"
        f"backinservice|returntoservice|returnedtoservice|ende|fin){_WHEN}",
        r"finish|restor|resol[vu]|recover|restart|return|complet|clear|^repair date|"
        r"\bend(e|ed|time|date)?\b|^(to|up|stop)( (at|date|time|timestamp))*$|"
        r"\b(until|closed?|online|bis|fin|fim|fine|in service|date to)\b",
    ),
    "duration": (
        f"{_EVENT}(repair|stop)?(duration|dauer|duree|duracion|duracao|durata|elapsed|"
        f"ttr|timetorepair)(in)?({_UNIT})?",
        "(total)?(downtime|timedown|timelost|losttime|length|ausfallzeit|ausfalldauer)"
        f"(in)?({_UNIT})?|(down|outage|lost|delay|stop|repair)?(?=...)({_UNIT})(down|lost)?",
        rf"durat|dauer|down ?time$|(?=.*\b(down|downtime|outage|lost|delay|late))"
        rf".*\b(?=\w\w)({_UNIT})\b",
    ),
    "state": (
        "(new|to|machine)?(state|status|event|eventtype|zustand|etat|estado)",
        "$^",
        r"\b(state|status|mode)\b",
    ),
}
#: After those come a heading that only may be of the role, one that says nothing, one
#: that foresees or looks back on it, and one that is of another role.
LOOSE, VAGUE, SILENT, FORESEEN, OTHER = 2, 3, 4, 5, 6
_VAGUE = {
    "machine": "(system|station|line|tool|resource|serial|plant|site)"
    f"{_LABEL}|id|name|tag",
    "failed": "(event|change)?(time|timestamp|date|datetime|ts)(utc)?",
}
_FORESEEN = re.compile(
    r"\b(plan|target|estim|est\b|expect|forecast|sched|due\b|sla\b|updat|modif|edit|"
    r"publi|export|old\b|prev|prior\b|before|last\b|install)|^from stat"
)
WORK = re.compile(r"repair|\bttr|work|labou?r|wrench|respon|wait")
DESCRIPTIONS = re.compile(
    r"typ|tipo|kind|categor|kategor|class|level|sever|impact|priorit|stat(e|us)|reason|"
    r"caus[ae]|grund|ursache|motiv|message|meldung|text|title|detail|desc|comment|note|remark|"
    r"bemerk|fault|error|fehler|failure|alarm|^code\b|shift|schicht|crew|team|operator|techni|"
    r"user|\bby\b|cost|planned|scheduled|ticket|order|count\b|capac|model|year|month|"
    r"week|\bday\b|affected|time|\bmw\b|number of|colou?r"
)
TROUBLES = re.compile(
    r"fault|fail|error|alarm|leak|trip|jam|broke|planned|repair|fehler|storung|panne|"
    r"averia|^(yes|no|true|false|high|medium|low|up|down)$"
)
SITES = re.compile(
    r"plant|site|farm|\bpark|factory|facility|building|cluster|\bline|station|werk\b|"
    r"standort|usin[ae]|central"
)
PLACES = re.compile(SITES.pattern + "|system|location|area|region|district|hall|room")
VEHICLES = re.compile(r"vehicle|truck|\bbus|train|\bcar\b|loco|vessel")
_DATE_PARTS = (
    r"\b(year|yr|jahr|annee|ano|anno)\b",
    r"\b(month|mo|monat|mois|mes|mese)\b",
    r"\b(day|dy|tag|jour|dia|giorno)\b",
)


def words(text: str) -> str:
    """Text as plain words: "ÉtatFinal_2" becomes "etat final 2"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    letters = unicodedata.normalize("NFKD", parted).casefold()
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain))


def squeezed(heading: str) -> str:
    """A heading without its case, accents, spacing and punctuation."""
    return words(heading).replace(" ", "")


def unit_in(text: str) -> str | None:
    """The unit of time that a heading, such as "Duration (min)", states."""
    for word in (*re.findall("[hms]+(?::[ms]+)+", text.lower()), *words(text).split()):
        for unit, (spellings, _) in UNITS.items():
            if re.fullmatch(spellings, word):
                return unit
    return None


def fields_in(heading: str) -> str:
    """What colons part under a heading such as "dd:hh:mm": here, "d:h:m"."""
    forms = r"\b(?:d+|h+|m+|s+|days?|h(?:ou)?rs?|min(?:ute)?s?|sec(?:ond)?s?)\b"
    found = ":".join(word[0] for word in re.findall(forms, words(heading)))
    return found if ":" in found and found in "d:h:m:s" else ""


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


def places(header: Sequence[str], name: str | None) -> list[Place]:
    """The places that the user means by `name`, which may join several with a plus."""
    if name is None or (found := named(header, name)) or "+" not in str(name):
        return [] if name is None else [(i,) for i in found]
    return list(product(*(named(header, part) for part in name.split("+", 3))))


def names_machines(heading: str) -> bool:
    return bool(re.search(_SYNONYMS["machine"][-1], words(heading)))


def says(pattern: re.Pattern[str], heading: str) -> bool:
    return bool(pattern.search(words(heading)))


@lru_cache(10_000)
def _rank(role: str, heading: str) -> int:
    key, text, (*sure, loose) = _key(heading), words(heading), _SYNONYMS[role]
    for rank, pattern in enumerate(sure):
        if key and re.fullmatch(pattern, key):
            return rank
    if role == "failed" and re.search(_SYNONYMS["restored"][-1], text):
        return OTHER if _rank("restored", heading) < FORESEEN else FORESEEN
    if role != "machine" and _FORESEEN.search(text):
        return FORESEEN if role != "duration" else OTHER
    # A machine's type is no name, and the start of a repair is no failure.
    other = {"machine": DESCRIPTIONS, "failed": WORK}.get(role)
    if re.search(loose, text) and not (other and other.search(text)):
        return LOOSE
    if role == "duration":
        return SILENT if unit_in(heading) and "(" in heading else OTHER
    if role == "restored" and _rank("failed", heading) < LOOSE:
        return OTHER
    return VAGUE if re.fullmatch(_VAGUE.get(role, "$^"), key) else SILENT


def rank(role: str, header: Sequence[str], place: Place) -> int:
    """How well a heading names a role. Of a joined time, the last part that names a
    failure or a restore speaks, since one date may serve both."""
    for heading in (header[i] for i in reversed(place)):
        ranks = {_rank(own, heading) for own in ("failed", "restored")}
        if not ranks <= {VAGUE, SILENT}:
            break
    return _rank(role, heading)


def dates_in_parts(header: Sequence[str]) -> list[Place]:
    """Headings such as "Start year", "Start month" and "Start day" belong together."""
    parts: dict[str, dict[int, int]] = {}
    for i, heading in enumerate(header):
        for part, pattern in enumerate(_DATE_PARTS):
            rest, found = re.subn(pattern, "", words(heading))
            if found:
                parts.setdefault(rest, {})[part] = i
    return [(p[0], p[1], p[2]) for p in parts.values() if len(p) == 3]


def twin(header: Sequence[str], at: Place) -> Place:
    """The date that is named like a time of day, if there is one."""
    own = _key(header[at[0]])
    pairs = ("time", "date"), ("zeit", "datum"), ("hora", "fecha")
    others = (own.replace(time, date) for time, date in pairs if time in own)
    return tuple(i for other in others for i in named(header, other))[:1]


def find_header(head: Sequence[Sequence[str]], asked: Asked) -> tuple[bool, int, int]:
    """Whether the header is certain, its number of headings, and its position.

    It is certain if it names a machine, a start and an end. Failing that, it is the
    fullest of the rows that hold no date or number and have such a row below them.
    """

    def has(texts: Sequence[str], role: str) -> bool:
        if asked[role] is not None or role == "time":
            return bool(places(texts, asked[role]))
        return any(_rank(role, text) in (0, 1, VAGUE) for text in texts)

    is_data = [any(map(_DATA.search, texts)) for texts in head]
    best, position = 0, 0
    for i, texts in enumerate(head):
        filled = sum(map(bool, texts))
        if all(any(has(texts, role) for role in roles) for roles in _NEEDS):
            return True, filled, i
        if filled > best and not is_data[i] and any(is_data[i:]):
            best, position = filled, i
    return False, best, position
