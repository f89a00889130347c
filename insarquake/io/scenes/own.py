"""The GeoTIFF and NetCDF files that insarquake writes, which read back with no options.

Both hold the displacement, in metres towards the satellite, and then whichever of the other layers
the scene has. One JSON text, under the key ``insarquake_scene``, holds the description.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from insarquake import _limits
from insarquake._arrays import Array
from insarquake._files import PathLike, new_netcdf, new_raster
from insarquake._storage import load
from insarquake.data.grid import WGS84, Grid
from insarquake.data.observations import Observed
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._companions import look_from_parts
from insarquake.io._netcdf import centred_grid
from insarquake.io._plausibility import value_range
from insarquake.io._product import Product
from insarquake.io._rasters import (
    Raster,
    as_floats,
    check_crs,
    damaged,
    is_tiff,
    make_grid,
    open_tiff,
    tiff_band,
    tiff_grid,
)
from insarquake.io.options import ReadOptions, explain

NAME = "insarquake"

_KEY = "insarquake_scene"
_VERSION = 1
_LOOK = ("look_east", "look_north", "look_up")
_UNITS = {"los": "m", "elevation": "m"}
_MEANING = {
    "los": "displacement towards the satellite, later minus earlier",
    "azimuth": "displacement along the flight direction, later minus earlier",
}


class _Description(BaseModel):
    version: int
    name: str = ""
    kind: Literal["los", "azimuth"] = "los"
    dates: tuple[AwareDatetime, AwareDatetime] | None = None
    wavelength: float | None = Field(default=None, gt=0)
    look: tuple[float, float, float] | None = None
    simulated: bool = False
    credit: str = ""
    notes: tuple[str, ...] = ()


def write_geotiff(scene: Scene, path: PathLike) -> None:
    """Write a compressed float32 GeoTIFF whose first band is the displacement."""
    import rasterio

    layers = _layers(scene)
    profile = {
        "driver": "GTiff",
        "height": scene.shape[0],
        "width": scene.shape[1],
        "count": len(layers),
        "dtype": "float32",
        "nodata": np.nan,
        "crs": scene.grid.crs,
        "transform": rasterio.Affine(*scene.grid.transform),
        "interleave": "band",
        "compress": "deflate",
        "predictor": 3,
        "bigtiff": "if_safer",
    }
    with new_raster(path, **profile) as dataset:
        dataset.update_tags(**_attributes(scene))
        for band, (name, values) in enumerate(layers.items(), 1):
            dataset.set_band_description(band, name)
            dataset.set_band_unit(band, _UNITS.get(name, ""))
            dataset.write(values.astype(np.float32, copy=False), band)


def write_netcdf(scene: Scene, path: PathLike) -> None:
    """Write a CF NetCDF grid, which xarray, GMT and GDAL open."""
    import pyproj
    import xarray as xr

    grid, crs = scene.grid, pyproj.CRS(scene.grid.crs)
    across, skew, west, shear, down, north = grid.transform
    axes = ("lat", "lon") if crs.is_geographic else ("y", "x")
    centres = (
        north + down * (np.arange(grid.shape[0]) + 0.5),
        west + across * (np.arange(grid.shape[1]) + 0.5),
    )
    meanings = {axis.get("axis"): axis for axis in crs.cs_to_cf()}
    # A rotated grid has no coordinate vectors, and is placed by its transform alone.
    coordinates = {
        name: (name, values, meanings.get(letter, {}))
        for name, values, letter in zip(axes, centres, "YX", strict=True)
        if not (skew or shear)
    }
    variables: dict[str, Any] = {
        name: (axes, values, {"grid_mapping": "crs", "units": _UNITS.get(name, "1")})
        for name, values in _layers(scene).items()
    }
    variables["los"][2]["long_name"] = _MEANING[scene.kind]
    # GMT takes the range of a grid from this attribute, and not from its values.
    for _, values, attributes in variables.values():
        attributes["actual_range"] = np.array(value_range(values))
    encoding: dict[str, Any] = {name: {"zlib": True, "complevel": 1} for name in variables}
    encoding |= {name: {"_FillValue": None} for name in coordinates}
    placing = {"name": grid.crs, "transform": np.array(grid.transform)}
    variables["crs"] = ((), np.int32(0), crs.to_cf() | placing)
    dataset = xr.Dataset(variables, coordinates, {"Conventions": "CF-1.8", **_attributes(scene)})
    with new_netcdf(path) as file:
        dataset.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"), encoding=encoding)


def _layers(scene: Scene) -> dict[str, Array]:
    layers = {"los": scene.los}
    if scene.look is not None and scene.look.ndim == 3:
        layers |= dict(zip(_LOOK, scene.look, strict=True))
    others = {name: getattr(scene, name) for name in ("coherence", "components", "elevation")}
    return layers | {name: values for name, values in others.items() if values is not None}


def _attributes(scene: Scene) -> dict[str, str]:
    if scene.kind == "gnss":
        raise InputError(f"{scene.label}: a map cannot hold GNSS offsets. Write them as points.")
    fields: dict[str, Any] = {
        name: getattr(scene, name, None) for name in _Description.model_fields
    }
    constant = scene.look is not None and scene.look.ndim == 1
    fields |= {"version": _VERSION, "look": fields["look"].tolist() if constant else None}
    return {
        _KEY: _Description(**fields).model_dump_json(),
        "title": f"{scene.label}: {_MEANING[scene.kind]}, in metres",
        "data_source": "simulated" if scene.simulated else "observed",
    }


def recognises(path: Path) -> bool:
    if not is_tiff(path):
        return _hdf5.holds(path, _KEY) or _hdf5.holds(path, "insarquake_format")
    with open_tiff(path) as dataset:
        return _KEY in dataset.tags()


def read(path: Path, options: ReadOptions) -> Any:
    if is_tiff(path):
        with open_tiff(path) as dataset:
            bands = {name: band for band, name in enumerate(dataset.descriptions, 1)}
            return _scene(
                path,
                options,
                dataset.tags().get(_KEY, ""),
                tiff_grid(path, dataset, options),
                lambda name: tiff_band(path, dataset, bands[name]) if name in bands else None,
            )
    with _hdf5.open_hdf5(path) as file:
        if "insarquake_format" in file.attrs:
            return _saved(path, file, options)
        return _scene(
            path,
            options,
            _hdf5.as_text(file.attrs[_KEY]),
            _netcdf_grid(path, file),
            lambda name: _hdf5.layer(path, file[name]) if name in file else None,
        )


def _netcdf_grid(path: Path, file: Any) -> Grid:
    placing = file["crs"].attrs
    crs = _hdf5.as_text(placing.get("name", WGS84))
    stored = make_grid(path, file["los"].shape, np.reshape(placing["transform"], 6), crs)
    for y, x in (("lat", "lon"), ("y", "x")):
        if x in file and min(stored.shape) > 1 and not (stored.transform[1] or stored.transform[3]):
            # The coordinates are right even after xarray has cut the file, but less exact.
            found = centred_grid(path, _hdf5.whole(path, file[x]), _hdf5.whole(path, file[y]), crs)
            if not np.allclose(found.transform, stored.transform, rtol=1e-9, atol=1e-12):
                return found
    return stored


def _scene(
    path: Path, options: ReadOptions, text: str, grid: Grid, layer: Callable[[str], Array | None]
) -> Scene:
    try:
        about = _Description.model_validate_json(text)
    except ValidationError as error:
        raise damaged(path, explain(error)) from None
    if about.version > _VERSION:
        raise InputError(f"{path}: a later insarquake wrote it. Upgrade insarquake to read it.")
    los = layer("los")
    if los is None:
        raise InputError(f"{path}: its 'los' layer has been removed. Write the scene again.")

    def part(name: str) -> Array:
        if (values := layer(name)) is None or values.shape != grid.shape:
            raise LookupError(name)
        return values

    def look() -> Array | None:
        if about.look is not None:
            return np.array(about.look)
        try:
            return look_from_parts(map(part, _LOOK), grid.shape)
        except LookupError:
            return None

    return Product(
        path=path,
        options=options,
        format=NAME,
        name=about.name,
        kind=about.kind,
        unit="m",
        positive="toward" if about.kind == "los" else "forward",
        dates=about.dates,
        wavelength=about.wavelength,
        look=look,
        coherence=lambda: layer("coherence"),
        components=lambda: layer("components"),
        elevation=lambda: layer("elevation"),
        simulated=about.simulated,
        credit=about.credit,
        notes=list(about.notes),
    ).scene(Raster(path, as_floats(los, options.nodata), grid))


def _saved(path: Path, file: Any, options: ReadOptions) -> Observed:
    """A scene, points or a stack that its ``save`` method wrote."""
    kind = _hdf5.as_text(file.attrs.get("type", ""))
    if kind not in ("Scene", "Points", "Stack", "TimeSeries"):
        raise InputError(
            f"{path}: it holds a saved {kind[:40]}, not data. Open it with insarquake.load."
        )
    if sum(getattr(item, "nbytes", 0) for item in file.values()) > _limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: its arrays are over the limit of {_limits.MAX_UNPACKED_BYTES / 1e9:g} GB. "
            "Crop the data before saving them."
        )
    for item in file.values():
        _hdf5.check_size(path, item, item.shape[-2:])
    for crs in re.findall(r'"crs": *"((?:[^"\\]|\\.)*)"', _hdf5.as_text(file.attrs["contents"])):
        check_crs(path, crs)
    changes = options.given()
    changes.pop("format", None)
    if extra := sorted(changes.keys() - {"name", "credit", "simulated", "dates", "wavelength"}):
        raise InputError(f"{path}: a saved {kind} describes itself. Leave `{extra[0]}` out.")
    return load(path).replace(format=NAME, **changes)
