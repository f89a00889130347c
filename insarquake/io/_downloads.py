"""Fetching pages and files over HTTP, with retries and resumption."""

import re
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from html.parser import HTMLParser
from pathlib import Path
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

import requests

from insarquake import _limits
from insarquake._version import __version__
from insarquake.errors import InputError

#: Seconds to wait before each further attempt.
PAUSES = (1.0, 3.0, 10.0, 30.0)
_TIMEOUT = (15, 60)
_CHUNK = 1 << 16
_LARGEST_PAGE = 50_000_000
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_LONGEST_PAUSE = 300
_REFUSALS = {
    401: "the server asks for a login (status 401). Put yours for that host in ~/.netrc.",
    403: "access is forbidden (status 403). Check your account's rights and any proxy, or try "
    "from another network.",
    407: "the proxy asks for a login (status 407). Set HTTPS_PROXY and HTTP_PROXY to "
    "http://USER:PASSWORD@HOST:PORT.",
}

Result = TypeVar("Result")
#: Called with the bytes done and their total, which is zero if the server does not say.
Meter = Callable[[int, int], None]
#: Whether a file's own contents show that none of it is missing.
Check = Callable[[Path], bool]


class Unreachable(InputError):
    """A server failed on every attempt."""


class Refused(InputError):
    """A server or a proxy denied access, which says nothing of whether the file is there."""


class _Cut(requests.ConnectionError):
    """The connection closed before the end of the body."""


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.targets: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.targets += [value for key, value in attrs if (tag, key) == ("a", "href") and value]


class Downloader:
    def __init__(self, session: requests.Session) -> None:
        self._session = session
        # Byte ranges count what is stored, so the body must not be compressed on its way.
        session.headers.update(
            {"User-Agent": f"insarquake/{__version__}", "Accept-Encoding": "identity"}
        )

    def links(self, url: str) -> list[str]:
        """The web addresses that a page links to. Empty if there is no such page."""
        return self._retried(url, lambda: self._links(url))

    def file(self, url: str, target: Path, meter: Meter, is_whole: Check | None = None) -> bool:
        """Fetch a file, continuing an earlier attempt. False if the address does not have it.

        `is_whole` is asked only if the server did not state the length.
        """
        return self._retried(url, lambda: self._file(url, target, meter, is_whole))

    def _retried(self, url: str, attempt: Callable[[], Result]) -> Result:
        pauses = iter(PAUSES)
        while True:
            try:
                return attempt()
            except requests.RequestException as error:
                status, asked = _status(error), _asked_pause(error.response)
                if status in _REFUSALS and asked is None:
                    raise Refused(f"{url}: {_REFUSALS[status]}") from error
                pause = next(pauses, None)
                if asked and (pause is None or asked > _LONGEST_PAUSE):
                    # Not `Unreachable`, on which the server's other addresses would be tried.
                    raise InputError(
                        f"{url}: the server asks for a wait of {asked:,.0f} seconds (status "
                        f"{status}). Run it again after that: it resumes where it stopped."
                    ) from error
                if pause is None:
                    cause = f"status {status}" if status else type(error).__name__
                    cause = "the transfer was cut short" if isinstance(error, _Cut) else cause
                    raise Unreachable(
                        f"{url}: failed {len(PAUSES) + 1} times ({cause}). Check the connection, "
                        "and run it again: it resumes where it stopped."
                    ) from error
                time.sleep(max(pause, asked or 0))

    def _get(self, url: str, headers: dict[str, str] | None = None) -> requests.Response:
        response = self._session.get(url, headers=headers, stream=True, timeout=_TIMEOUT)
        if response.status_code in (*_PASSING, *_REFUSALS):
            response.close()
            response.raise_for_status()
        return response

    def _confirm_length(self, url: str, first: requests.Response, size: int) -> None:
        """Ask again where the connection's end was the only sign of the body's end."""
        if _stated_length(first) or "chunked" in first.headers.get("Transfer-Encoding", "").lower():
            return
        with self._get(url, {"Range": f"bytes={size - 1}-"}) as response:
            total = _stated_length(response) if response.ok else 0
            if response.ok and not total:
                total = size - 1 if response.status_code == 206 else 0
                for chunk in response.iter_content(_CHUNK):
                    if (total := total + len(chunk)) > size:
                        break
        if total != size:
            raise _Cut

    def _links(self, url: str) -> list[str]:
        with self._get(url) as response:
            page = bytearray()
            for chunk in response.iter_content(_CHUNK) if response.ok else ():
                page += chunk
                if len(page) > _LARGEST_PAGE:
                    raise InputError(f"{url}: is too large to be a list of files. Check `server`.")
        if page and not re.search(rb"</html>\s*$", page[-200:], re.IGNORECASE):
            self._confirm_length(url, response, len(page))
        parser = _Links()
        parser.feed(page.decode(errors="replace"))
        # The pages stand for folders, whether or not their address ends in a slash.
        base = response.url.rstrip("/") + "/"
        return [link for target in parser.targets if (link := _web_address(base, target))]

    def _file(self, url: str, target: Path, meter: Meter, is_whole: Check | None) -> bool:
        part, stamp = (target.with_name(f"{target.name}.{end}") for end in ("part", "part.version"))
        done = part.stat().st_size if part.is_file() else 0
        headers = {"Range": f"bytes={done}-"} if done else {}
        if done and stamp.is_file():
            # The server then sends the whole file if it has changed since the part was fetched.
            headers["If-Range"] = stamp.read_text("latin-1")
        with self._get(url, headers) as response:
            resumed = response.status_code == 206
            continues = response.headers.get("Content-Range", "").startswith(f"bytes {done}-")
            if done and (response.status_code == 416 or (resumed and not continues)):
                part.unlink()
                return self._file(url, target, meter, is_whole)
            if not response.ok or "html" in response.headers.get("Content-Type", ""):
                return False
            target.parent.mkdir(parents=True, exist_ok=True)
            stamp.unlink(missing_ok=True)
            if version := _version(response):
                stamp.write_text(version, "latin-1")
            _receive(response, part, done if resumed else 0, meter)
        with part.open("rb") as file:
            is_page = re.match(rb"\s*<(!doctype|html)", file.read(200), re.IGNORECASE)
        if is_page or not (size := part.stat().st_size):
            stamp.unlink(missing_ok=True)
            part.unlink()
            return False
        self._confirm_length(url, response, size)
        if is_whole and not _stated_length(response) and not is_whole(part):
            raise _Cut
        stamp.unlink(missing_ok=True)
        part.replace(target)
        return True


