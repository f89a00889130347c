"""Times in any of the forms that people give, as UTC times, and the days between them."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError

TimeLike = date | str | np.datetime64
#: One time, or several.
Times = TimeLike | Iterable[TimeLike]


def as_utc(when: TimeLike) -> datetime:
    """A date or time as a UTC time. One with no zone is taken to be in UTC."""
    plain = when.astype("M8[us]").item() if isinstance(when, np.datetime64) else when
    if isinstance(plain, str):
        try:
            plain = datetime.fromisoformat(plain)
        except ValueError:
            raise InputError(f"'{when}' is not a date. Write it as 2017-11-12.") from None
    if not isinstance(plain, date):
        raise InputError(f"{when!r} is not a time. Write it as '2017-11-12T18:18:17Z'.")
    if not isinstance(plain, datetime):
        plain = datetime.combine(plain, time())
    return plain.astimezone(UTC) if plain.tzinfo else plain.replace(tzinfo=UTC)


def as_times(times: Times) -> list[datetime]:
    """Distinct UTC times in order."""
    return sorted(set(map(as_utc, [times] if isinstance(times, TimeLike) else times)))


def as_datetime64(when: TimeLike) -> np.datetime64:
    return np.datetime64(as_utc(when).replace(tzinfo=None), "us")


def days_after(origin: datetime, times: Iterable[datetime]) -> Array:
    return np.array([(when - origin) / timedelta(days=1) for when in times])
