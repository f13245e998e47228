"""The comparison of two built sites notices any result that differs."""

from base64 import b64encode

import pytest
from tools.same_numbers import differences


def site(
    folder, prose="0.25", label="0.5", frame="0.75", row="1", wheel=True, deck=False
):
    def svg(text):
        return f"<svg><!-- {text} --></svg>"

    (folder / "slides").mkdir(parents=True)
    (folder / "plot.svg").write_text(svg(label))
    inline = b64encode(svg(frame).encode()).decode()
    (folder / "index.html").write_text(
        f'<p>Built in {folder}</p><div class="cell_output"><p>It is {prose}.</p>'
        f'<img src="plot.svg"><img src="data:image/svg+xml;base64,{inline}"></div>'
    )
    (folder / "papers").mkdir()
    (folder / "papers" / "a.html").write_text(f"<article>Computed: {row}</article>")
    if wheel:
        (folder / "repairq.whl").touch()
    if deck:
        (folder / "slides" / "index.html").touch()
    return folder


@pytest.mark.parametrize(
    "change",
    [
        {"prose": "0.26"},
        {"label": "0.6"},
        {"frame": "0.76"},
        {"row": "2"},
        {"wheel": False},
    ],
)
def test_one_digit_or_one_missing_file_is_a_difference(change, tmp_path):
    assert list(differences(site(tmp_path / "a"), site(tmp_path / "b", **change)))


def test_the_decks_are_no_difference(tmp_path):
    assert not list(differences(site(tmp_path / "a"), site(tmp_path / "b", deck=True)))


def test_two_empty_folders_do_not_pass(tmp_path):
    assert list(differences(tmp_path / "a", tmp_path / "b"))
