"""Downloading a LiCSAR frame's interferograms from COMET's server."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import requests

from insarquake._files import PathLike, cannot_write
from insarquake._progress import Progress, report
from insarquake._time import TimeLike
from insarquake.errors import InputError, warn
from insarquake.io._downloads import Downloader, Meter, Refused, Unreachable
from insarquake.io._headers import Header, at_midnight
from insarquake.io._rasters import is_tiff, open_tiff
from insarquake.io.text import parse_time

SERVER = "https://gws-access.jasmin.ac.uk/public/nceo_geohazards/LiCSAR_products"

_STEPS = 1000
_SENTINEL_FRAME = r"[0-9]{3}[AD]_[0-9]{5}_[0-9]{6}"
_NISAR_FRAME = r"[0-9]{3}[AD]_[0-9]{3}"
_NISAR_FOLDER = "nisar.L"


def fetch_licsar(
    frame: str,
    folder: PathLike = ".",
    *,
    pair: str | Sequence[TimeLike] | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    across: TimeLike | None = None,
    gacos: bool = False,
    server: str | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Download unwrapped phase and coherence, with the frame's look vectors and elevation.

    Files keep the server's layout under ``folder/frame``, where `read` finds them. Those that are
    there already are kept, and a partial one is continued.

    Parameters
    ----------
    frame
        Such as ``"006D_05509_131313"``, or for NISAR ``"133A_007"``.
    pair
        One pair: ``"20171111_20171117"``, or its two dates.
    start, end
        Or every pair with both dates in this range, ends included.
    across
        Or the shortest pair that spans this time.
    gacos
        Fetch each date's slant delay too, for `correct_gacos`.
    server
        A mirror of COMET's ``LiCSAR_products`` folder.

    Returns
    -------
    list of Path
        The ``.geo.unw.tif`` of each pair.
    """
    frame = frame.strip().upper()
    if not re.fullmatch(f"{_SENTINEL_FRAME}|{_NISAR_FRAME}", frame):
        raise InputError(
            f"'{frame[:40]}' is not a LiCSAR frame. One is 006D_05509_131313, or NISAR's 133A_007."
        )
    ways = [pair is not None, start is not None or end is not None, across is not None]
    if sum(ways) != 1 or (start is None) != (end is None):
        raise InputError(f"{frame}: give `pair`, or `start` and `end`, or `across`: one of these.")
    if not re.match(r"https?://[\w\[]", server := server or SERVER):
        raise InputError(f"'{server[:80]}' is not a web address. Start `server` with https://.")
    with requests.Session() as session:
        site = _Site(Downloader(session), server.rstrip("/"), frame, Path(folder, frame))
        try:
            if pair is not None:
                pairs = [_pair_name(pair)]
            elif start is not None and end is not None:
                pairs = _within(site, _day(start), _day(end))
            else:
                pairs = [_across(site, parse_time(across or ""))]
            return _fetch_all(site, pairs, gacos, progress)
        except OSError as error:
            raise cannot_write(error.filename or folder, error) from error


def is_nisar(frame: str) -> bool:
    return re.fullmatch(_NISAR_FRAME, frame.strip().upper()) is not None


class _Site:
    """One frame on the server, and its copy here."""

    def __init__(self, downloader: Downloader, server: str, frame: str, folder: Path) -> None:
        self.frame, self.folder, self._downloader = frame, folder, downloader
        place = f"{int(frame[:3])}/{frame}"
        if is_nisar(frame) and not server.endswith(_NISAR_FOLDER):
            place = f"{_NISAR_FOLDER}/{place}"
        self.direct = f"{server}/{place}"
        # The folder itself lists only recent pairs. Older ones are under .public.
        self._archive = f"{server}.public/{place}"
        self._roots = (f"{server}.future/{place}", self.direct, self._archive)
        self._pages: dict[str, list[str]] = {}
        #: Of a page or a guessed address. A server may forbid those, and still give the files.
        self.refusal: Refused | None = None

    def _links(self, page: str) -> list[str]:
        if page not in self._pages:
            try:
                self._pages[page] = self._downloader.links(page)
            except Refused as error:
                self._pages[page], self.refusal = [], self.refusal or error
        return self._pages[page]

    def lacks(self, words: str) -> InputError:
        """The error for what was not found, which is not known to be missing after a refusal."""
        return self.refusal or InputError(words)

    def pairs(self) -> list[str]:
        links = (link for root in self._roots for link in self._links(f"{root}/interferograms"))
        names = {name for link in links if re.fullmatch(r"[0-9]{8}_[0-9]{8}", name := _last(link))}
        if not names:
            raise self.lacks(f"{self.direct}: lists no interferograms. Check the frame's name.")
        return sorted(names)

    def fetch(self, name: str, meter: Meter) -> bool:
        """From its direct address; or else from a link on its folder's page, or the archive."""
        target = self.folder / name
        if target.is_file():
            return True
        failure: InputError | None = None
        for url in self._addresses(name):
            try:
                if self._from(url, target, meter):
                    return True
            except (Refused, Unreachable) as error:
                failure = failure or error
        if failure is not None:
            raise failure
        try:
            return self._from(f"{self._archive}/{name}", target, meter)
        except Refused as error:
            self.refusal = self.refusal or error
            return False

    def _addresses(self, name: str) -> Iterator[str]:
        direct = f"{self.direct}/{name}"
        yield direct
        parent, _, file = name.rpartition("/")
        for root in self._roots:
            links = self._links(f"{root}/{parent}")
            yield from (link for link in links if _last(link) == file and link != direct)

    def _from(self, url: str, target: Path, meter: Meter) -> bool:
        is_raster = target.suffix == ".tif"
        if not self._downloader.file(url, target, meter, _is_whole if is_raster else None):
            return False
        if is_raster and not is_tiff(target):
            target.unlink()
            return False
        return True


