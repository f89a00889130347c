"""Opening zip archives within the limit on their unpacked size."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from insarquake import _limits
from insarquake.errors import InputError
from insarquake.io._rasters import damaged, starts_with
from insarquake.io.text import MAX_TEXT_BYTES

# RuntimeError is for a password or an unknown method, and ValueError for a corrupt name or offset.
_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def is_zip(path: Path) -> bool:
    return starts_with(path, b"PK\x03\x04")


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            # zipfile stops at a member's declared size, so the declared sizes bound the real ones.
            size = sum(member.file_size for member in archive.infolist())
            if size > _limits.MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: it would unpack to {size / 1e9:,.1f} GB, over the limit of "
                    f"{_limits.MAX_UNPACKED_BYTES / 1e9:g} GB. Unpack the files you need yourself."
                )
            yield archive
    except InputError:
        raise
    except _FAULTS as error:
        raise damaged(path, error) from error


def members(archive: zipfile.ZipFile, *suffixes: str) -> list[str]:
    """The names that end so, in any case, without the shadows that macOS adds."""
    names = (name for name in archive.namelist() if not name.startswith("__MACOSX"))
    return [name for name in names if name.lower().endswith(suffixes)]


def read_member(path: Path, archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path}: '{name[:80]}' is over {MAX_TEXT_BYTES / 1e9:g} GB. Keep only the part round "
            "the earthquake."
        )
    return archive.read(name)
