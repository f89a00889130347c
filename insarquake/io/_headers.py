"""Text headers of keys and values, and the dates and grids that they describe."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

from insarquake.data.grid import WGS84, Grid
from insarquake.data.observations import LIGHT_SPEED
from insarquake.errors import InputError
from insarquake.io._rasters import make_grid, radar_coordinates
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.io.text import ascii_digits, read_text

MAX_HEADER_BYTES = 50_000_000

Dates = tuple[datetime, datetime]

_PAIR = re.compile(r"(?<!\d)((?:19|20)\d{6}(?:T\d{6})?)Z?[-_]((?:19|20)\d{6}(?:T\d{6})?)(?!\d)")
# NISAR names the start and the end of the reference, and then those of the secondary.
_TWO_SPANS = re.compile(r"(?<!\d)(20\d{6}T\d{6})_20\d{6}T\d{6}_(20\d{6}T\d{6})_20\d{6}T\d{6}")
_SEPARATOR = {"space": re.compile(r"[\s=:]+"), "mark": re.compile("[:=]")}


class Header:
    """Keys, in any case, and their values, with errors that name the file and the key."""

    def __init__(self, path: Path, items: Iterable[tuple[str, str]] = ()) -> None:
        self.path = path
        self._values: dict[str, list[str]] = {}
        for key, value in items:
            if value := value.strip().strip("\"'"):
                self._values.setdefault(key.strip().lower(), []).append(value)

    @classmethod
    def read(cls, path: Path, separator: str = "mark", *, last_wins: bool = False) -> "Header":
        """Lines of ``key: value`` or ``key = value``, or with "space" of ``KEY value``."""
        lines = ascii_digits(header_text(path)).splitlines()
        parts = (_SEPARATOR[separator].split(line.strip(), maxsplit=1) for line in lines)
        items = [(part[0].strip().lower(), part[1]) for part in parts if len(part) == 2]
        return cls(path, dict(items).items() if last_wins else items)

    def __contains__(self, key: str) -> bool:
        return key.lower() in self._values

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.path}: {key} {cause}. Correct it, or copy the file again.")

    def text(self, key: str, default: str | None = None) -> str:
        values = self._values.get(key.lower())
        if values is None:
            if default is None:
                raise self.error(key, "is missing, so the header is truncated or of another kind")
            return default
        if len(set(values)) > 1:
            raise self.error(key, f"has several values: {', '.join(values)[:80]}")
        return values[0]

    def number(self, key: str) -> float:
        """The value's first word, which a unit may follow."""
        word = [*self.text(key).split(), ""][0]
        try:
            value = float(word.replace(",", ".").lower().replace("d", "e"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(key, f"is '{word[:40]}', which is not a number")
        return value

    def within(self, key: str, low: float, high: float) -> float | None:
        """A number in a range, or None if the key is absent."""
        if key not in self:
            return None
        if not low <= (value := self.number(key)) <= high:
            raise self.error(key, f"is {value:g}, but must lie between {low:g} and {high:g}")
        return value

    def count(self, key: str) -> int:
        if (value := self.number(key)) < 1 or value % 1:
            raise self.error(key, f"is {value:g}, which is not a positive whole number")
        return int(value)

    def wavelength(self, key: str, options: ReadOptions) -> float | None:
        with unless_given(options, "wavelength"):
            return self.within(key, 0.005, 1)
        return None

    def wavelength_from_frequency(
        self, key: str, options: ReadOptions, hertz: float = 1.0
    ) -> float | None:
        with unless_given(options, "wavelength"):
            if frequency := self.within(key, 3e8 / hertz, 6e10 / hertz):
                return LIGHT_SPEED / (frequency * hertz)
        return None

    def heading(self, key: str, options: ReadOptions) -> float | None:
        with unless_given(options, "heading", "look_files"):
            return self.within(key, -360, 360)
        return None

    def incidence(self, key: str, options: ReadOptions) -> float | None:
        with unless_given(options, "incidence", "look_files"):
            return self.within(key, 0, 90)
        return None

    def seconds(self, key: str, options: ReadOptions) -> timedelta:
        """A time of day stored as seconds; midnight if the key is absent."""
        with unless_given(options, "time_of_day"):
            return timedelta(seconds=self.within(key, 0, 86_401) or 0)
        return timedelta()

    def clock(self, key: str, options: ReadOptions | None = None) -> timedelta:
        """A time of day stored as hours:minutes:seconds; midnight if the key is absent."""
        with unless_given(options, "time_of_day"):
            text = self.text(key, "0:0:0")
            if not (match := re.match(r"([01]?\d|2[0-3]):([0-5]?\d):([0-5]?\d(?:\.\d*)?)", text)):
                raise self.error(key, f"is '{text[:40]}', which is not a time of day")
            return timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3]))
        return timedelta()


