"""Dates and times as people spell them."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from insarquake.errors import InputError

#: Gregorian years this early hold almost no catalogued earthquake; Solar Hijri ones hold them all.
SOLAR_HIJRI_YEARS = range(1279, 1451)

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ZONE = r"( ?\(?(?:z|utc|gmt|ut)\)?)?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?"
_CLOCK = re.compile(
    r"(?:,? at |,? |[t_])(\d\d?):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?" + _ZONE + "$"
)
_COMPACT_CLOCK = re.compile(r"(?<=^\d{8})[t_ ]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?()" + _ZONE + "$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/. ])(\d\d?)\2(\d\d?)|()(\d\d)(\d\d))", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/ ]|\. ?)(\d\d?)\2(\d{4})", re.ASCII)
_SHORT_YEAR = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)|(\d\d)(\d\d)(\d\d)", re.ASCII)
_OFFSET = re.compile(r"(?:utc|gmt|ut|z)? ?(?:([+-]?) ?(\d\d?)(?::?([0-5]\d)|(\.(?:0|5|75)))?)?")
_WORDS = re.compile(r"[a-z]+|\d{1,4}", re.ASCII)


class UnknownOrder(InputError):
    """A date that can be read only if the order of its day, month and year is given."""


def parse(
    text: str, date_order: str | None = None, calendar: str | None = None, zone: tzinfo = UTC
) -> datetime:
    """A time in UTC, from one in `zone` unless it states its own.

    With no `calendar`, a year that may be Solar Hijri is refused. A year with no century needs
    `date_order`, and is the latest such year that has begun.
    """
    check_order(date_order)
    day_text, clock = _split(text)
    try:
        year, month, day = _year_month_day(day_text, date_order, text)
        if year < 100 and has_short_year(text):
            latest = date.today().year - 621 * (calendar == "solar-hijri")
            year = latest - (latest - year) % 100
        if calendar is None and year in SOLAR_HIJRI_YEARS:
            raise InputError(
                f"'{text}' looks like a Solar Hijri date. If it is, write it as "
                f"{_from_solar_hijri(year, month, day)}, with any time of day in UTC."
            )
        start = (_from_solar_hijri if calendar == "solar-hijri" else date)(year, month, day)
        midnight = datetime(start.year, start.month, start.day)
        # A day with no time cannot be moved to another zone.
        zone = zone if clock and not has_zone(text) else UTC
        return (midnight + _time_of_day(clock)).replace(tzinfo=zone).astimezone(UTC)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(
            f"'{text[:60]}' is not a date. Write it as 2017-11-12 or 2017-11-12T18:18:17Z."
        ) from None


def check_order(date_order: str | None) -> None:
    if date_order not in (None, "dmy", "mdy", "ymd"):
        raise InputError(f"date_order is '{date_order}'. Use 'dmy', 'mdy' or 'ymd'.")


def zone_named(name: str) -> tzinfo | None:
    """The zone with an offset such as UTC+3:30, or with a name such as Asia/Tehran."""
    name = name.strip()
    if name and (match := _OFFSET.fullmatch(name.lower())):
        hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float(match[4] or 0)
        offset = timedelta(hours=-hours if match[1] == "-" else hours)
        return timezone(offset) if hours <= 14 else None
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        return None


def has_clock(text: str) -> bool:
    return _split(text)[1] is not None


def has_zone(text: str) -> bool:
    clock = _split(text)[1]
    return clock is not None and bool(clock[5] or clock[6])


def has_short_year(text: str) -> bool:
    day = _split(text)[0]
    return bool(_SHORT_YEAR.fullmatch(day)) or not re.search(r"\d{4}", day)


def order_shown_by(text: str) -> str | None:
    """Whether a date can only have its day first, or only its month."""
    if match := _YEAR_LAST.fullmatch(_split(text)[0]):
        return "dmy" if int(match[1]) > 12 else "mdy" if int(match[3]) > 12 else None
    return None


def may_be_solar_hijri(text: str) -> bool:
    year = re.search(r"\d{4}", _split(text)[0])
    return year is not None and int(year[0]) in SOLAR_HIJRI_YEARS


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", " ".join(text[:100].lower().split()))
    clock = _CLOCK.search(text) or _COMPACT_CLOCK.search(text)
    return text[: clock.start()] if clock else text, clock


def _year_month_day(text: str, order: str | None, whole: str) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[3] or match[6]), int(match[4] or match[7])
    if match := _SHORT_YEAR.fullmatch(text):
        numbers = (int(part) for part in match.groups() if part)
        parts = dict(zip(_needed(order, whole), numbers, strict=True))
        return parts["y"], parts["m"], parts["d"]
    if not (match := _YEAR_LAST.fullmatch(text)):
        return _with_month_name(text, order, whole)
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if order not in ("dmy", "mdy"):
        # No country that writes dates with full stops puts the month first.
        order = order_shown_by(text) or ("dmy" if first == second or "." in match[2] else None)
    if order is None:
        raise UnknownOrder(
            f"'{whole}' is ambiguous: it may have the day or the month first. Write it as "
            f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
        )
    return (year, second, first) if order == "dmy" else (year, first, second)


def _with_month_name(text: str, order: str | None, whole: str) -> tuple[int, int, int]:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b", " ", text)
    words = _WORDS.findall(text)
    (name,) = (word for word in words if word.isalpha())
    day, year = (word for word in words if word.isdigit())
    (month,) = (n for n, full in enumerate(_MONTHS.split(), 1) if full.startswith(name))
    if len(name) < 3:
        raise ValueError(name)
    if len(day) == 4 or (len(year) != 4 and _needed(order, whole) == "ymd"):
        day, year = year, day
    if len(year) not in (2, 4):
        raise ValueError(year)
    return int(year), month, int(day)


def _needed(order: str | None, whole: str) -> str:
    if order is None:
        raise UnknownOrder(
            f"'{whole}' is ambiguous: its year has no century. Write it as 2017-11-12 is written."
        )
    return order


def _time_of_day(clock: re.Match[str] | None) -> timedelta:
    if clock is None:
        return timedelta()
    hours, minutes, seconds, half, _, sign, zone_hours, zone_minutes = clock.groups()
    hour, second = int(hours), float((seconds or "0").replace(",", "."))
    # Catalogues round seconds up to 60, and there are leap seconds.
    if hour > (12 if half else 23) or int(minutes) > 59 or second >= 61:
        raise ValueError(clock[0])
    if half:
        hour = hour % 12 + 12 * (half == "p")
    zone = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    if zone > timedelta(hours=14):
        raise ValueError(clock[0])
    local = timedelta(hours=hour, minutes=int(minutes), seconds=second)
    return local + zone if sign == "-" else local - zone


def _from_solar_hijri(year: int, month: int, day: int) -> date:
    """By the 33-year cycle, which follows Iran's official calendar for these centuries."""

    def new_year(of: int) -> int:
        return date(622, 3, 21).toordinal() + 365 * (of - 1) + (8 * of + 21) // 33

    ordinal = new_year(year) + 30 * (month - 1) + min(month - 1, 6) + day - 1
    if not (1 <= month <= 12 and 1 <= day <= 30 + (month <= 6) and ordinal < new_year(year + 1)):
        raise ValueError(day)
    return date.fromordinal(ordinal)
