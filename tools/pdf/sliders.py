"""A figure with a slider, on paper: three of its frames, one above the other.

`_static/print.js` chooses the same frames for a page that a browser prints.
"""

import re
from base64 import b64decode
from html import escape

from bs4 import BeautifulSoup

# In points. The margins beside the frames shrink them until three share a page.
_WIDTH, _HEADING = 610, 26
_DRAWING = re.compile(
    r'<svg [^>]*?viewBox="0 0 ([\d.]+) ([\d.]+)"[^>]*>(.*)', re.DOTALL
)


def chosen(count: int, shown: int) -> list[int]:
    """The two ends, and the frame that the site shows first, or else the middle one."""
    between = shown if 0 < shown < count - 1 else count // 2
    return sorted({0, between, count - 1})


def as_panels(html: str) -> str | None:
    """One drawing, with each frame under its setting. None if `html` is no slider."""
    slider = BeautifulSoup(html, "html.parser").select_one(".repairq-slider")
    if slider is None:
        return None
    frames, name = slider.select("img[data-value]"), next(slider.label.stripped_strings)
    parts, bottom = [], 0.0
    for index in chosen(len(frames), int(slider.input["value"])):
        svg = b64decode(frames[index]["src"].partition(",")[2]).decode()
        width, height, drawing = _DRAWING.search(svg).groups()
        left, top = (_WIDTH - float(width)) / 2, bottom + _HEADING
        setting = escape(f"{name}: {frames[index]['data-value']}")
        parts += [
            f'<text x="{left}" y="{top - 4}" font-family="DejaVu Sans" font-size="12" '
            f'font-weight="bold">{setting}</text>',
            f'<svg x="{left}" y="{top}" width="{width}" height="{height}">{drawing}',
        ]
        bottom = top + float(height)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" '
        f'xmlns:xlink="http://www.w3.org/1999/xlink" width="{_WIDTH}pt" '
        f'height="{bottom}pt" viewBox="0 0 {_WIDTH} {bottom}">{"".join(parts)}</svg>'
    )
