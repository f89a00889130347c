"""What the tables of a study file share."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from insarquake.data.observations import as_utc
from insarquake.errors import suggestion
from insarquake.io.text import ascii_digits, parse_time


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
Time = Annotated[datetime, BeforeValidator(_time)]
FileName = Annotated[str, BeforeValidator(_file_name), Field(min_length=1)]
#: A box (west, south, east, north), or a polygon of (lon, lat) corners.
Region = tuple[Number, Number, Number, Number] | tuple[tuple[Number, Number], ...]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"'{key}' is not a key. {suggestion(key, cls.model_fields)}")
        return values
