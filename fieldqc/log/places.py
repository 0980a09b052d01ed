"""Keys for what lies along a line and not in time.

A *run* is an unbroken series of shots on one line, named after the second of its first shot. A
*place* is a run and a CDP number in one integer, so that neighbouring CDPs have neighbouring keys.
"""

import zlib

from fieldqc.settings.spread import MOST_SUBLINES as MOST_SUBLINES
from fieldqc.times import SECOND_MS, UNTIMED_MS

# Room for CDP numbers below 1. A tile that divides this starts at the same CDPs in every run.
CDP_ZERO = 403_200
RUN_PLACES = 20 * CDP_ZERO  # as a stage's tile: one whole run
MOST_CDPS = RUN_PLACES - 2 * CDP_ZERO  # in a run, with the same room beyond its last shot
_RUN_OF_1970 = 1 << 32  # keeps runs positive, since SQLite divides towards zero
# A sub-line is a source and a streamer. Those after the first take the room between the runs of the
# year 2378 and those with no time, so that the first keeps the keys of a ship with one of each.
SUBLINE_RUNS = 1 << 34

_UNTIMED_STEP_MS = 8 * SECOND_MS
_UNTIMED_RECORDS = 1 << 17
_UNTIMED_LINES = 700_001


def run_at(first_shot_ms: int) -> int:
    return first_shot_ms // SECOND_MS + _RUN_OF_1970


def run_start_ms(run: int) -> int:
    """The end of the second in which the run's first shot was fired."""
    return (run_of(run * RUN_PLACES) - _RUN_OF_1970 + 1) * SECOND_MS - 1


def sub_run(run: int, subline: int) -> int:
    """Stands for a run wherever one sub-line's places are meant."""
    return run + subline * SUBLINE_RUNS


def place(run: int, cdp: int) -> int:
    return run * RUN_PLACES + CDP_ZERO + cdp


def beside(key: int, cdp: int) -> int:
    """Another place on the same sub-line."""
    return place(key // RUN_PLACES, cdp)


def run_of(key: int) -> int:
    return key // RUN_PLACES - subline_at(key) * SUBLINE_RUNS


def subline_at(key: int) -> int:
    return subline if (subline := key // RUN_PLACES // SUBLINE_RUNS) < MOST_SUBLINES else 0


def cdp_of(key: int) -> int:
    return key % RUN_PLACES - CDP_ZERO


def run_places(run: int) -> tuple[int, int]:
    """The first key of a run, and the first beyond it."""
    return run * RUN_PLACES, (run + 1) * RUN_PLACES


def record_key(time_s: float | None, ffid: int, line: str) -> int:
    """A record's `t_ms`: its header's second, and its number in the ms to tell neighbours apart.

    Records with no time are set out in order of number, each line in a stretch of its own.
    """
    if time_s is not None:
        return int(time_s // 1) * SECOND_MS + ffid % SECOND_MS
    stretch = zlib.crc32(line.encode(errors="replace")) % _UNTIMED_LINES
    return UNTIMED_MS + (stretch * _UNTIMED_RECORDS + ffid % _UNTIMED_RECORDS) * _UNTIMED_STEP_MS
