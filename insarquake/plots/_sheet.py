"""The page that every figure is drawn on, and its text.

Panels are placed in inches, because a layout engine draws a figure several times over. Sizes and
colours are given to each artist, because Matplotlib's settings are shared between threads.
"""

import base64
import io
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from insarquake.data.observations import credit_line

#: Inches: two columns of a journal, and one.
FULL_WIDTH, HALF_WIDTH = 7.2, 3.6
SMALL, NORMAL = 7.0, 8.0
INK, MUTED, ACCENT = "#1a1a1a", "#5c5c5c", "#b2352a"
BACKING = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}

_DPI = 200
_PIXELS_AN_INCH_ON_SCREEN = 115
_LINE_HEIGHT = 0.13
_LETTERS_AN_INCH = 17
_FONTS = ("DejaVu Sans", "Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Arial Unicode MS")


class Sheet(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot has been imported."""

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        picture = base64.b64encode(png_bytes(self)).decode()
        width = round(self.get_figwidth() * _PIXELS_AN_INCH_ON_SCREEN)
        return {"image/png": picture}, {"image/png": {"width": width}}

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        """Axes placed in inches from the top left corner."""
        across, down = self.get_size_inches()
        box = (left / across, 1 - (top + height) / down, width / across, height / down)
        axes = self.add_axes(box, facecolor="white")
        axes.tick_params(which="both", labelsize=SMALL, width=0.6, pad=2, colors=INK)
        axes.tick_params(length=2.5)
        axes.spines[:].set(linewidth=0.6, color=INK)
        return axes

    def write(self, left: float, top: float, words: str, **style: Any) -> Text:
        """Text placed in inches from the top left corner."""
        across, down = self.get_size_inches()
        return self.text(left / across, 1 - top / down, **literal(words, **{"va": "top", **style}))


def new_sheet(
    width: float, height: float, data: Iterable[Any] = (), simulated: bool = False
) -> Sheet:
    """A sheet of that many inches, and below them the credit and whether `data` are simulated."""
    data = list(data)
    lines = []
    if simulated or any(item.simulated for item in data):
        lines.append(("Simulated data", {"color": ACCENT, "weight": "bold"}))
    if credit := credit_line(data):
        wrapped = textwrap.wrap(f"Data: {credit}", int(width * _LETTERS_AN_INCH), max_lines=8)
        lines += [(line, {"color": MUTED}) for line in wrapped]
    size = (width, height + _LINE_HEIGHT * len(lines) + 0.04)
    sheet = Sheet(figsize=size, dpi=_DPI, facecolor="white")
    sheet.set_layout_engine("none")
    FigureCanvasAgg(sheet)
    for index, (line, style) in enumerate(lines):
        sheet.write(0.08, height + index * _LINE_HEIGHT, line, size=SMALL, **style)
    return sheet


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, pil_kwargs={"compress_level": 4})
    return buffer.getvalue()


@cache
def _letters_by_font() -> dict[str, frozenset[int]]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    paths = {name: font_manager.findfont(name) for name in _FONTS if name in installed}
    return {name: frozenset(font_manager.get_font(p).get_charmap()) for name, p in paths.items()}


def literal(words: str, **style: Any) -> dict[str, Any]:
    """Arguments for ``text`` that show `words` as they are, never as mathtext or TeX.

    A letter that no font has becomes a box here, where Matplotlib would warn of it at every draw.
    """
    fonts = _letters_by_font()
    families, shown = {_FONTS[0]: None}, []
    for letter in words:
        family = next((name for name, letters in fonts.items() if ord(letter) in letters), None)
        if family:
            families[family] = None
        shown.append(letter if family or letter == "\n" else " " if letter.isspace() else "□")
    plain = {"family": list(families), "parse_math": False, "usetex": False}
    return {"s": "".join(shown), "size": NORMAL, "color": INK, **plain, **style}


def shortened(words: str, inches: float) -> str:
    """One line that fits. The middle goes, because file names differ at their ends."""
    words = " ".join(words.split())
    half = max(int(inches * 7), 11)
    return words if len(words) <= 2 * half + 1 else f"{words[:half]}…{words[-half:]}"


def heading(axes: Axes, words: str, lift: float = 3.0, **style: Any) -> None:
    """A title `lift` points above the left corner."""
    arguments = literal(words, **style)
    axes.set_title(arguments.pop("s"), loc="left", y=1.0, pad=lift, **arguments)


def name_axes(axes: Axes, x: str = "", y: str = "") -> None:
    for axis, words in ((axes.xaxis, x), (axes.yaxis, y)):
        if words:
            arguments = literal(words)
            axis.set_label_text(arguments.pop("s"), **arguments)
            axis.labelpad = 3
