"""The reporting day, and how its hours were spent."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from fieldqc.errors import InputError
from fieldqc.log.queries.activities import Period, timeline
from fieldqc.log.reader import Log
from fieldqc.log.table import LOWEST_KEY, Table
from fieldqc.log.tables.navigation import TRACK
from fieldqc.log.tables.operator import ACTIVITIES, NOTES
from fieldqc.log.tables.shots import SHOTS
from fieldqc.survey import Survey
from fieldqc.times import DAY_MS, MINUTE_MS, to_datetime, to_ms
from fieldqc.words import hours

TO_COME = "still_to_come"
_LONGEST_SILENCE_DAYS = 14
_CALENDAR_MS = to_ms(dt.datetime.fromisoformat("0002-01-01")), to_ms(dt.datetime.fromisoformat("9999-01-01"))


@dataclass(frozen=True, order=True)
class Day:
    date: dt.date
    start_ms: int

    @classmethod
    def on(cls, day: dt.date, survey: Survey) -> "Day":
        return cls(day, to_ms(dt.datetime.combine(day, dt.time())) + _offset_ms(survey))

    @classmethod
    def at(cls, t_ms: int, survey: Survey) -> "Day":
        return cls.on(to_datetime(t_ms - _offset_ms(survey)).date(), survey)

    @property
    def end_ms(self) -> int:
        """The first moment of the next."""
        return self.start_ms + DAY_MS

    @property
    def span(self) -> tuple[int, int]:
        return self.start_ms, self.end_ms


def _offset_ms(survey: Survey) -> int:
    return round(survey.report.day_starts_utc_h * 60) * MINUTE_MS


def parse_day(text: str, survey: Survey, now_ms: int) -> Day:
    if (word := text.strip().lower()) in ("today", "yesterday"):
        return Day.at(now_ms - DAY_MS * (word == "yesterday"), survey)
    try:
        return Day.on(dt.date.fromisoformat(word), survey)
    except ValueError:
        raise InputError(f"--day {text}: not a date. Write it as 2026-03-14, today or yesterday.") from None


def survey_days(log: Log, survey: Survey) -> list[Day]:
    """Those with a position, a shot or an operator's word, and any short spell between two of them."""
    starts = set()
    tables: tuple[Table[Any], ...] = TRACK, SHOTS, NOTES, ACTIVITIES
    for table in tables:
        low = LOWEST_KEY
        while row := log.first(table, max(low, _CALENDAR_MS[0]), _CALENDAR_MS[1]):
            day = Day.at(row[0], survey)
            starts.add(day.start_ms)
            low = day.end_ms
    for earlier, later in pairwise(sorted(starts)):
        if later - earlier <= (_LONGEST_SILENCE_DAYS + 1) * DAY_MS:
            starts.update(range(earlier, later, DAY_MS))
    return [Day.at(start_ms, survey) for start_ms in sorted(starts)]


def periods_of(log: Log, day: Day, now_ms: int) -> list[Period]:
    """They cover the day in whole minutes, so that the printed hours total 24."""
    until_ms = now_ms if day.start_ms <= now_ms < day.end_ms else day.end_ms
    periods: list[Period] = []
    for period in [*timeline(log, day.start_ms, until_ms), Period(until_ms, day.end_ms, TO_COME, "", True)]:
        start_ms, end_ms = (t_ms // MINUTE_MS * MINUTE_MS for t_ms in period[:2])
        if start_ms < end_ms:
            start_ms = periods.pop().start_ms if periods and periods[-1][2:] == period[2:] else start_ms
            periods.append(period._replace(start_ms=start_ms, end_ms=end_ms))
    return periods


def length_h(period: Period) -> str:
    return hours((period.end_ms - period.start_ms) // MINUTE_MS)


def minutes_by_activity(periods: list[Period]) -> Counter[str]:
    minutes: Counter[str] = Counter()
    for period in periods:
        minutes[period.activity] += (period.end_ms - period.start_ms) // MINUTE_MS
    return minutes
