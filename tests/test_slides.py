"""The slides' builder, on a small page. tests/browser/ looks at the real decks."""

import re

import pytest
from tools.slides import build

PAGE = """<article><h1>Spares<a class="headerlink">#</a></h1>
<div class="cell tag_label-first"><div class="cell_input">CODE</div>
<div class="cell_output"><p>First result</p><table><td>CELLS</td></table></div></div>
<section><span id="law"></span>
<div class="result"><div class="math" id="equation-pmf">\\[p_n\\]</div>
<p>See <a href="#law">this</a> and <a href="01-other.html#x">that</a>.</p></div>
<p id="step">So</p><div class="math">STEP</div>
<p id="steps">And so</p><div class="math">a</div><div class="math">b</div>
<p id="words">Words</p><p>More words</p><div class="math">c</div>
<div class="exercise" id="trip"><p>Go.</p></div>
<div class="solution dropdown"><p>WORKING</p></div>
<div class="exercise" id="unsolved"><p>Go on.</p></div>
<div class="cell tag_label-pair"><div class="cell_output"><p>A</p><p>B</p></div></div>
<div class="cell tag_label-twice"><div class="cell_output"><p>C</p></div></div>
<div class="cell tag_label-twice"><div class="cell_output"><p>D</p></div></div>
<div class="cell tag_label-second"><div class="cell_output">
<p>Second result</p></div></div>
<figure id="fig-a"><img src="a.svg"><figcaption><p>A caption</p></figcaption></figure>
</section></article>"""


@pytest.fixture
def deck(tmp_path):
    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters" / "03-spares.html").write_text(PAGE)

    def make(text):
        (tmp_path / "03-spares.md").write_text(f"Opening\n\n## Title\n\n{text}\n")
        build(tmp_path, tmp_path)
        html = (tmp_path / "slides" / "03-spares.html").read_text(encoding="utf-8")
        return html.partition("<h2>Title</h2>")[2].split('<aside class="notes">')

    return make


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("say first", "First result"),
        ("say second", "Second result"),
        ("table first", "CELLS"),
        ("code first", "CODE First result CELLS"),
        ("equation step", "STEP"),
        ("paragraph step", "So"),
        ("solution trip", "WORKING"),
    ],
)
def test_a_part_is_taken_by_its_label(deck, name, shown):
    slide, _ = deck(f"{{{{{name}}}}}")
    assert re.sub("<.*?>", " ", slide).split() == shown.split()


def test_a_box_is_found_by_its_equation_and_its_links_lead_to_the_book(deck):
    slide, _ = deck("{{box pmf}}")
    assert r"\[p_n\]" in slide
    assert re.findall('href="(.*?)"', slide) == [
        "../chapters/03-spares.html#law",
        "../chapters/01-other.html#x",
    ]


def test_pauses_maths_and_notes(deck):
    slide, notes = deck("{{figure fig-a}}\n\n. . .\n\n$a<b_1 c_2$\n\nNotes: Say this")
    before, after = slide.split("fragment")
    assert "a.svg" in before and r"\(a&lt;b_1 c_2\)" in after
    assert "Say this" in notes and "<p>A caption" in notes and "caption" not in slide


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{{figure fig-b}}", "no label fig-b"),
        ("{{picture fig-a}}", "the kinds are figure"),
        ("{{figure pmf}}", "pmf names no figure"),
        ("{{say law}}", "law names no say.*the tag label-NAME"),
        ("{{table second}}", "second names no table"),
        ("{{equation words}}", "words names no equation"),
        ("{{solution unsolved}}", "unsolved names no solution"),
        ("{{say pair}}", "pair fits 2 parts"),
        ("{{say twice}}", "twice fits 2 parts"),
        ("{{equation steps}}", "steps fits 2 parts"),
        ("{{say law 1}}", "not by its position, so write ..say NAME.*label-NAME"),
        ("{{table fig-a -1}}", "not by its position"),
        ("It is {{say first}}", "on its own line"),
    ],
)
def test_an_unknown_part_stops_the_build_and_is_named(deck, text, cause):
    with pytest.raises(ValueError, match=rf"03-spares.md: \{{\{{.*{cause}"):
        deck(text)


def test_images_are_copied_even_if_two_share_a_name(deck, tmp_path):
    for folder in ("old", "new"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "our hall.png").write_text(folder)
    slide, notes = deck(
        "![The hall](<old/our hall.png>)\n\nNotes: See <img src='new/our%20hall.png'>"
    )
    addresses = re.findall('src="(images/.*?)"', slide + notes)
    assert [(tmp_path / "slides" / a).read_text() for a in addresses] == ["old", "new"]
    assert '<figure><img alt="The hall"' in slide


@pytest.mark.parametrize("image", ["gone.png", "https://example.org/hall.png"])
def test_an_image_that_is_no_file_stops_the_build(deck, image):
    with pytest.raises(ValueError, match=f"03-spares.md: there is no image {image}"):
        deck(f"![The hall]({image})")
