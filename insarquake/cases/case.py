"""What a case study is made of."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from insarquake._storage import Saveable
from insarquake.data.catalog import Catalog
from insarquake.data.observations import credit_line
from insarquake.geometry.fault import Fault


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CaseData(Saveable):
    """An earthquake and its interferograms.

    Attributes
    ----------
    name, lon, lat, time
        The event, with its USGS epicentre and origin time.
    data
        Scenes, points or stacks: observed, or simulated from the published model.
    published, reference
        The published fault, and the paper that it comes from.
    aftershocks
        An observed catalogue, if there is one.
    planes
        The published planes, where there are several.
    """

    name: str
    lon: float
    lat: float
    time: datetime
    data: tuple[Any, ...]
    published: Fault
    reference: str
    aftershocks: Catalog | None = None
    planes: tuple[Fault, ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether the data are simulated."""
        return any(item.simulated for item in self.data)

    @property
    def credit(self) -> str:
        """Whom to name wherever the data are shown."""
        return credit_line(self.data)

    def __repr__(self) -> str:
        source = "simulated" if self.simulated else "observed"
        return f"<CaseData '{self.name}': {len(self.data)} {source} data sets>"


@dataclass(frozen=True)
class Pinned:
    """A public file at a fixed commit on GitHub."""

    repository: str
    commit: str
    path: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Case:
    """How to get a case's data. `files` are keyed by their place in a data folder."""

    files: Mapping[str, Pinned]
    #: The files without which the case is simulated.
    needed: tuple[str, ...]
    observed: Callable[[Mapping[str, Path]], CaseData] | None
    simulated: Callable[[int], CaseData] | None
    #: Modules of this package, each with ``run(case: CaseData, progress) -> Comparison``.
    analyses: tuple[str, ...]


def cache_folder() -> Path:
    """INSARQUAKE_CACHE, or this user's usual place for caches."""
    import pooch

    return Path(os.environ.get("INSARQUAKE_CACHE") or pooch.os_cache("insarquake"))


def local_files(case: Case) -> dict[str, Path]:
    """The case's files that are here: in INSARQUAKE_DATA first, and then in the cache."""
    stated = os.environ.get("INSARQUAKE_DATA")
    folders = [cache_folder(), *([Path(stated)] if stated else [])]
    paths = ((name, folder / "events" / name) for folder in folders for name in case.files)
    return {name: path for name, path in paths if path.is_file()}
