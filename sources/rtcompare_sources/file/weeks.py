"""Numbered weeks, and periods written as two dates."""

import re
from datetime import date, timedelta

_MARK = r"(?:w|wk|week|kw|ew|se|s)"
_YEAR = r"(?P<year>(?:1[6-9]|20|21|22)\d\d)"
_MARKED = (
    re.compile(rf"{_YEAR}[-_/., ]*{_MARK}[-_. ]*(?P<week>\d\d?)(?:-[17])?", re.IGNORECASE),
    re.compile(rf"{_MARK}[-_. ]*(?P<week>\d\d?)[-_/., ]+{_YEAR}", re.IGNORECASE),
)
_BARE = (
    re.compile(rf"{_YEAR}(?:[-_/ ]|(?=\d\d))(?P<week>\d\d?)"),
    re.compile(rf"(?P<week>\d\d?)[-_/ ]{_YEAR}"),
)
_RANGE = re.compile(r"(\d{4}-\d\d-\d\d)\s*(?:/|-|\N{EN DASH}|to)\s*(\d{4}-\d\d-\d\d)")


def year_and_week(text: str, *, bare: bool) -> tuple[int, int] | None:
    """From 2020-W05 and the like. `bare` also takes 2020-05 and 202005, which may be months."""
    for pattern in _MARKED + _BARE * bare:
        if match := pattern.fullmatch(text):
            return int(match["year"]), int(match["week"])
    return None


def week_end(year: int, week: int, *, mmwr: bool) -> date | None:
    """The week's last day, or None if the year has no such week.

    Week 1 is the one that holds 4 January. ISO weeks start on Monday, and MMWR weeks on Sunday.
    """

    def first_day(year: int) -> date:
        fourth = date(year, 1, 4)
        return fourth - timedelta(days=(fourth.weekday() + mmwr) % 7)

    if not (1600 <= year < 9999 and 1 <= week <= 53):
        return None
    last = first_day(year) + timedelta(weeks=week, days=-1)
    return last if last < first_day(year + 1) else None


def date_range(text: str) -> tuple[date, date] | None:
    """From 2020-03-02/2020-03-08, as pandas writes a week."""
    try:
        match = _RANGE.fullmatch(text)
        first, last = map(date.fromisoformat, match.groups() if match else ())
    except ValueError:
        return None
    return (first, last) if first <= last else None
