"""A chapter's quick problems, as they stand in the book."""

from repairq.book.teaching import markup, problems

#: The site's numbers are public. A lecturer's own secret gives others.
_PUBLIC = "practice"
_VARIANTS = 12


def on_site(chapter: str) -> dict[str, list[problems.Problem]]:
    """Each problem's variants by its name, in the order in which the page has them."""
    return {
        s.name: s.variants(_PUBLIC, _VARIANTS) for s in problems.of_chapter(chapter)
    }


def as_html(chapter: str) -> str:
    """The problems with their variants, which `_static/problems.js` brings to life."""
    return markup.render("practice.html", bank=on_site(chapter).items())
