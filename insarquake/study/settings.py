"""A study: everything that an inversion needs to be repeated, table by table."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    WrapValidator,
    field_validator,
    model_validator,
)

from insarquake._files import PathLike, write_text
from insarquake.data.noise_model import Noise
from insarquake.errors import InputError, warn
from insarquake.geometry.fault import check_margin
from insarquake.geometry.mechanism import POISSON, RIGIDITY, check_medium
from insarquake.inversion.nodal_planes.joint_search import checked_joint_limits
from insarquake.inversion.source.parameters import checked_limits
from insarquake.io.options import Count, Number, ReadOptions, Table, explain
from insarquake.io.text import parse_time
from insarquake.study.toml_text import read_toml

FORMAT = 1
_LEAST_LIKELY_RANGE = 100.0
_Positive = Annotated[Number, Field(gt=0)]
_Weight = Annotated[Number, Field(ge=0)]


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _file_name(value: Any) -> Any:
    if not isinstance(value, str | Path):
        return value
    if re.search(r"[\b\t\n\f\r]", str(value)):
        raise ValueError(
            f"{str(value)!r} holds a control character, which is what a backslash makes between "
            "double quotes. Write a Windows path with / or between 'single quotes'."
        )
    # A study written on Windows must open anywhere.
    return str(value).replace("\\", "/")


def either(forms: str) -> WrapValidator:
    """For a key with several forms: one sentence that lists them, and not a complaint for each."""

    def check(value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f"{value!r:.80} cannot be used. Give {forms}.") from None

    return WrapValidator(check)


AnyCase = BeforeValidator(_lower)
Longitude = Annotated[Number, Field(ge=-180, le=360)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Time = Annotated[datetime, BeforeValidator(lambda value: parse_time(value))]
FileName = Annotated[str, BeforeValidator(_file_name), Field(min_length=1)]
Region = Annotated[
    tuple[Number, Number, Number, Number] | tuple[tuple[Number, Number], ...],
    either("a box [west, south, east, north], or a polygon [[lon, lat], ...]"),
]
RegionOrFile = Annotated[
    tuple[Number, Number, Number, Number] | tuple[tuple[Number, Number], ...] | str,
    either("a box [west, south, east, north], a polygon [[lon, lat], ...], or a file of polygons"),
    BeforeValidator(_file_name),
]


class Event(Table):
    name: str = ""
    lon: Longitude
    lat: Latitude
    time: Time | None = None


class NoiseSettings(Table):
    sill: Number
    nugget: Number = 0.0
    range: Number

    @model_validator(mode="after")
    def _possible(self) -> Self:
        Noise(**self.model_dump())
        return self


class DataSettings(ReadOptions):
    """One ``[[data]]`` table: how to read a file, correct it, and downsample it, in that order."""

    path: FileName
    min_coherence: Annotated[Number, Field(ge=0, le=1)] | None = None
    components: Annotated[
        Literal["largest", "all"] | tuple[int, ...] | None,
        AnyCase,
        either('"largest", "all", or a list of labels such as [1, 2]'),
    ] = None
    crop: RegionOrFile | None = None
    masks: tuple[RegionOrFile, ...] = ()
    gacos: FileName | tuple[FileName, FileName] | None = None
    remove_ramp: Annotated[int, Field(ge=0, le=3)] | None = None
    remove_elevation: bool = False
    noise_window: Region | None = None
    noise: NoiseSettings | None = None
    points: Count | None = None
    ramp: Annotated[Literal["none", "offset", "plane"], AnyCase] = "plane"

    @field_validator("masks", mode="before")
    @classmethod
    def _one_mask(cls, value: Any) -> Any:
        if isinstance(value, str | Path):
            return [value]
        numbers = isinstance(value, list | tuple) and all(isinstance(v, int | float) for v in value)
        return [value] if numbers and value else value

    def corrections(self, locate: Callable[[str], Path]) -> dict[str, Any]:
        """The keywords of `pipeline.correct`."""
        keys = {"min_coherence", "components", "remove_ramp", "remove_elevation"}
        maps = self.gacos
        gacos = locate(maps) if isinstance(maps, str) else maps and [locate(name) for name in maps]
        crop, *masks = (locate(r) if isinstance(r, str) else r for r in (self.crop, *self.masks))
        return self.model_dump(include=keys) | {"gacos": gacos, "crop": crop, "masks": tuple(masks)}

    def preparation(self, label: str) -> dict[str, Any]:
        """The keywords of `pipeline.prepare`, for the data set of that `label`."""
        noise = self.noise and Noise(**self.noise.model_dump())
        if noise and noise.range < _LEAST_LIKELY_RANGE:
            warn(
                f"{label}: the noise has a range of {noise.range:g} m. If that is km, give metres."
            )
        return {"points": self.points, "noise": noise, "noise_window": self.noise_window}


class KnownPlane(Table):
    lon: Longitude
    lat: Latitude
    depth: Number
    strike: Number
    dip: Number
    length: Number
    width: Number
    rake: Number | None = None
    patches: tuple[Count, Count] | None = None


class SearchSettings(Table):
    bounds: Mapping[str, tuple[Number, Number]] = {}
    fixed: Mapping[str, Number] = {}
    starts: Count = 32
    seed: Annotated[int, Field(ge=0)] = 0
    resample: bool = True
    optimiser: Annotated[Literal["least-squares", "simplex"], AnyCase] = "least-squares"
    intervals: Annotated[Literal["sampled", "linearised"], AnyCase] = "sampled"
    centroid: bool = True
    sampler: Annotated[Literal["importance", "smc"], AnyCase] = "importance"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        checked_limits(self.bounds, self.fixed)
        return self


class JointSettings(Table):
    """The ``[joint]`` table, whose presence asks for the joint search. See `fit_joint`."""

    bounds: Mapping[str, tuple[Number, Number]] = {}
    fixed: Mapping[str, Number] = {}
    length: Annotated[Number, Field(gt=0)] | None = None
    width: Annotated[Number, Field(gt=0)] | None = None
    patches: Count = 280
    particles: Annotated[Count, Field(ge=4)] = 12
    iterations: Count = 300

    @model_validator(mode="after")
    def _possible(self) -> Self:
        checked_joint_limits(self.bounds, self.fixed)
        return self


class SlipSettings(Table):
    method: Annotated[Literal["posterior", "laplacian"], AnyCase] = "posterior"
    candidate: Count = 1
    triangles: bool = False
    patches: Count = 500
    margin: Annotated[Number, Field(ge=0)] | None = None
    rake: Annotated[
        Literal["free"] | Number | tuple[Number, Number] | None,
        AnyCase,
        either('degrees, [low, high], or "free"'),
    ] = None
    rake_spread: Annotated[Number, Field(ge=0, lt=89)] | None = None
    smoothing: Annotated[
        Literal["corner", "abic", "gcv", "moment"] | Annotated[Number, Field(ge=0)],
        AnyCase,
        either('"corner", "abic", "gcv", "moment", or a weight of zero or more'),
    ] = "corner"

    @model_validator(mode="before")
    @classmethod
    def _smoothing_is_laplacian(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and "smoothing" in keys:
            return {"method": "laplacian", **keys}
        return keys

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        if self.method == "posterior" and self.smoothing != "corner":
            raise ValueError(
                'the posterior has no smoothing to choose. Remove it, or set method = "laplacian".'
            )
        return self

    @field_validator("margin")
    @classmethod
    def _in_metres(cls, margin: float | None) -> float | None:
        check_margin(margin)
        return margin

    def layout(self) -> dict[str, Any]:
        """The keywords that both methods share. At its default, `patches` is left to the method."""
        keys = self.model_dump(include={"triangles", "margin", "rake", "rake_spread"})
        return keys | self.model_dump(include={"patches"}, exclude_defaults=True)


class AfterslipSettings(Table):
    """The options of `fit_afterslip`, further planes, and a catalogue to compare with."""

    law: Literal["logarithmic", "exponential"] = "logarithmic"
    tau: _Positive | tuple[_Positive, _Positive] | None = None
    coseismic_rake: Number | tuple[Number, Number] | None = None
    afterslip_rake: Number | tuple[Number, Number] | None = None
    rake_per_plane: bool = False
    max_coseismic: _Positive | None = None
    max_afterslip: _Positive | None = None
    smoothing: Literal["abic"] | _Weight | tuple[_Weight, _Weight] = "abic"
    weights: Literal["shared", "variance"] = "shared"
    #: Each has the keys of ``[fault]``.
    planes: tuple[dict[str, Any], ...] = ()
    aftershocks: FileName | None = None
    min_magnitude: Number | None = None

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"planes", "aftershocks", "min_magnitude"})


class Medium(Table):
    rigidity: Number = RIGIDITY
    poisson: Number = POISSON

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_medium(self.rigidity, self.poisson)
        return self


class Study(Table):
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
    joint: JointSettings | None = None
    slip: SlipSettings = SlipSettings()
    afterslip: AfterslipSettings = AfterslipSettings()
    medium: Medium = Medium()

    _folder: Path = PrivateAttr(default_factory=Path)

    @field_validator("data", mode="before")
    @classmethod
    def _each_by_name(cls, sets: Any) -> Any:
        """With several data sets, a complaint must say which one it is about."""
        if not isinstance(sets, list | tuple):
            return sets
        checked = []
        for number, keys in enumerate(sets, 1):
            try:
                checked.append(DataSettings(**keys) if isinstance(keys, Mapping) else keys)
            except InputError as error:
                name = f" ({str(keys['path'])!r:.80})" if "path" in keys else ""
                raise ValueError(f"set {number}{name}: {error}") from None
        return checked

    @model_validator(mode="after")
    def _one_plane(self) -> Self:
        if self.fault is not None and self.joint is not None:
            raise ValueError("[fault] gives the plane and [joint] searches for it. Keep only one.")
        return self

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
        # The names among the options of `read` keep the backslashes that Windows gave them.
        name = name.replace("\\", "/")
        return self._folder / (Path(name).expanduser() if name.startswith("~/") else name)

    def to_toml(self) -> str:
        """The text of a study file, with only the keys that differ from their defaults."""
        import tomli_w

        tables: dict[str, Any] = {"format": self.format} | self.model_dump(exclude_defaults=True)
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
