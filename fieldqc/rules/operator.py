"""Which of the operator's entries is in force at a moment."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

from fieldqc.times import HOUR_MS, MINUTE_MS

_FIRING = ("soft_start", "noise_test", "gun_test")
_OPENS_WITHIN_MS = 2 * MINUTE_MS  # a run that starts this soon after one of those is its own shots
FIRING_LAPSES_MS = HOUR_MS  # no ramp-up or test is longer, and a forgotten one must not unarm a whole line


class _Kill(Protocol):
    @property
    def t_ms(self) -> int: ...
    @property
    def written_ms(self) -> int: ...
    @property
    def channel(self) -> int: ...
    @property
    def killed(self) -> bool: ...


class _Activity(Protocol):
    @property
    def t_ms(self) -> int: ...
    @property
    def written_ms(self) -> int: ...
    @property
    def activity(self) -> str: ...


Typed = TypeVar("Typed", bound=_Activity)


def killed_at(kills: Iterable[_Kill], t_ms: int) -> list[int]:
    """The channels left out then. Of the entries that reach back to that time, the last written wins."""
    reaching = sorted((kill for kill in kills if kill.t_ms <= t_ms), key=lambda kill: kill.written_ms)
    return [channel for channel, killed in {kill.channel: kill.killed for kill in reaching}.items() if killed]


def activity_at(typed: Sequence[Typed], line_starts_ms: Sequence[int], t_ms: int) -> Typed | None:
    """An activity lasts until the next one, or until a line starts. Both lists are in order of time."""
    if not (count := bisect_right(typed, t_ms, key=lambda entry: entry.t_ms)):
        return None
    same = typed[bisect_right(typed, typed[count - 1].t_ms - 1, key=lambda entry: entry.t_ms) : count]
    entry = max(reversed(same), key=lambda entry: entry.written_ms)
    firing = entry.activity in _FIRING
    later = bisect_right(line_starts_ms, entry.t_ms + (_OPENS_WITHIN_MS if firing else 0))
    started = later < len(line_starts_ms) and line_starts_ms[later] <= t_ms
    lapsed = firing and t_ms >= entry.t_ms + FIRING_LAPSES_MS
    return None if started or lapsed or entry.activity == "auto" else entry