@contextmanager
def unless_given(options: ReadOptions | None, *names: str) -> Iterator[None]:
    """Pass over a bad value in a header if one of these options takes its place."""
    try:
        yield
    except InputError as error:
        if options is None:
            raise
        if all(getattr(options, name) is None for name in names):
            raise MissingOptions(f"{error} Or give `{names[0]}`.", names[:1]) from None


def header_text(path: Path) -> str:
    if path.is_file() and path.stat().st_size > MAX_HEADER_BYTES:
        raise InputError(
            f"{path}: over {MAX_HEADER_BYTES // 10**6} MB is too large for a header. "
            "Check that it is the right file."
        )
    return read_text(path, lenient=True)


def parse_xml(path: Path, text: str) -> ElementTree.Element:
    # Entities could expand without bound or name other files, and no processor writes them.
    if "<!ENTITY" in text:
        raise InputError(f"{path}: its XML defines entities. Use the header as it was written.")
    try:
        return ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{path}: its XML is truncated or damaged ({error}). Copy the file again."
        ) from None


def compact_date(path: Path, text: str) -> datetime:
    """YYYYMMDD, with or without THHMM or THHMMSS, or YYMMDD for the years 1970 to 2069."""
    digits = ("20" if text < "70" else "19") + text if len(text) == 6 else text
    try:
        if re.fullmatch(r"(19|20)\d{6}(T\d{4}(\d\d)?)?", digits):
            return datetime.fromisoformat(digits).replace(tzinfo=UTC)
    except ValueError:
        pass
    raise InputError(f"{path}: '{text[:40]}' is not a date. Write it as 20171112.")


def dates_in_name(path: Path, name: str | None = None) -> Dates | None:
    """The pair D1_D2 or D1-D2 in the name, in the order written."""
    if match := _TWO_SPANS.search(name or path.name) or _PAIR.search(name or path.name):
        return compact_date(path, match[1]), compact_date(path, match[2])
    return None


def at_midnight(when: datetime) -> bool:
    return not (when.hour or when.minute or when.second or when.microsecond)


def at_time(when: datetime, time_of_day: timedelta) -> datetime:
    """`moment`, given a time of day if it has none."""
    return when + time_of_day if at_midnight(when) else when


def pair_at_time(dates: Dates | None, time_of_day: timedelta) -> Dates | None:
    return dates and (at_time(dates[0], time_of_day), at_time(dates[1], time_of_day))


def utm(header: Header, key: str, zone: float, south: bool) -> str:
    if zone not in range(1, 61):
        raise header.error(key, "is not a UTM zone")
    return f"EPSG:{32700 + int(zone) if south else 32600 + int(zone)}"


def rsc_grid(path: Path, header: Header, shape: tuple[int, ...], options: ReadOptions) -> Grid:
    """The grid of ROI_PAC's keys, which MintPy and GACOS use too. They give the outer corner."""
    if not any(key in header for key in ("X_FIRST", "Y_FIRST", "X_STEP", "Y_STEP")):
        raise radar_coordinates(path)
    x, y, x_step, y_step = map(header.number, ("X_FIRST", "Y_FIRST", "X_STEP", "Y_STEP"))
    crs = options.crs or WGS84
    if header.text("X_UNIT", "degrees").lower().startswith("m") and not options.crs:
        if header.text("EPSG", "").isdecimal():
            crs = f"EPSG:{header.count('EPSG')}"
        elif zone := re.fullmatch(r"(\d\d?) ?([NS])", header.text("UTM_ZONE", "").upper()):
            crs = utm(header, "UTM_ZONE", int(zone[1]), zone[2] == "S")
        else:
            raise MissingOptions(
                f"{path}: its grid is in metres, but the header does not say of which projection. "
                'Give `crs`, such as "EPSG:32638".',
                ["crs"],
            )
    return make_grid(path, shape, (x_step, 0, x, 0, y_step, y), crs)
