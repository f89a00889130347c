"""A study: everything that an inversion needs to be repeated."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from insarquake._files import PathLike, write_text
from insarquake.data.observations import as_utc
from insarquake.errors import InputError, suggestion
from insarquake.geometry.mechanism import POISSON, RIGIDITY, check_medium
from insarquake.inversion.parameters import checked_limits
from insarquake.io.options import ReadOptions, explain
from insarquake.io.text import ascii_digits, parse_time
from insarquake.study.toml_text import read_toml

FORMAT = 1


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"give a number, not {str(value).lower()}.")
    return ascii_digits(value).strip() if isinstance(value, str) else value


def _time(value: Any) -> datetime:
    return as_utc(value) if isinstance(value, date) else parse_time(str(value))


def _file_name(value: Any) -> Any:
    # A study written on Windows must open anywhere.
    return str(value).replace("\\", "/") if isinstance(value, str | Path) else value


Number = Annotated[float, BeforeValidator(_plain), Field(allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_plain), Field(ge=1)]
Longitude = Annotated[Number, Field(ge=-180, le=360)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
FileName = Annotated[str, BeforeValidator(_file_name), Field(min_length=1)]
#: A box (west, south, east, north), or a polygon of (lon, lat) corners.
Region = tuple[Number, Number, Number, Number] | tuple[tuple[Number, Number], ...]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"'{key}' is not a key. {suggestion(key, cls.model_fields)}")
        return values


class Event(_Table):
    name: str = ""
    lon: Longitude
    lat: Latitude
    time: Annotated[datetime, BeforeValidator(_time)] | None = None


class NoiseSettings(_Table):
    sill: Number
    nugget: Number = 0.0
    range: Number


class DataSettings(ReadOptions):
    """One ``[[data]]`` table: how to read a file, correct it, and sample it, in that order."""

    path: FileName
    min_coherence: Annotated[Number, Field(ge=0, le=1)] | None = None
    components: Literal["largest", "all"] | tuple[int, ...] | None = None
    crop: Region | None = None
    masks: tuple[Region, ...] = ()
    gacos: FileName | tuple[FileName, FileName] | None = None
    remove_ramp: Annotated[int, Field(ge=0, le=3)] | None = None
    remove_elevation: bool = False
    noise_window: Region | None = None
    noise: NoiseSettings | None = None
    points: Count | None = None
    ramp: Literal["none", "offset", "plane"] = "plane"


class KnownPlane(_Table):
    lon: Longitude
    lat: Latitude
    depth: Number
    strike: Number
    dip: Number
    length: Number
    width: Number
    rake: Number | None = None
    patches: tuple[Count, Count] | None = None


class SearchSettings(_Table):
    bounds: dict[str, tuple[Number, Number]] = {}
    fixed: dict[str, Number] = {}
    starts: Count = 32
    seed: Annotated[int, Field(ge=0)] = 0
    resample: bool = True

    @model_validator(mode="after")
    def _possible(self) -> Self:
        checked_limits(self.bounds, self.fixed)
        return self


class SlipSettings(_Table):
    candidate: Count = 1
    patches: Count = 500
    margin: Annotated[Number, Field(ge=0)] | None = None
    rake: Literal["free"] | Number | tuple[Number, Number] | None = None
    rake_spread: Annotated[Number, Field(ge=0, lt=89)] | None = None
    smoothing: Literal["corner", "abic", "gcv"] | Annotated[Number, Field(ge=0)] = "corner"


class Medium(_Table):
    rigidity: Number = RIGIDITY
    poisson: Number = POISSON

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_medium(self.rigidity, self.poisson)
        return self


class Study(_Table):
    """The contents of a study file. The keywords are its tables, as dicts; see docs/study.md.

    >>> study = Study(event={"lon": 45.959, "lat": 34.911}, data=[{"path": "ascending.tif"}])
    >>> study.slip.smoothing
    'corner'
    """

    format: Count = FORMAT
    event: Event
    data: Annotated[tuple[DataSettings, ...], Field(min_length=1)]
    fault: KnownPlane | None = None
    search: SearchSettings = SearchSettings()
    slip: SlipSettings = SlipSettings()
    medium: Medium = Medium()

    _folder: Path = PrivateAttr(default_factory=Path)

    def __init__(self, /, **tables: Any) -> None:
        version = tables.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"the study is in format {version}, and this insarquake reads up to format "
                f"{FORMAT}. Upgrade insarquake to open it."
            )
        if isinstance(tables.get("data"), Mapping):
            tables["data"] = [tables["data"]]
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    @classmethod
    def read(cls, path: PathLike) -> "Study":
        """Read a study file. The paths in it are relative to its folder."""
        tables = read_toml(path)
        try:
            study = cls(**tables)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        study._folder = Path(path).parent
        return study

    def locate(self, name: str) -> Path:
        """Where a path of this study leads."""
        return self._folder / (Path(name).expanduser() if name.startswith("~/") else name)

    def to_toml(self) -> str:
        """The text of a study file, with only the keys that differ from their defaults."""
        import tomli_w

        tables = {"format": self.format} | self.model_dump(exclude_defaults=True)
        # tomli-w would put short data sets inline, where they are awkward to edit.
        sets = tables.pop("data")
        text = tomli_w.dumps(tables)
        for keys in sets:
            noise = keys.pop("noise", None)
            text += "\n[[data]]\n" + tomli_w.dumps({"path": keys["path"]} | keys)
            text += f"\n[data.noise]\n{tomli_w.dumps(noise)}" if noise else ""
        return text

    def save(self, path: PathLike) -> None:
        """Write a study file. Its paths are written as they were given."""
        write_text(path, self.to_toml())
