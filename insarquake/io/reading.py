"""Recognising a file's format and reading it.

Each format is a module with a ``NAME``, ``recognises(path)`` and ``read(path, options)``.
"""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from insarquake._files import PathLike, lack_of_room
from insarquake.data.stack import Stack
from insarquake.errors import InputError, suggestion
from insarquake.io._netcdf import is_netcdf
from insarquake.io._rasters import damaged, is_tiff
from insarquake.io.options import ReadOptions

# A family is imported only if none before it claims the file. The generic table is the last resort.
_FAMILIES = ("stacks", "scenes", "points")


def read(path: PathLike, **options: Any) -> Any:
    """Read displacements from a file of any known format.

    The format is recognised, the look geometry and other layers are found beside the file, and the
    values are converted to metres towards the satellite, later minus earlier. The result's `notes`
    say what was assumed.

    Parameters
    ----------
    path
        A file, or the folder or zip of a product.
    **options
        What the file does not say: the ``[[data]]`` keys of a study file, such as `unit`,
        `positive`, `wavelength`, `heading`, `incidence` and `dates`.

    Returns
    -------
    Scene, Points or Stack
        A stack that is read with `dates` gives the `Scene` between them.

    Raises
    ------
    InputError
        If the file cannot be used. A unit, a sign or a look direction is never guessed: where
        options would settle it, the error's `options` lists their names.
    """
    path = Path(path).expanduser() if str(path).startswith("~/") else Path(path)
    stated = ReadOptions.parse(options, path)
    try:
        if not (path.is_file() or path.is_dir()):
            raise InputError(f"{path}: no such file. Check the path.")
        if path.is_file() and path.stat().st_size == 0:
            raise damaged(path, "it is empty")
        data = _format_of(path, stated).read(path, stated)
        return data.scene(*stated.dates) if stated.dates and isinstance(data, Stack) else data
    except OSError as error:
        # An archive is unpacked on disk.
        if message := lack_of_room(error):
            raise InputError(f"{path}: {message}") from error
        raise InputError(
            f"{error.filename or path}: cannot be read ({error.strerror or error}). "
            "Check its name and permissions."
        ) from error


def _formats() -> Iterator[Any]:
    for family in _FAMILIES:
        yield from import_module(f"insarquake.io.{family}").FORMATS


def _format_of(path: Path, options: ReadOptions) -> Any:
    name = options.format
    # A raw raster may have any suffix, and a stated shape says that it is one.
    if name is None and options.shape and path.is_file() and not (is_tiff(path) or is_netcdf(path)):
        name = "raw"
    for module in _formats():
        if name == module.NAME if name else module.recognises(path):
            return module
    if name:
        known = [module.NAME for module in _formats()]
        raise InputError(f"{path}: '{name}' is not a format. {suggestion(name, known)}")
    if path.is_dir():
        raise InputError(
            f"{path}: this folder holds no LiCSAR pairs, no HyP3 product and no series from OPERA "
            "or dolphin. Name a file in it."
        )
    raise InputError(
        f"{path}: its format is not recognised. Name it with `format`, or for a raw binary "
        "raster give `shape` and `bounds`."
    )
