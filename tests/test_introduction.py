"""The introduction's map agrees with what the chapters say that they need."""

import re
from itertools import product

from tools import chapter_map


def test_the_map_is_up_to_date():
    drawn = chapter_map.MAP.read_text(encoding="utf-8")
    assert drawn == chapter_map.draw(), "run `make map`"


def test_no_two_chapters_overlap_on_the_map():
    places = chapter_map.PLACES.values()
    for label, row, column in places:
        near = [other for other, r, c in places if r == row and abs(c - column) < 1]
        assert near == [label]


def test_the_words_for_a_reader_who_cannot_see_the_map_name_its_arrows():
    page = (chapter_map.ROOT / "index.md").read_text(encoding="utf-8")
    words = re.search(r"dependencies\.svg\n:alt: (.*)", page)[1]
    named = set()
    for earlier, later in re.findall(r"([^.]*) to ([^.]*)\.", words):
        named |= {
            *product(*(map(int, re.findall(r"\d+", s)) for s in (earlier, later)))
        }
    assert named == set(chapter_map.arrows()), "mend the map's :alt: in index.md"
