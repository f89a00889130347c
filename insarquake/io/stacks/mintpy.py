"""MintPy's geocoded time series, interferogram stacks and fitted steps."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.geometry.look import look_from_azimuth
from insarquake.io import _hdf5
from insarquake.io._companions import first_file, look_from_layers, on_grid
from insarquake.io._headers import Header, at_time, compact_date, rsc_grid
from insarquake.io._plausibility import not_displacement
from insarquake.io._product import Product
from insarquake.io._rasters import Raster, damaged
from insarquake.io.options import MissingOptions, ReadOptions

NAME = "mintpy"

_GEOMETRY = ("geometryGeo.h5", "inputs/geometryGeo.h5", "geo_geometryRadar.h5")
_COHERENCE = ("temporalCoherence.h5", "geo_temporalCoherence.h5")
# MintPy gives all of these the layout and the FILE_TYPE of displacement, so only names tell them.
_DERIVED = r"(?:geo_|sub_)*(?:timeseries|velocity)?"
_OFFSETS = r"(?:timeseries|velocity)"
_NOT_DISPLACEMENT = {
    r"ERA5|ERAI(nt)?|ECMWF|MERRA2?|NARR|HRRR|HRES|GMAO|GACOS|tropoStack": "tropospheric delay",
    r"ion|ionStack|ionBurstRamp|TEC\w?lr": "ionospheric delay",
    r"(?-i:SET)|setStack": "solid earth tides",
    r"Residual|DecorCov|Cov": "the errors of a time series",
}


def recognises(path: Path) -> bool:
    return _hdf5.holds(path, "FILE_TYPE") or _hdf5.holds(path, "timeseries", "date")


def read(path: Path, options: ReadOptions) -> Stack | Scene:
    with _hdf5.open_hdf5(path) as file:
        header = _hdf5.attributes(path, file)
        steps = [name for name in file if re.fullmatch(r"step\d{8}(T\d+)?", name)]
        name = next((name for name in ("timeseries", "unwrapPhase", *steps) if name in file), None)
        if name is None:
            raise not_displacement(
                path,
                f"MintPy's {header.text('FILE_TYPE', 'other data')[:40]}",
                "Read timeseries.h5 or ifgramStack.h5.",
            )
        _refuse_corrections(path, header, options)
        grid = rsc_grid(path, header, file[name].shape[-2:], options)
        product = _product(path, header, grid, options)
        if name == "timeseries":
            return _time_series(product, file, header, grid)
        if name == "unwrapPhase":
            return _network(product, file, header, grid)
        if (len(steps) > 1 and options.band is None) or (options.band or 1) > len(steps):
            choices = ", ".join(f"{index} for {step}" for index, step in enumerate(steps, 1))
            raise MissingOptions(f"{path}: choose a step with `band`: {choices}.", ["band"])
        product.name = steps[(options.band or 1) - 1]
        step = _hdf5.layer(path, file[product.name], 0, options.nodata)
        return product.scene(Raster(path, step, grid))


def _is_named(path: Path, header: Header, pattern: str) -> bool:
    """Whether the file has such a name, or the file that MintPy made it from had."""
    names = path.name, PurePosixPath(header.text("FILE_PATH", "")).name
    return any(re.fullmatch(rf"(?i){_DERIVED}({pattern})([._-].*)?", name) for name in names)


def _refuse_corrections(path: Path, header: Header, options: ReadOptions) -> None:
    for pattern, contents in _NOT_DISPLACEMENT.items():
        # timeseries_ERA5.h5 is displacement with the delay removed, and does not match.
        if _is_named(path, header, pattern) and options.kind is None:
            raise not_displacement(
                path,
                contents,
                "Read timeseries.h5, or a corrected one such as timeseries_ERA5.h5. If only its "
                'name misleads, give kind = "los".',
            )


def _product(path: Path, header: Header, grid: Grid, options: ReadOptions) -> Product:
    geometry = first_file(*(path.parent / name for name in _GEOMETRY))
    offsets = _is_named(path, header, _OFFSETS + "(Az|Rg)")
    if offsets and header.text("PROCESSOR", "").lower() == "cosicorr" and options.kind is None:
        raise MissingOptions(
            f"{path}: COSI-Corr's offsets run north (Az) and east (Rg), and not along a radar's "
            'axes. Give kind = "azimuth", with a `heading` of 0 or 90.',
            ["kind", "heading"],
        )
    kind = options.kind or ("azimuth" if _is_named(path, header, _OFFSETS + "Az") else "los")
    # The temporal coherence beside a series of offsets is that of the phase.
    coherence = None if offsets else first_file(*(path.parent / name for name in _COHERENCE))
    left = header.text("ANTENNA_SIDE", "-1") == "1" or _platform(header) == "nisar"
    product = Product(
        path=path,
        options=options,
        format=NAME,
        name=header.text("PROJECT_NAME", ""),
        unit="m",
        kind="azimuth" if kind == "azimuth" else "los",
        positive="forward" if kind == "azimuth" else "toward",
        wavelength=header.wavelength("WAVELENGTH", options),
        heading=header.heading("HEADING", options),
        incidence=header.incidence("INCIDENCE_ANGLE", options),
        side="left" if left else "right",
        incidence_map=partial(_layer, geometry, "incidenceAngle", grid, 0),
        elevation=partial(_layer, geometry, "height", grid),
        coherence=partial(_layer, coherence, "temporalCoherence", grid),
    )
    product.look = partial(_look, product, header, geometry, grid)
    return product


def _layer(path: Path | None, name: str, grid: Grid, *gaps: float) -> Array | None:
    if path is None:
        return None
    with _hdf5.open_hdf5(path) as file:
        if name not in file:
            return None
        values, header = _hdf5.layer(path, file[name], *gaps), _hdf5.attributes(path, file)
    if "X_FIRST" not in header and values.shape == grid.shape:
        return values
    own = rsc_grid(path, header, values.shape, ReadOptions(crs=grid.crs))
    return on_grid(Raster(path, values, own), grid)


def _platform(header: Header) -> str:
    return header.text("PLATFORM", "").lower()


def _is_turned(product: Product, header: Header, azimuth: Array) -> bool:
    """Whether the azimuths are prep_nisar.py's, which run from east and towards the ground.

    Read as MintPy's own, they put the satellite to the north or south, where it never is. An
    aircraft can be there, but then the header names it, or has its heading.
    """
    unnamed = not _platform(header) and "HEADING" not in header
    if not (_platform(header) == "nisar" or (product.side == "left" and unnamed)):
        return False
    angles = np.radians(azimuth[:: max(1, len(azimuth) // 100)])
    return bool(abs(np.nansum(np.cos(angles))) > abs(np.nansum(np.sin(angles))))


def _look(product: Product, header: Header, geometry: Path | None, grid: Grid) -> Array | None:
    azimuth = _layer(geometry, "azimuthAngle", grid, 0)
    incidence = None if azimuth is None else _layer(geometry, "incidenceAngle", grid, 0)
    if geometry is None or azimuth is None or incidence is None:
        return None
    product.notes.append(f"Look vectors are from {geometry.name}.")
    if _is_turned(product, header, azimuth):
        azimuth += 90
        product.notes.append("Its azimuths were turned by 90°: they are prep_nisar.py's.")
    return look_from_layers(geometry, look_from_azimuth, azimuth, incidence)


def _times(product: Product, file: Any, header: Header) -> list[datetime]:
    from insarquake.io.stacks._lazy import date_texts

    path, clock = product.path, header.seconds("CENTER_LINE_UTC", product.options)
    days = (compact_date(path, text) for text in date_texts(path, file["date"]))
    return [product.options.timed(at_time(day, clock)) for day in days]


def _reference(header: Header, grid: Grid) -> tuple[int, int] | None:
    if "REF_Y" not in header or "REF_X" not in header:
        return None
    row, column = int(header.number("REF_Y")), int(header.number("REF_X"))
    return (row, column) if 0 <= row < grid.shape[0] and 0 <= column < grid.shape[1] else None


def _time_series(product: Product, file: Any, header: Header, grid: Grid) -> Stack:
    from insarquake.io.stacks._lazy import Hdf5Layers, check_cube, lazy_layers

    path, times = product.path, _times(product, file, header)
    count = len(times)
    check_cube(path, file["timeseries"], count)
    unit = header.text("UNIT", "m").lower()
    product.unit = unit if unit in ("m", "cm", "mm") else None
    reference = _reference(header, grid)
    reader = Hdf5Layers(
        path.absolute(),
        "timeseries",
        tuple(range(count)),
        (product.scale(),) * count,
        (product.options.nodata,),
        blank_probes=(0, count // 2, count - 1),
        reference=reference,
    )
    los = lazy_layers(reader, (count, *grid.shape), file["timeseries"].chunks)
    layers = product.layers(grid)
    return product.build(Stack, los=los, grid=grid, times=times, reference=reference, **layers)


def _network(product: Product, file: Any, header: Header, grid: Grid) -> Stack:
    from insarquake.io.stacks._lazy import Hdf5Layers, check_cube, lazy_layers

    path, times = product.path, _times(product, file, header)
    pairs = list(zip(times[::2], times[1::2], strict=True))
    check_cube(path, file["unwrapPhase"], len(pairs))
    # Despite its name, dropIfgram is true for the pairs that are kept.
    keep = _hdf5.whole(path, file["dropIfgram"]) if "dropIfgram" in file else np.ones(len(pairs))
    if keep.shape != (len(pairs),):
        raise damaged(path, "dropIfgram does not have one value for each pair")
    kept = tuple(np.flatnonzero(keep).tolist())
    if not kept:
        raise InputError(f"{path}: every pair is marked as dropped. Restore some in MintPy.")
    if len(kept) < len(pairs):
        product.notes.append(f"{len(pairs) - len(kept)} pairs that MintPy dropped are left out.")
    product.unit, product.positive = "rad", "away"
    scale = product.scale()
    product.notes.append("Each pair keeps its own offset: no reference pixel is subtracted.")

    def lazy(name: str, factors: tuple[float, ...], *gaps: float | None) -> Any:
        check_cube(path, file[name], len(pairs))
        reader = Hdf5Layers(path.absolute(), name, kept, factors, gaps)
        _, rows, columns = file[name].shape
        return lazy_layers(reader, (len(kept), rows, columns), file[name].chunks)

    layers = product.layers(grid)
    for field, name in (("coherence", "coherence"), ("components", "connectComponent")):
        if name in file and not (field == "coherence" and product.options.coherence_file):
            layers[field] = lazy(name, (1.0,) * len(kept))
    signs = tuple(scale if pairs[i][0] < pairs[i][1] else -scale for i in kept)
    return product.build(
        Stack,
        los=lazy("unwrapPhase", signs, 0, product.options.nodata),
        grid=grid,
        pairs=[sorted(pairs[i]) for i in kept],
        reference=_reference(header, grid),
        **layers,
    )
