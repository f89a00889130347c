"""Dates and times as people spell them."""

import re
from datetime import UTC, date, datetime, timedelta

from insarquake.errors import InputError

#: Gregorian years this early hold almost no catalogued earthquake; Solar Hijri ones hold them all.
SOLAR_HIJRI_YEARS = range(1279, 1451)

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ZONE = r"(?: ?\(?(?:z|utc|gmt|ut)\)?)?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?"
_CLOCK = re.compile(
    r"(?:,? at |,? |[t_])(\d\d?):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?" + _ZONE + "$"
)
_COMPACT_CLOCK = re.compile(r"(?<=^\d{8})[t_ ]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)?()" + _ZONE + "$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/. ])(\d\d?)\2(\d\d?)|()(\d\d)(\d\d))", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/ ]|\. ?)(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_WORDS = re.compile(r"[a-z]+|\d{1,4}", re.ASCII)


def parse(text: str, date_order: str | None = None, calendar: str | None = None) -> datetime:
    """A time in UTC. With no `calendar`, a year that may be Solar Hijri is refused."""
    check_order(date_order)
    day_text, clock = _split(text)
    try:
        year, month, day = _year_month_day(day_text, date_order, text)
        if calendar is None and year in SOLAR_HIJRI_YEARS:
            raise InputError(
                f"'{text}' looks like a Solar Hijri date. If it is, write it as "
                f"{_from_solar_hijri(year, month, day)}, with any time of day in UTC."
            )
        start = (_from_solar_hijri if calendar == "solar-hijri" else date)(year, month, day)
        return datetime(start.year, start.month, start.day, tzinfo=UTC) + _time_of_day(clock)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(
            f"'{text[:60]}' is not a date. Write it as 2017-11-12 or 2017-11-12T18:18:17Z."
        ) from None


def check_order(date_order: str | None) -> None:
    if date_order not in (None, "dmy", "mdy", "ymd"):
        raise InputError(f"date_order is '{date_order}'. Use 'dmy', 'mdy' or 'ymd'.")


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
    if not (match := _YEAR_LAST.fullmatch(text)):
        return _with_month_name(text, whole)
    first, second, year = int(match[1]), int(match[3]), _full_year(match[4], whole)
    if order not in ("dmy", "mdy"):
        # No country that writes dates with full stops puts the month first.
        order = order_shown_by(text) or ("dmy" if first == second or "." in match[2] else None)
    if order is None:
        raise InputError(
            f"'{whole}' is ambiguous: it may have the day or the month first. Write it as "
            f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
        )
    return (year, second, first) if order == "dmy" else (year, first, second)


def _with_month_name(text: str, whole: str) -> tuple[int, int, int]:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b", " ", text)
    words = _WORDS.findall(text)
    (name,) = (word for word in words if word.isalpha())
    day, year = (word for word in words if word.isdigit())
    (month,) = (n for n, full in enumerate(_MONTHS.split(), 1) if full.startswith(name))
    if len(name) < 3:
        raise ValueError(name)
    if len(day) == 4:
        day, year = year, day
    return _full_year(year, whole), month, int(day)


def _full_year(digits: str, whole: str) -> int:
    if len(digits) != 4:
        raise InputError(
            f"'{whole}' is ambiguous: its year has no century. Write it as 2017-11-12 is written."
        )
    return int(digits)


def _time_of_day(clock: re.Match[str] | None) -> timedelta:
    if clock is None:
        return timedelta()
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = clock.groups()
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
