"""Writing files so that a failure leaves what was there before."""

import errno
import hashlib
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from insarquake._scratch import scratch_folder
from insarquake.errors import InputError

PathLike = str | os.PathLike[str]
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary path, with the suffix of `path`, that replaces it if the block succeeds."""
    path = Path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(path.parent) as folder:
            yield (temporary := folder / f"new{path.suffix}")
            temporary.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror or error}). "
        "Choose a place that you may write to and that has room."
    )


def lack_of_room(error: BaseException) -> str:
    """The message for a full disk that a library met, as in its cache. Empty for other errors."""
    if not isinstance(error, OSError) or error.errno not in _NO_ROOM:
        return ""
    return f"A file cannot be written ({error.strerror}). Make room on the disk, and try again."


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_bytes(path: PathLike, contents: bytes | memoryview) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(contents)


@contextmanager
def new_netcdf(path: PathLike) -> Iterator[Any]:
    """An h5netcdf file that is written to `path` if the block succeeds.

    It is made in memory, because HDF5 crashes the process after a write to disk has failed.
    """
    import h5netcdf

    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        yield file
    write_bytes(path, image.getbuffer())


@contextmanager
def new_raster(path: PathLike, **profile: Any) -> Iterator[Any]:
    """A rasterio dataset that is written to `path` if the block succeeds.

    It is made in memory, because GDAL only logs a write that fails, and leaves a cut file.
    """
    import rasterio

    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as image:
        with image.open(**profile) as dataset:
            yield dataset
        write_bytes(path, memoryview(image.getbuffer()))
