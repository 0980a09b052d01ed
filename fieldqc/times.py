"""Times as the log stores them (milliseconds since 1970, UTC) and as people write them."""

from datetime import UTC, datetime, timedelta

SECOND_MS = 1000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS

# Records whose headers hold no time are put in order on keys from here on, past the year 9999.
UNTIMED_MS = (1 << 38) * SECOND_MS

# When each leap second since GPS began took effect (IERS Bulletin C): GPS time has none of them.
_LEAPS = [
    datetime(year, month, 1, tzinfo=UTC).timestamp()
    for month, years in (
        (1, (1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)),
        (7, (1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)),
    )
    for year in years
]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def to_ms(moment: datetime) -> int:
    """A time with no zone is taken as UTC."""
    aware = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return round((aware - _EPOCH) / _MILLISECOND)


def to_datetime(t_ms: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=round(t_ms))


def now_ms() -> int:
    return to_ms(datetime.now(UTC))


def gps_lead_s(time_s: float) -> int:
    """How far GPS time was ahead of UTC then."""
    return sum(leap_s <= time_s for leap_s in _LEAPS)


def is_timed(t_ms: float) -> bool:
    return t_ms < UNTIMED_MS


def iso(t_ms: float) -> str:
    """`2026-03-14T23:40:39.058Z`, or nothing for a record that has no time."""
    if not is_timed(t_ms):
        return ""
    return to_datetime(t_ms).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def clock(t_ms: float) -> str:
    """`23:40:39`, for messages."""
    return iso(t_ms)[11:19]


def duration(ms: float) -> str:
    """`45 s`, `12 min` or `3.5 h`, for messages."""
    if abs(ms) < 2 * MINUTE_MS:
        return f"{ms / SECOND_MS:.0f} s"
    if abs(ms) < 2 * HOUR_MS:
        return f"{ms / MINUTE_MS:.0f} min"
    return f"{ms / HOUR_MS:.1f} h" if abs(ms) < 2 * DAY_MS else f"{ms / DAY_MS:.1f} days"
