"""The pieces of the report as HTML. Text is escaped here, and pictures are embedded."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

import numpy as np
from PIL import Image

from ..formats.atomic import check_writable
from ..formats.labels import Points
from ..model import Array, FpsimError
from ..model.ground_truth import ENDING

_LONGEST_SIDE = 700  # of an embedded picture
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

OVERLAY_SWITCH = (
    '<input type="checkbox" id="overlay" checked><label for="overlay">Ground truth:</label>'
    '<span class="key ending">○ ending</span><span class="key bifurcation">□ bifurcation</span>'
    '<span class="key singular">◎ core</span><span class="key singular">△ delta</span>'
)


def check_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise FpsimError(f"Cannot write a page as {path.name}. End the name in .html.")
    check_writable(path)


def page(title: str, lead: str, sections: Iterable[str]) -> bytes:
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{escape(title)}</title><style>{style}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>{note(lead)}\n{''.join(sections)}</body></html>\n"
    ).encode(errors="replace")


def section(heading: str, *parts: str) -> str:
    return f"<section><h2>{escape(heading)}</h2>{''.join(parts)}</section>\n"


def note(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    lines = [line("th", header) if header else "", *(line("td", row) for row in rows)]
    return f"<table>{''.join(lines)}</table>"


def grid(kind: str, cells: Iterable[str]) -> str:
    return f'<div class="grid {kind}">{"".join(cells)}</div>'


def chart(title: str, svg: bytes) -> str:
    return f"<figure><h3>{escape(title)}</h3>{_image('svg+xml', svg, title)}</figure>"


def picture(pixels: Array, caption: str, dpi: int, points: Points | None = None) -> str:
    shown, stream = Image.fromarray(pixels), io.BytesIO()
    shown.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    shown.save(stream, "JPEG", quality=85)
    overlay = _overlay(points, pixels.shape, dpi / 500) if points else ""
    return (
        f'<figure><div class="print">{_image("jpeg", stream.getvalue(), caption)}{overlay}</div>'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _image(kind: str, content: bytes, text: str) -> str:
    data = base64.b64encode(content).decode()
    return f'<img alt="{escape(text)}" src="data:image/{kind};base64,{data}">'


def _overlay(points: Points, shape: tuple[int, ...], scale: float) -> str:
    def mark(kind: str, x: float, y: float, outline: str, angle: float = 0) -> str:
        # SVG turns clockwise.
        place = f"translate({x:.1f} {y:.1f}) rotate({-np.degrees(angle):.0f}) scale({scale:g})"
        return f'<g class="{kind}" transform="{place}">{outline}</g>'

    tail = '<path d="M5 0H17"/>'
    ending, bifurcation = '<circle r="5"/>' + tail, '<path d="M-5-5H5V5H-5Z"/>' + tail
    marks = [
        mark(
            *(("ending", x, y, ending) if kind == ENDING else ("bifurcation", x, y, bifurcation)),
            angle,
        )
        for x, y, angle, kind in points.minutiae.tolist()
    ]
    marks += (mark("singular", x, y, '<circle r="13"/><circle r="7"/>') for x, y in points.cores)
    marks += (mark("singular", x, y, '<path d="M0-16L14 8H-14Z"/>') for x, y in points.deltas)
    return f'<svg viewBox="-0.5 -0.5 {shape[1]} {shape[0]}">{"".join(marks)}</svg>'
