"""Reading published slip models."""

from dataclasses import replace
from pathlib import Path

from insarquake._files import PathLike
from insarquake.errors import InputError, suggestion
from insarquake.geometry.slip_model import SlipModel
from insarquake.io.slip import FORMATS
from insarquake.io.slip.source import Source
from insarquake.io.text import ascii_digits, read_text


def read_slip_model(
    path: PathLike,
    *,
    format: str | None = None,
    anchor: str | None = None,
    origin: tuple[float, float] | None = None,
    rigidity: float | None = None,
) -> SlipModel:
    """Read a slip model from ``.fsp``, Coulomb ``.inp``, USGS GeoJSON or our own GMT text.

    Patches keep the order of the file. Those that form a flat grid share one plane of the mesh.
    Triangles, which GeoJSON and GMT text can hold, give a `TriangleMesh`.

    Parameters
    ----------
    path
        The model's file.
    format
        ``"fsp"``, ``"coulomb"``, ``"geojson"`` or ``"gmt"``, if it is not recognised.
    anchor
        ``"centre"`` or ``"top"``: the point that places each patch of an ``.fsp`` file, in place
        of what its header says.
    origin
        Longitude and latitude of x = y = 0, for a Coulomb file that has no map block.
    rigidity
        Pascals. By default each plane has the rigidity that keeps its moment, by the file's own
        moments or its velocity model. A file that has neither gets 30 GPa.

    Returns
    -------
    SlipModel
        Slip in metres, on the file's patches.
    """
    path = Path(path)
    anchor = "centre" if anchor == "center" else anchor
    if anchor not in (None, "centre", "top"):
        raise InputError(f"{path}: anchor is '{anchor}'. Use 'centre' or 'top'.")
    if origin is not None and not (
        len(origin) == 2 and abs(origin[0]) <= 360 and abs(origin[1]) <= 90
    ):
        raise InputError(f"{path}: origin is {origin}. Give a longitude and a latitude.")
    named = {module.NAME: module for module in FORMATS}
    if format is not None and format not in named:
        raise InputError(f"{path}: '{format}' is not a format. {suggestion(format, named)}")
    # Only the numbers are used, so the code page of an author's name does not matter.
    text = ascii_digits(read_text(path, lenient=True))
    found = [named[format]] if format else [m for m in FORMATS if m.recognises(text[:10_000])]
    found += [module for module in FORMATS if path.suffix.lower() in module.SUFFIXES]
    if not found:
        raise InputError(
            f"{path}: is not a slip model in a known format. Give an .fsp, Coulomb .inp or USGS "
            "GeoJSON file, or name its `format`."
        )
    model: SlipModel = found[0].read(Source(path, text, anchor, origin))
    if rigidity is None:
        return model
    planes = tuple(plane.replace(rigidity=rigidity) for plane in model.mesh.planes)
    mesh = replace(model.mesh, planes=planes)
    return SlipModel.from_rake(mesh, model.slip, model.rake, simulated=model.simulated)
