"""Temporary folders, which a later run clears away if their owner was killed.

The owner holds a lock on a file beside its work. The system frees the lock however the process
ends, which tells an abandoned folder from one that is in use.
"""

import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

WRITING = ".writing-"
#: Beside the work, for the files that it is replacing.
EARLIER = "earlier"
_LOCK, _WORK = "insarquake.lock", "work"
# Without a lock, as in the first release or on some network disks, only age can tell.
_SECONDS_UNTIL_ABANDONED = 3600
_RESULTS = {".csv", ".fsp", ".geojson", ".html", ".json", ".nc", ".pdf", ".png", ".tif"}


@contextmanager
def scratch_folder(parent: Path, prefix: str = WRITING, mode: int = 0o777) -> Iterator[Path]:
    """An empty folder within `parent`, which is removed at the end of the block."""
    clear_abandoned(parent, prefix)
    root = parent / f"{prefix}{secrets.token_hex(4)}"
    root.mkdir(mode)
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, root, ignore_errors=True)
        with suppress(OSError):
            stack.enter_context(locket.lock_file(str(root.resolve() / _LOCK)))
        # Made last, so that whoever sees it knows that the lock has been taken.
        (root / _WORK).mkdir()
        stack.callback(shutil.rmtree, root / _WORK, ignore_errors=True)
        yield root / _WORK


def clear_abandoned(parent: Path, prefix: str = WRITING, replaced: bool = False) -> None:
    """Remove the scratch folders of killed runs.

    One that was killed as it swapped results may hold the only copy of the earlier ones, and stays
    until they have been `replaced`.
    """
    with suppress(OSError):
        for root in list(parent.glob(f"{prefix}????????")):
            with suppress(OSError):
                if (replaced or not (root / EARLIER).exists()) and _is_abandoned(root, prefix):
                    shutil.rmtree(root)


def _is_abandoned(root: Path, prefix: str) -> bool:
    lock = root / _LOCK
    # Taking the lock opens its file for writing, which must not be led elsewhere.
    if root.is_symlink() or lock.is_symlink() or not root.is_dir():
        return False
    if not lock.exists():
        named = prefix == WRITING and re.fullmatch(r"[a-z0-9_]+", root.name.removeprefix(prefix))
        ours = all(
            path.suffix in _RESULTS or path.name in (EARLIER, _WORK) for path in root.iterdir()
        )
        return bool(named) and ours and _is_old(root)
    if not (root / _WORK).exists():
        return _is_old(root)
    try:
        with locket.lock_file(str(lock.resolve()), timeout=0):
            return True
    except locket.LockError:
        return False
    except OSError:
        # A workbench's uploads may lie unchanged for as long as its page is open.
        return prefix == WRITING and _is_old(root / _WORK)


def _is_old(folder: Path) -> bool:
    changed = max(path.lstat().st_mtime for path in (folder, *folder.rglob("*")))
    return time.time() - changed > _SECONDS_UNTIL_ABANDONED
