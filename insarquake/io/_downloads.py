"""Fetching pages and files over HTTP, with retries and resumption."""

import re
import time
from collections.abc import Callable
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

Result = TypeVar("Result")
#: Called with the bytes done and their total, which is zero if the server does not say.
Meter = Callable[[int, int], None]


class Unreachable(InputError):
    """A server failed on every attempt."""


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

    def file(self, url: str, target: Path, meter: Meter) -> bool:
        """Fetch a file, continuing an earlier attempt. False if the address does not have it."""
        return self._retried(url, lambda: self._file(url, target, meter))

    def _retried(self, url: str, attempt: Callable[[], Result]) -> Result:
        pauses = iter(PAUSES)
        while True:
            try:
                return attempt()
            except requests.RequestException as error:
                if (pause := next(pauses, None)) is None:
                    status = getattr(error.response, "status_code", None)
                    cause = f"status {status}" if status else type(error).__name__
                    raise Unreachable(
                        f"{url}: failed {len(PAUSES) + 1} times ({cause}). Check the connection, "
                        "and run it again: it resumes where it stopped."
                    ) from error
                time.sleep(pause)

    def _get(self, url: str, headers: dict[str, str] | None = None) -> requests.Response:
        response = self._session.get(url, headers=headers, stream=True, timeout=_TIMEOUT)
        if response.status_code in _PASSING:
            response.close()
            response.raise_for_status()
        return response

    def _links(self, url: str) -> list[str]:
        with self._get(url) as response:
            page = bytearray()
            for chunk in response.iter_content(_CHUNK) if response.ok else ():
                page += chunk
                if len(page) > _LARGEST_PAGE:
                    raise InputError(f"{url}: is too large to be a list of files. Check `server`.")
        parser = _Links()
        parser.feed(page.decode(errors="replace"))
        # The pages stand for folders, whether or not their address ends in a slash.
        base = response.url.rstrip("/") + "/"
        return [link for target in parser.targets if (link := _web_address(base, target))]

    def _file(self, url: str, target: Path, meter: Meter) -> bool:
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
                return self._file(url, target, meter)
            if not response.ok or "html" in response.headers.get("Content-Type", ""):
                return False
            target.parent.mkdir(parents=True, exist_ok=True)
            stamp.unlink(missing_ok=True)
            if version := _version(response):
                stamp.write_text(version, "latin-1")
            _receive(response, part, done if resumed else 0, meter)
        stamp.unlink(missing_ok=True)
        with part.open("rb") as file:
            is_page = re.match(rb"\s*<(!doctype|html)", file.read(200), re.IGNORECASE)
        if is_page or not part.stat().st_size:
            part.unlink()
            return False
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


def _receive(response: requests.Response, part: Path, done: int, meter: Meter) -> None:
    length = response.headers.get("Content-Length", "")
    total = done + int(length) if length.isdecimal() else 0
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
        raise requests.ConnectionError("the connection closed early")
