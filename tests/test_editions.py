"""The site links to the slides and the PDF only when they are there."""

import re

from tools.editions import link_editions

PAGE = "<h1>For print</h1><article><h1>Title</h1><p>Text</p></article>"


def test_the_links_follow_what_has_been_built(tmp_path):
    pages = [tmp_path / "index.html", tmp_path / "chapters" / "03-spares.html"]
    pages.append(tmp_path / "chapters" / "lecturers.html")
    for folder in ("chapters", "slides"):
        (tmp_path / folder).mkdir()
    for page in pages:
        page.write_text(PAGE)

    def targets():
        link_editions(tmp_path)
        return [re.findall('href="(.*?)"', p.read_text("utf-8")) for p in pages]

    assert targets() == [[], [], []]
    (tmp_path / "book.pdf").touch()
    assert targets() == [["book.pdf"], ["../book.pdf"], ["../book.pdf"]]
    assert 'Title</h1><p class="editions">' in pages[0].read_text("utf-8")
    (tmp_path / "book.pdf").unlink()
    for name in ("index", "03-spares"):
        (tmp_path / "slides" / f"{name}.html").touch()
    assert targets() == [
        ["slides/index.html"],
        ["../slides/03-spares.html"],
        ["../slides/index.html"],
    ]