def _web_address(base: str, target: str) -> str | None:
    try:
        link = urljoin(base, target.strip())
        return link if urlsplit(link).scheme in ("http", "https") else None
    except ValueError:
        return None


def _version(response: requests.Response) -> str:
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified", "")


def _status(error: requests.RequestException) -> int:
    """Zero if there was no answer. A proxy's answer to a request for HTTPS is only in the text."""
    if error.response is not None:
        return error.response.status_code
    found = re.search(r"Tunnel connection failed: (\d{3})", str(error))
    return int(found[1]) if found else 0


def _asked_pause(response: requests.Response | None) -> float | None:
    """The seconds of a Retry-After header, which holds either a number or a time."""
    text = "" if response is None else response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", text):
        return float(text)
    try:
        when = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return max((when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)


def _stated_length(response: requests.Response) -> int:
    """Of the whole file, even if only a part is sent. Zero if the server does not say."""
    length, start = response.headers.get("Content-Length", ""), 0
    span = re.match(r"bytes (\d+)-\d+/(\d*)", response.headers.get("Content-Range", ""))
    if span and response.status_code == 206:
        if span[2]:
            return int(span[2])
        start = int(span[1])
    return start + int(length) if length.isdecimal() else 0


def _receive(response: requests.Response, part: Path, done: int, meter: Meter) -> None:
    total = _stated_length(response)
    with part.open("ab" if done else "wb") as file:
        for chunk in response.iter_content(_CHUNK):
            done += len(chunk)
            if max(done, total) > _limits.MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{response.url}: is over the limit of "
                    f"{_limits.MAX_UNPACKED_BYTES / 1e9:g} GB. Check `server`."
                )
            file.write(chunk)
            meter(done, total)
    if done < total:
        raise _Cut
