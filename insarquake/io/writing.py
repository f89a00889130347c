"""Writing models and data in the formats of other programs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from insarquake._files import PathLike, write_text
from insarquake.data.observations import credit_line
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.errors import InputError, suggestion
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.slip_model import SlipModel
from insarquake.io import slip
from insarquake.io.points import gbis, own

_POINT_FORMATS = {"csv": (".csv",), "gbis": (".mat",)}
_GRID_FORMATS = {"geotiff": (".tif", ".tiff"), "netcdf": (".nc", ".grd")}
#: Where a result keeps its model, most detailed first.
_MODEL_ATTRIBUTES = ("model", "slip", "geometry", "best", "faults", "fault")


def write(obj: Any, path: PathLike, format: str | None = None) -> Path:
    """Write a model or data for another program, and return the path.

    Parameters
    ----------
    obj
        A `SlipModel`, a `Fault`, several faults, or a result that holds one of these; a `Scene`;
        or `Points`.
    format
        By default the one that the suffix names. For a model: ``"fsp"``, ``"coulomb"`` (.inp),
        ``"geojson"`` or ``"gmt"``. For points, or the valid pixels of a scene: ``"csv"`` or
        ``"gbis"`` (.mat). For a scene also ``"geotiff"`` (.tif) or ``"netcdf"`` (.nc).
    """
    path = Path(path)
    if isinstance(obj, Points | Scene):
        _write_data(obj, path, format)
        return path
    holders = list(_holders(obj))
    model = _as_model(holders[-1], any(getattr(each, "simulated", False) for each in holders), path)
    modules = {module.NAME: module for module in slip.FORMATS}
    name = _choose(path, format, {name: m.SUFFIXES for name, m in modules.items()}, "a slip model")
    credit = credit_line(fit.data for holder in holders for fit in getattr(holder, "fits", ()))
    try:
        contents = modules[name].text(model, credit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    write_text(path, contents)
    return path


def _write_data(data: Points | Scene, path: Path, format: str | None) -> None:
    if isinstance(data, Scene):
        name = _choose(path, format, _GRID_FORMATS | _POINT_FORMATS, "a scene")
        if name in _GRID_FORMATS:
            from insarquake.io.scenes.own import write_geotiff, write_netcdf

            (write_geotiff if name == "geotiff" else write_netcdf)(data, path)
            return
    else:
        name = _choose(path, format, _POINT_FORMATS, "points")
    (own.write if name == "csv" else gbis.write)(data.to_points(), path)


def _choose(path: Path, format: str | None, known: Mapping[str, Sequence[str]], what: str) -> str:
    wanted = path.suffix.lower() if format is None else "." + format.lower().lstrip(".")
    for name, suffixes in known.items():
        if wanted in suffixes or (format and wanted == f".{name}"):
            return name
    if format:
        raise InputError(f"{path}: cannot write {what} as '{format}'. {suggestion(format, known)}")
    endings = ", ".join(suffixes[0] for suffixes in known.values())
    raise InputError(
        f"{path}: its suffix names no format for {what}. End it in one of {endings}, or give "
        "`format`. To keep a whole result for insarquake itself, use its `save` method."
    )


def _holders(obj: Any) -> Iterator[Any]:
    """`obj`, and each thing within it on the way to its model."""
    yield obj
    if not isinstance(obj, SlipModel | Fault | Sequence):
        for name in _MODEL_ATTRIBUTES:
            if (inner := getattr(obj, name, None)) is not None:
                yield from _holders(inner)
                return


def _as_model(source: Any, simulated: bool, path: Path) -> SlipModel:
    if isinstance(source, SlipModel):
        return SlipModel(
            mesh=source.mesh,
            strike_slip=source.strike_slip,
            dip_slip=source.dip_slip,
            simulated=simulated,
        )
    faults = tuple(source) if isinstance(source, Sequence) else (source,)
    if not faults or not all(isinstance(fault, Fault) for fault in faults):
        raise InputError(
            f"{path}: cannot write a {type(source).__name__}. Give a slip model, a fault, a result "
            "that holds one, a scene or points."
        )
    if any(fault.opening for fault in faults):
        raise InputError(
            f"{path}: the fault opens, and these formats hold only shear slip. Write "
            "fault.replace(opening=0), or keep all of it with fault.save."
        )
    mesh = Mesh(planes=faults, shapes=((1, 1),) * len(faults))
    slips, rakes = [fault.slip for fault in faults], [fault.rake for fault in faults]
    return SlipModel.from_rake(mesh, slips, rakes, simulated=simulated)
