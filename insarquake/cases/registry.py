"""Finding, downloading and loading the data of the case studies."""

import os
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal

from insarquake._files import cannot_write, file_hash
from insarquake._progress import Progress, report
from insarquake.cases.case import Case, CaseData, Pinned, cache_folder, local_files
from insarquake.cases.comparison import Comparison
from insarquake.errors import InputError, issues_warnings, suggestion

#: The cases whose data are coseismic interferograms, and then all of them.
CASES = ("sarpol-zahab", "bam", "sefid-sang")
ALL_CASES = (*CASES, "iran-aftershocks", "herat")
_SERVER = "https://raw.githubusercontent.com"


def case_named(name: str) -> Case:
    if name not in ALL_CASES:
        raise InputError(f"'{name}' is not a case. {suggestion(name, ALL_CASES)}")
    return _module(name, "data").CASE


def _module(case: str, part: str) -> ModuleType:
    return import_module(f"insarquake.cases.{case.replace('-', '_')}.{part}")


def load_case(
    name: str, data: Literal["observed", "simulated"] | None = None, *, seed: int = 0
) -> CaseData:
    """A case study's data. It never uses the network: `fetch_case` does.

    Parameters
    ----------
    name
        For example ``"sarpol-zahab"``.
    data
        By default, the observed data if they are here, and otherwise interferograms simulated from
        the published model.
    seed
        For the noise of simulated data.
    """
    case = case_named(name)
    if data not in (None, "observed", "simulated"):
        raise InputError(f"data is '{data}'. Ask for 'observed' or 'simulated'.")
    if data != "simulated":
        found = local_files(case)
        if case.observed and all(file in found for file in case.needed):
            return case.observed(found)
    if data == "simulated" and case.simulated is None:
        raise InputError(f"{name} has no simulation. Run `insarquake fetch {name}` for its data.")
    if data == "observed" or case.simulated is None:
        raise InputError(
            f"The observed data of {name} are not here. Run `insarquake fetch {name}`, or set "
            "INSARQUAKE_DATA to a folder that holds them."
            if case.observed
            else f"No observed data of {name} are public. Use the simulated ones, or your own."
        )
    return case.simulated(seed)


@issues_warnings
def run_case(
    name: str,
    data: Literal["observed", "simulated"] | None = None,
    *,
    progress: Progress | None = None,
) -> Comparison:
    """Repeat a case study's analyses, and set what they recover beside what was published."""
    loaded = load_case(name, data)
    modules = (_module(name, part) for part in case_named(name).analyses)
    first, *others = (module.run(loaded, progress) for module in modules)
    return sum(others, first)


def fetch_case(name: str, *, progress: Progress | None = None) -> list[Path]:
    """Download a case's observed files, check their hashes, and keep them in the cache.

    Files that are here already, and whole, are not fetched again. INSARQUAKE_MIRROR names a
    server to use in place of GitHub's.
    """
    case = case_named(name)
    if not case.files:
        raise InputError(f"No observed data of {name} are public. The case runs on simulated ones.")
    server = os.environ.get("INSARQUAKE_MIRROR", _SERVER).rstrip("/")
    found, paths = local_files(case), []
    for index, (file, pin) in enumerate(case.files.items()):
        report(progress, "Downloading", index, len(case.files))
        if file in found and _matches(pin, found[file]):
            paths.append(found[file])
            continue
        paths.append(cache_folder() / "events" / file)
        try:
            _download(
                server,
                pin,
                paths[-1],
                partial(report, progress, "Downloading", index, len(case.files)),
            )
        except InputError as error:
            meanwhile = " Until then the case runs on simulated data." * bool(case.simulated)
            raise InputError(f"{error}{meanwhile}") from error
    report(progress, "Downloading", len(paths), len(paths))
    return paths


def _matches(pin: Pinned, path: Path) -> bool:
    return file_hash(path) == pin.sha256


def _download(server: str, pin: Pinned, target: Path, tick: Callable[[], None]) -> None:
    import requests

    from insarquake.io._downloads import Downloader

    address = f"{server}/{pin.repository}/{pin.commit}/{pin.path}"
    # The file takes its own name only once its hash is right.
    unchecked = target.with_name(f"{target.name}.unchecked")
    try:
        with requests.Session() as session:
            arrived = Downloader(session).file(
                address, unchecked, lambda *_: tick(), partial(_matches, pin)
            )
        if arrived and _matches(pin, unchecked):
            unchecked.replace(target)
            return
        unchecked.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(target, error) from error
    cause = "what arrived does not match" if arrived else "the server has no file there to match"
    raise InputError(
        f"{address}: {cause} its pinned hash, and nothing was kept. Check the connection, any "
        "proxy and INSARQUAKE_MIRROR, and try again."
    )