def _is_whole(path: Path) -> bool:
    """What is no TIFF at all is not a cut one, and is passed over like a missing file."""
    try:
        if is_tiff(path):
            with open_tiff(path) as dataset:
                for _, window in dataset.block_windows():
                    dataset.read(window=window)
    except InputError:
        return False
    return True


def _last(link: str) -> str:
    return unquote(urlsplit(link).path).rstrip("/").rpartition("/")[2]


def _day(value: TimeLike) -> str:
    return f"{parse_time(value):%Y%m%d}"


def _pair_name(pair: str | Sequence[TimeLike]) -> str:
    days = re.split(r"[_,]|(?<=^\d{8})-", pair) if isinstance(pair, str) else pair
    if len(days) != 2:
        raise InputError(f"'{pair}' is not a pair. Write it as 20171111_20171117.")
    return "_".join(sorted(map(_day, days)))


def _within(site: _Site, first: str, last: str) -> list[str]:
    pairs = site.pairs()
    if chosen := [name for name in pairs if first <= name[:8] and name[9:] <= last]:
        return chosen
    raise site.lacks(
        f"{site.frame}: no pair lies between {first} and {last}. Its pairs run from "
        f"{pairs[0][:8]} to {max(name[9:] for name in pairs)}. Widen the range."
    )


def _across(site: _Site, event: datetime) -> str:
    pairs, metadata = site.pairs(), "metadata/metadata.txt"
    clock = timedelta()
    if site.fetch(metadata, lambda done, total: None):
        clock = Header.read(site.folder / metadata, last_wins=True).clock("center_time")
    day = f"{event:%Y%m%d}"
    # An acquisition on the event's day is used only if both times of day are known.
    timed = bool(clock) and not at_midnight(event)
    before = timed and parse_time(day) + clock < event
    spanning = [
        name
        for name in pairs
        if (name[:8] < day or (name[:8] == day and before))
        and (name[9:] > day or (name[9:] == day and timed and not before))
    ]
    if not spanning:
        raise site.lacks(f"{site.frame}: no pair spans {event:%Y-%m-%d}. Try another frame.")
    return min(spanning, key=lambda name: parse_time(name[9:]) - parse_time(name[:8]))


def _fetch_all(site: _Site, pairs: list[str], gacos: bool, progress: Progress | None) -> list[Path]:
    def of_pair(pair: str, layer: str) -> str:
        return f"interferograms/{pair}/{pair}.geo.{layer}.tif"

    stage = f"Downloading {site.frame}"
    frame_files = [f"metadata/{site.frame}.geo.{layer}.tif" for layer in ("E", "N", "U", "hgt")]
    frame_files.append("metadata/metadata.txt")
    all_days = sorted({day for pair in pairs for day in pair.split("_")}) if gacos else []
    total = (2 * len(pairs) + len(frame_files) + len(all_days)) * _STEPS
    finished, missing = 0, []

    def meter(base: int, done: int, size: int) -> None:
        report(progress, stage, base + (min(_STEPS * done // size, _STEPS) if size else 0), total)

    def fetch(name: str) -> bool:
        nonlocal finished
        found = site.fetch(name, partial(meter, finished))
        missing.extend([] if found else [name.rpartition("/")[2]])
        finished += _STEPS
        report(progress, stage, finished, total)
        return found

    report(progress, stage, 0, total)
    found = [pair for pair in pairs if fetch(of_pair(pair, "unw"))]
    if not found:
        raise site.lacks(
            f"{site.direct}: has no unwrapped phase for {', '.join(pairs[:5])}. Check the frame "
            "and the dates, or give a range with `start` and `end`."
        )
    days = [day for day in all_days if any(day in pair for pair in found)]
    delays = [f"epochs/{day}/{day}.sltd.geo.tif" for day in days]
    for name in [*frame_files, *(of_pair(pair, "cc") for pair in found), *delays]:
        fetch(name)
    report(progress, stage, total, total)
    if site.refusal:
        warn(f"{site.frame}: some files may have been missed. {site.refusal}")
    if is_nisar(site.frame):
        # COMET writes none for NISAR.
        missing[:] = [name for name in missing if name != "metadata.txt"]
    if missing:
        more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
        warn(f"{site.frame}: the server does not have {', '.join(missing[:8])}{more}.")
    return [site.folder / of_pair(pair, "unw") for pair in found]
