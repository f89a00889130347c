"""What the tables of a study file share."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WrapValidator,
    model_validator,
)

from insarquake.errors import suggestion
from insarquake.io.options import Number
from insarquake.io.text import parse_time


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


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"'{key}' is not a key. {suggestion(key, cls.model_fields)}")
        return values
