"""What a user can say about a file that the file does not say itself."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, time
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from insarquake._arrays import Array
from insarquake._files import PathLike
from insarquake.errors import InputError, suggestion
from insarquake.geometry.look import look_vector
from insarquake.io.text import ascii_digits, parse_time

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
COLUMN_NAMES = (
    "The names are lon, lat (or x, y), los, east, north, up (or heading, incidence), sigma and "
    "count; for GNSS, also site, sigma_east, sigma_north and sigma_up."
)

_SPELLINGS = {
    "towards": "toward",
    "radian": "rad",
    "radians": "rad",
    "metres": "m",
    "meters": "m",
    "pixels": "pixel",
    "range": "los",
}
# Where a key takes several kinds of value, pydantic adds the name of each kind to the key.
_BRANCH = re.compile(r"\[|^(constrained-)?(int|float|str|bool)$")
_WANTED = {
    "float": "Input should be a number",
    "int": "Input should be a whole number",
    "bool": "Input should be true or false",
    "string": "Input should be text",
    "tuple": "Input should be a list",
}


#: The options that name other files.
FILE_OPTIONS = ("look_files", "coherence_file", "elevation_file")


class MissingOptions(InputError):
    """A file does not say something that cannot be guessed. `options` names what would say it."""

    def __init__(self, message: str, options: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.options = tuple(options)


def _word(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    word = value.strip().lower()
    return _SPELLINGS.get(word, word)


def _plain_number(value: Any) -> Any:
    """A typed number in plain digits. pydantic by itself would take true for 1."""
    if isinstance(value, bool):
        raise ValueError(f"give a number, not {str(value).lower()}.")
    return ascii_digits(value).strip() if isinstance(value, str) else value


def _time(value: Any, context: ValidationInfo) -> datetime:
    return parse_time(value, context.data.get("date_order"))


def _file_name(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


_Word = BeforeValidator(_word)
Number = Annotated[float, BeforeValidator(_plain_number), Field(allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_plain_number), Field(ge=1)]
_Moment = Annotated[datetime, BeforeValidator(_time)]
_File = Annotated[str, BeforeValidator(_file_name)]


def _option(description: str, **limits: Any) -> Any:
    return Field(default=None, description=description, **limits)


def explain(error: ValidationError) -> str:
    """pydantic's complaints as plain sentences, each of which names its key."""
    sentences: dict[str, list[str]] = {}
    for problem in error.errors():
        names = (part for part in problem["loc"] if isinstance(part, str))
        key = ".".join(name for name in names if not _BRANCH.search(name))
        if problem["type"] == "value_error":
            cause = str(problem["ctx"]["error"])
            sentences[f"`{key}`: {cause}" if key else cause] = []
        elif problem["type"] == "missing":
            few = isinstance(problem["loc"][-1], int)
            sentences[f"`{key}` has too few values." if few else f"`{key}` is missing."] = []
        else:
            kind, _, failure = problem["type"].partition("_")
            mistyped = failure in ("type", "parsing", "from_float")
            wanted = _WANTED[kind] if mistyped and kind in _WANTED else problem["msg"]
            if problem["type"] == "too_long":
                wanted = f"Input should have at most {problem['ctx']['max_length']} values"
            sentences.setdefault(f"`{key}` is {problem['input']!r:.80}.", []).append(wanted)
    return " ".join(f"{start} {_any_of(wanted)}".strip() for start, wanted in sentences.items())


def _any_of(wanted: list[str]) -> str:
    text = ", or ".join(dict.fromkeys(wanted)).replace(", or Input should", ", or")
    return text and text.replace("Input should", "It should") + "."


class Table(BaseModel):
    """Keys and values that refuse an unknown key, and suggest the nearest known one."""

    _entry: ClassVar[str] = "a key"
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(
                    f"'{key}' is not {cls._entry}. {suggestion(key, cls.model_fields)}"
                )
        return values


