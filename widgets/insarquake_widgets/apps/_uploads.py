"""The files that one visitor may read: their own uploads, and those that the host offers.

A page or a saved state only ever names a key of `UploadStore.files`, never a path. Readers look for
companions beside a file and in the folders above it, so the host's folder is never read in place:
they see a private copy of its tree, made of links to just the files that lie within it.
"""

import argparse
import os
import re
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from insarquake import InputError
from insarquake._scratch import scratch_folder
from insarquake.io._archives import is_zip, open_zip

DEFAULT_MEGABYTES = 1000
HOST = "host"
_MOST_UPLOADS = 500
_MOST_HOST_FILES = 5000
_MOST_UNPACKED = 4
_UPLOAD = re.compile(r"upload-[0-9]{1,6}")
_FORBIDDEN = re.compile(r"[\\/:\x00-\x1f\x7f\ud800-\udfff]|^\.*$")


def add_host_options(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--data-dir", type=Path)
    parser.add_argument("--max-upload", type=int, default=DEFAULT_MEGABYTES)
    return parser


class UploadStore:
    """A temporary folder, with one subfolder for each batch of uploads."""

    def __init__(self, data_dir: Path | None = None, megabytes: int = DEFAULT_MEGABYTES) -> None:
        self.data_dir, self.megabytes = data_dir, megabytes
        stack = ExitStack()
        private = scratch_folder(Path(tempfile.gettempdir()), "insarquake-", mode=0o700)
        self._folder = stack.enter_context(private)
        self._remove = weakref.finalize(self, stack.close)
        self._root = self._folder / "files"
        #: The size of each upload, by its name in the upload store.
        self.uploads: dict[str, int] = {}
        self._batches = 0

    @property
    def files(self) -> list[str]:
        """The name of everything that may be read."""
        return [*self.uploads, *self._offered]

    def path(self, name: str) -> Path:
        if name not in self.uploads and name not in self._offered:
            raise InputError(f"{name:.200}: is not among your files. Upload it.")
        return self._root / name

    def readable(self, name: str) -> Path:
        """The path of a file, with its companions in place."""
        path = self.path(name)
        if name in self._offered:
            self._link_host_files()
        elif is_zip(path):
            with open_zip(path) as archive:
                self.check_unpacked(name, archive)
        return path

    def name_of(self, path: str | Path) -> str:
        return Path(path).relative_to(self._root).as_posix()

    def plain(self, message: str) -> str:
        """A message without the server's folders."""
        folders = re.escape(str(self._folder)) + r"[\\/](files[\\/](upload-\d+[\\/])?|\w+[\\/])"
        return re.sub(folders, "", message)

    def scratch(self) -> Path:
        """A new folder that no reader looks in."""
        return Path(tempfile.mkdtemp(dir=self._folder))

    def check(self, names: Sequence[str], sizes: Sequence[int], replacing: bool = False) -> None:
        """Refuse files that cannot be kept, before any of their contents arrive."""
        for name in names:
            if _FORBIDDEN.search(name) or len(name.encode()) > 240:
                raise InputError(f"{name!r:.100} cannot be the name of a file here. Rename it.")
        if not names or len(names) != len(sizes) or min(sizes) < 0:
            raise InputError("The upload was damaged on its way. Choose the files again.")
        held = {} if replacing else self.uploads
        total = sum(sizes) + sum(held.values())
        # A saved state is a little larger than the files in it.
        if total > (self.megabytes + replacing) * 1e6 or len(names) + len(held) > _MOST_UPLOADS:
            raise InputError(
                f"Your uploads would come to {total / 1e6:,.1f} MB in {len(names) + len(held)} "
                f"files, and the limit is {self.megabytes:,} MB in {_MOST_UPLOADS}. Crop or "
                "multilook the data, or press Start again to drop the earlier ones."
            )

    def check_unpacked(self, name: str, archive: zipfile.ZipFile) -> None:
        size = sum(member.file_size for member in archive.infolist()) / 1e6
        if size > _MOST_UNPACKED * self.megabytes:
            raise InputError(
                f"{name}: would unpack to {size:,.0f} MB, and the limit is "
                f"{_MOST_UNPACKED * self.megabytes:,} MB. Upload just the files that are needed."
            )

    def keep(self, folder: Path, batch: str | None = None) -> list[str]:
        """Move a scratch folder of uploads into the upload store, and return their names."""
        if batch is not None and not _UPLOAD.fullmatch(batch):
            raise InputError(f"{batch!r:.100} is not a folder of uploads.")
        batch = batch or f"upload-{self._batches + 1}"
        self._batches = max(self._batches, int(batch.removeprefix("upload-")))
        self._root.mkdir(exist_ok=True)
        paths = sorted(folder.rename(self._root / batch).iterdir())
        sizes = {self.name_of(path): path.stat().st_size for path in paths}
        self.uploads = self.uploads | sizes
        return list(sizes)

    def close(self) -> None:
        self._remove()

    @cached_property
    def _offered(self) -> dict[str, Path]:
        if self.data_dir is None:
            return {}
        found = zip(range(_MOST_HOST_FILES), _files_within(self.data_dir.resolve()), strict=False)
        return {f"{HOST}/{name}": path for _, (name, path) in found}

    def _link_host_files(self) -> None:
        for name, target in self._offered.items():
            if not os.path.lexists(link := self._root / name):
                link.parent.mkdir(parents=True, exist_ok=True)
                try:
                    link.symlink_to(target)
                except OSError:
                    # Windows lets few users make links.
                    shutil.copyfile(target, link)


def _files_within(root: Path) -> Iterator[tuple[str, Path]]:
    """Ordinary files that are not hidden, and links to such files that stay within `root`."""
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            target = Path(os.path.realpath(path))
            if target.is_relative_to(root) and target.is_file():
                hidden = any(part.startswith(".") for part in target.relative_to(root).parts)
                if not hidden:
                    yield path.relative_to(root).as_posix(), target
