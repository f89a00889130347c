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
