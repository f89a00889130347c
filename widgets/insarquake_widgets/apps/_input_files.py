"""Reading a visitor's file, and finding out what must be asked about it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import insarquake as iq
from insarquake.errors import collecting_warnings
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.study import pipeline
from insarquake_widgets.apps._uploads import UploadStore

DELAY_MAP = re.compile(r"\.(ztd|ztd\.tif|ztd\.geo\.tif|sltd\.geo\.tif)$", re.IGNORECASE)
# Headers, pictures, and the layers that the processors write beside a displacement.
_COMPANION = re.compile(
    r"""[._](rsc|xml|vrt|hdr|par|prm|cov|rsp|ya?ml|png|jpe?g|kmz|kml|prj|tfw|ovr|md|pdf|dim|toml)$
    | \.geo\.(e|n|u|cc|hgt|inc|mli|diff_pha|landmask)\b
    | (^|[._-])(lv_theta|lv_phi|corr?|coh|cc|dem|hgt|amp|conncomp|inc_map|water_mask)([._]|$)
    | _(wrapped_phase|vert_disp|inc_map_ell)\. | ^(los\.rdr|los\.geo|look_[enu]|geo_incidence)
    | \.(shx|dbf|cpg|qix|sb[nx]|meta)$ | (^|_)cos(enu|neu)[._] | (line_of_sight|los)_enu\.tif$
    | ^(metadata|baselines|readme)\b | ^s1\w+_int\d+_\w+\.txt$""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True, eq=False)
class InputFile:
    """A visitor's file, what they have said about it, and what came of reading it."""

    file: str
    options: dict[str, Any] = field(default_factory=dict)
    data: Any = None
    asked: tuple[str, ...] = ()
    problem: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return PurePosixPath(self.file).name

    @property
    def ready(self) -> bool:
        """Whether it can be modelled. Without a look direction it can only be viewed."""
        return self.data is not None and self.data.look is not None


def is_displacement(name: str) -> bool:
    """Whether a file is worth reading as a data set, to judge by its name."""
    name = PurePosixPath(name).name
    return not (_COMPANION.search(name) or DELAY_MAP.search(name))


def checked_options(options: Mapping[str, Any]) -> ReadOptions:
    checked = ReadOptions(**options)
    if checked.crs and not re.fullmatch(r"EPSG:\d+", checked.crs.strip(), re.IGNORECASE):
        raise iq.InputError("Give the coordinate system as an EPSG code, such as EPSG:32638.")
    return checked


def read_input(upload_store: UploadStore, file: str, options: Mapping[str, Any]) -> InputFile:
    """What is wrong with the file or the options goes into the result, beside what to ask."""
    source = InputFile(file, dict(options))
    try:
        path, given = upload_store.readable(file), checked_options(options)
        with collecting_warnings() as warnings:
            data = pipeline.read(path, given, upload_store.readable)
    except MissingOptions as error:
        asked = (
            *error.options,
            *_asked_next(path, given.located(upload_store.readable), error.options),
        )
        return replace(source, asked=asked, problem=upload_store.plain(str(error)))
    except iq.InputError as error:
        return replace(source, problem=upload_store.plain(str(error)))
    source = replace(source, data=data, warnings=tuple(map(upload_store.plain, warnings)))
    if source.ready:
        return source
    problem = "It can be viewed, but a model also needs the direction to the satellite."
    return replace(source, asked=_angles(data), problem=problem)


def _angles(data: Any) -> tuple[str, ...]:
    return ("heading",) if data.kind == "azimuth" else ("heading", "incidence")


def _asked_next(path: Any, given: dict[str, Any], missing: tuple[str, ...]) -> tuple[str, ...]:
    """What will be needed too, so that the form need be filled in only once."""
    if missing == ("columns",):
        # A table that does not name its columns does not state their unit or sign either.
        return ("unit", "positive")
    if not set(missing) <= {"unit", "positive"}:
        return ()
    try:
        with collecting_warnings():
            # The values of this reading are thrown away: only its look vectors matter.
            trial = iq.read(path, **({"unit": "mm", "positive": "toward"} | given))
    except iq.InputError:
        return ()
    return _angles(trial) if isinstance(trial, iq.Scene | iq.Points) and trial.look is None else ()
