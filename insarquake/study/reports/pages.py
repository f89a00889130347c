"""Figures, and the web page that holds them and needs no other file."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from insarquake._files import write_bytes
from insarquake._version import __version__
from insarquake.plots._sheet import png_bytes
from insarquake.plots.shared.numbers import number


@dataclass(frozen=True)
class Picture:
    """A figure that is yet to be drawn. `name` is that of its files and of its caption."""

    name: str
    draw: Callable[[], Figure]


def render_page(name: str, drawn: Sequence[tuple[Picture, bytes]], **values: Any) -> str:
    """A template filled with `values`, and with the PNG files of its pictures."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["n"] = number
    return environment.get_template(f"{name}.html.jinja").render(
        pictures={picture.name: base64.b64encode(png).decode() for picture, png in drawn},
        version=__version__,
        **values,
    )


def save_picture(picture: Picture, folder: Path, drawn: list[tuple[Picture, bytes]]) -> None:
    """Write a figure as PNG and PDF, and add it to those `drawn` for the report."""
    figure = picture.draw()
    drawn.append((picture, png_bytes(figure)))
    write_bytes(folder / f"{picture.name}.png", drawn[-1][1])
    figure.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    write_bytes(folder / f"{picture.name}.pdf", pdf.getvalue())
