"""The data's own present, which no stray stamp can take over."""

from fieldqc.log.reader import Log
from fieldqc.log.table import Row, Table
from fieldqc.times import HOUR_MS, MINUTE_MS, UNTIMED_MS, now_ms

_STRAY_MS = 5 * MINUTE_MS  # with the minutes that the track runs on after a fix
_MOST_STRAYS = 20


def newest(log: Log, table: Table[Row]) -> Row | None:
    """The last row, passing over a few minutes' rows that stand alone in the computer's future.

    Ingest puts such stamps right when the next line comes; this holds until then, and if none does.
    """
    last = log.last(table, high=UNTIMED_MS)
    for _ in range(_MOST_STRAYS):
        if last is None or last[0] <= now_ms() + HOUR_MS:
            break
        earlier = log.last(table, high=last[0] - _STRAY_MS)
        if earlier is None or last[0] - earlier[0] < HOUR_MS:
            break
        last = earlier
    return last
