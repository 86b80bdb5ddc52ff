"""A cron expression as an APScheduler trigger that keeps cron's meaning."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from ..model import InputError, unknown

WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
}
FORM = "Give minute, hour, day, month and weekday, as in '0 7 * * *'."


def trigger(cron: str, timezone: str) -> Any:
    """Five fields, or six with the second first."""
    from apscheduler.triggers.combining import OrTrigger
    from apscheduler.triggers.cron import CronTrigger

    fields = SHORTHANDS.get(cron.strip(), cron).split()
    if len(fields) not in (5, 6):
        raise InputError(f"The schedule {cron!r} has {len(fields)} field(s). {FORM}")
    second, minute, hour, day, month, weekday = ["0", *fields][-6:]
    zone = _zone(timezone)
    try:
        weekdays = _weekday_names(weekday)
        # Cron runs when either field matches if both are restricted. APScheduler needs both.
        either = not day.startswith("*") and not weekday.startswith("*")
        days = [(day, "*"), ("*", weekdays)] if either else [(day, weekdays)]
        clock = {"second": second, "minute": minute, "hour": hour, "month": month}
        return OrTrigger(
            [CronTrigger(day=d, day_of_week=w, timezone=zone, **clock) for d, w in days]
        )
    except ValueError as error:
        raise InputError(f"The schedule {cron!r} is not valid: {error}. {FORM}") from None


def next_time(cron: str, timezone: str, after: datetime) -> datetime:
    just_after = after.astimezone(UTC) + timedelta(microseconds=1)
    time: datetime | None = trigger(cron, timezone).get_next_fire_time(None, just_after)
    if time is None:
        raise InputError(f"The schedule {cron!r} never comes round. {FORM}")
    return time


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        fix = "Give a name such as UTC or Europe/Berlin."
        raise unknown("time zone", name, available_timezones(), fix=fix) from None


def _weekday_names(field: str) -> str:
    """Cron counts from Sunday as 0 or 7, and APScheduler 3 from Monday. Names mean the same."""
    days: set[int] = set()
    for item in field.casefold().split(","):
        match = re.fullmatch(r"(?:\*|(\w+)(?:-(\w+))?)(?:/([1-9]\d*))?", item)
        if not match:
            raise ValueError(f"{item!r} is no weekday")
        start, end, step = match.groups()
        first = _weekday(start) if start else 0
        last = _weekday(end) if end else first if start and not step else 7
        last = 7 if last == 0 < first else last
        if last < first:
            raise ValueError(f"the weekdays {item!r} run backwards")
        days.update(day % 7 for day in range(first, last + 1, int(step or 1)))
    return ",".join(WEEKDAYS[day] for day in sorted(days))


def _weekday(text: str) -> int:
    if text in WEEKDAYS:
        return WEEKDAYS.index(text)
    if text.isdecimal() and int(text) <= 7:
        return int(text)
    raise ValueError(f"{text!r} is no weekday (0 to 7, or sun to sat)")