class ReadOptions(Table):
    """The options of `insarquake.read`, which are also the ``[[data]]`` keys of a study file.

    Each is optional, and takes the place of what the file says. A bad one raises `InputError`.
    """

    _entry: ClassVar[str] = "an option"

    name: str | None = _option("A label for figures and messages.")
    format: Annotated[str | None, _Word] = _option("The format, if it is not recognised.")
    kind: Annotated[Literal["los", "azimuth", "gnss"] | None, _Word] = _option(
        "What was measured: los (phase or range offsets), azimuth offsets, or GNSS offsets."
    )
    unit: Annotated[Literal["m", "cm", "mm", "rad", "pixel"] | None, _Word] = _option(
        "Unit of the stored values. rad needs the wavelength, and pixel the pixel size."
    )
    wavelength: Number | None = _option("Radar wavelength in metres (Sentinel-1: 0.0554658).")
    pixel_size: Number | None = _option("Metres to a radar pixel, for offsets in pixels.", gt=0)
    positive: Annotated[Literal["toward", "away", "forward", "backward"] | None, _Word] = _option(
        "Which motion is positive: toward or away from the satellite; for azimuth offsets, "
        "forward or backward along its flight."
    )
    heading: Number | None = _option(
        "Flight direction, in degrees clockwise from north.", ge=-360, le=360
    )
    incidence: Number | None = _option("Incidence, in degrees from the vertical.", ge=0, le=90)
    look_side: Annotated[Literal["right", "left"] | None, _Word] = _option(
        "The side that the radar looks to, used with the heading. Right unless stated."
    )
    look_direction: Annotated[Literal["to-satellite", "to-ground"] | None, _Word] = _option(
        "Which way the stored look vectors point. To the satellite unless stated."
    )
    look_files: tuple[_File, _File, _File] | None = _option(
        "Rasters of the east, north and up parts of the look vector; or, three times over, one "
        "GeoTIFF with those bands."
    )
    coherence_file: _File | None = _option("A raster of coherence.")
    elevation_file: _File | None = _option("A raster of elevation, in metres.")
    # It comes before `dates`, which are read with it.
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _Word] = _option(
        "Order of day, month and year in dates such as 01/02/2024."
    )
    dates: tuple[_Moment, _Moment] | None = _option(
        "The two acquisitions in UTC, the earlier first. For ISCE2, GAMMA, ROI_PAC, GMTSAR and "
        "SNAP files that hold no dates: the reference first. For a stack: the interval to take."
    )
    time_of_day: time | None = _option("UTC time of the acquisitions, in place of any stored.")
    crs: str | None = _option("Coordinate system of x and y, such as EPSG:32638.")
    xy_unit: Annotated[Literal["m", "km"] | None, _Word] = _option("Unit of projected x and y.")
    columns: tuple[str, ...] | None = _option(
        f"The name of each column of a table; _ skips one. {COLUMN_NAMES}"
    )
    sigma: Number | None = _option(
        "Standard error of every value in a table, in metres.", gt=0, le=1
    )
    sigma_unit: Annotated[Literal["m", "cm", "mm", "rad"] | None, _Word] = _option(
        "Unit of a table's standard errors, if it is not that of the values."
    )
    decimal: Literal[".", ","] | None = _option("A table's decimal mark.")
    encoding: str | None = _option("Text encoding, such as cp1256.")
    band: Count | None = _option("The band that holds the displacement, counted from 1.")
    nodata: float | None = _option("The stored value that marks a gap.")
    shape: tuple[Count, Count] | None = _option("Rows and columns of a raw binary file.")
    dtype: Annotated[Literal["float32", "float64", "int16", "int32"] | None, _Word] = _option(
        "Number type of a raw binary file. float32 unless stated."
    )
    byte_order: Annotated[Literal["little", "big"] | None, _Word] = _option(
        "Byte order of a raw binary file. Little-endian unless stated; big-endian for GAMMA."
    )
    bounds: tuple[Number, Number, Number, Number] | None = _option(
        "Outer west, south, east and north edges of a raster that has no position of its own."
    )
    first_row: Annotated[Literal["north", "south"] | None, _Word] = _option(
        "The edge at which a raster placed by its bounds starts. North unless stated."
    )
    simulated: bool | None = _option("Whether the values are simulated.")
    credit: str | None = _option("Whom to name wherever the data are shown.")

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    @classmethod
    def parse(cls, values: Mapping[str, Any], source: PathLike) -> Self:
        """Options from a mapping, with errors that name the file `source`."""
        try:
            return cls(**values)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    @field_validator("wavelength")
    @classmethod
    def _in_metres(cls, value: float | None) -> float | None:
        if value is not None and not 0.005 <= value <= 1:
            raise ValueError(
                f"{value:g} is not a radar wavelength in metres. Sentinel-1's is 0.0554658."
            )
        return value

    @field_validator("incidence")
    @classmethod
    def _in_degrees(cls, value: float | None) -> float | None:
        # Zero stays, for a map of uplift.
        if value and value <= math.pi / 2:
            raise ValueError(
                f"{value:g} must be in radians, since no radar looks so steeply. Give it in "
                f"degrees: {math.degrees(value):.1f}."
            )
        return value

    @field_validator("columns", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("look_files", mode="before")
    @classmethod
    def _one_for_all(cls, value: Any) -> Any:
        return (value,) * 3 if isinstance(value, str | os.PathLike) else value

    @field_validator("crs", mode="before")
    @classmethod
    def _epsg(cls, value: Any) -> Any:
        return f"EPSG:{value}" if str(value).isdecimal() else value

    @field_validator("time_of_day")
    @classmethod
    def _in_utc(cls, value: time | None) -> time | None:
        if value is not None and value.utcoffset():
            raise ValueError("give it in UTC, because another zone can change the date.")
        return value

    def given(self) -> dict[str, Any]:
        """The options that were given, as keywords for `insarquake.read`."""
        values = {name: getattr(self, name) for name in ReadOptions.model_fields}
        return {name: value for name, value in values.items() if value is not None}

    def located(self, locate: Callable[[str], Any]) -> dict[str, Any]:
        """The same, with each name of a file passed through `locate`."""
        given = self.given()
        for name in given.keys() & FILE_OPTIONS:
            value = given[name]
            given[name] = locate(value) if isinstance(value, str) else tuple(map(locate, value))
        return given

    def timed(self, when: datetime) -> datetime:
        """`when`, with the time of day that the user gave."""
        if (clock := self.time_of_day) is None:
            return when
        return datetime.combine(when.date(), clock, when.tzinfo)

    def scale(
        self,
        source: PathLike,
        *,
        unit: str | None = None,
        positive: str | None = None,
        wavelength: float | None = None,
    ) -> float:
        """The factor from stored values to metres towards the satellite.

        The keywords are what the file `source` says; an option takes the place of each. Raises
        `MissingOptions` for all that neither says.
        """
        unit, positive = self.unit or unit, self.positive or positive
        wavelength = self.wavelength or wavelength
        along_track = self.kind == "azimuth"
        signs = '"forward" or "backward"' if along_track else '"toward" or "away"'
        needs = {
            "unit": (unit is None, "its unit", '"m", "cm", "mm" or "rad"'),
            "wavelength": (unit == "rad" and not wavelength, "the wavelength", "in metres"),
            "pixel_size": (unit == "pixel" and not self.pixel_size, "its pixel size", "in metres"),
            "positive": (positive is None, "which way is positive", signs),
        }
        missing = {name: words for name, (lacks, *words) in needs.items() if lacks}
        if missing:
            causes = " or ".join(cause for cause, _ in missing.values())
            remedies = " and ".join(f"`{name}` ({hint})" for name, (_, hint) in missing.items())
            raise MissingOptions(
                f"{source}: the file does not say {causes}. Give {remedies}.", missing
            )
        if positive in ("forward", "backward") and not along_track:
            raise InputError(
                f'{source}: positive = "{positive}" is for azimuth offsets. '
                'Give kind = "azimuth", or use "toward" or "away".'
            )
        per_unit = {"rad": (wavelength or 0) / (4 * math.pi), "pixel": self.pixel_size or 0}
        size = (METRES_PER_UNIT | per_unit)[str(unit)]
        return size if positive in ("toward", "forward") else -size

    def look(
        self,
        source: PathLike,
        *,
        heading: float | None = None,
        incidence: float | None = None,
        side: Literal["right", "left"] = "right",
    ) -> Array | None:
        """The unit vector, shape (3,), that the angles give, or None if there are none.

        The keywords are what the file `source` says; an option takes the place of each. For
        azimuth offsets it is the flight direction.
        """
        heading = heading if self.heading is None else self.heading
        incidence = incidence if self.incidence is None else self.incidence
        if self.kind == "azimuth":
            # A horizontal vector to the left of heading + 90° points along the heading.
            return None if heading is None else look_vector(heading + 90, 90) * (1, 1, 0)
        if heading is not None and incidence is not None:
            return look_vector(heading, incidence, self.look_side or side)
        if self.heading is None and self.incidence is None:
            return None
        lacking = "heading" if heading is None else "incidence"
        raise MissingOptions(
            f"{source}: a look direction needs both `heading` and `incidence`. Give `{lacking}`.",
            [lacking],
        )
