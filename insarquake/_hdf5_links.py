"""An HDF5 file can point into other files, which an uploaded one must not be allowed to do."""

from typing import Any


def first_outside(file: Any) -> str | None:
    """The name of an object whose data are kept elsewhere, if there is one."""
    import h5py

    def link(name: bytes, info: Any) -> bytes | None:
        return None if info.type in (h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT) else name

    def storage(name: str, item: Any) -> str | None:
        outside = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
        return name if outside else None

    # Links are looked at first and by themselves, because opening an object would follow one.
    if name := file.id.links.visit(link, info=True):
        return name.decode(errors="replace")
    return file.visititems(storage)
