"""Handing a simulated voyage to the recorder a piece at a time."""

from collections.abc import Iterable
from operator import attrgetter
from pathlib import Path

from fieldqc.simulator import Chunk, Scenario, Ship, Shot, Spread, append, chunks, prepare


class Tape:
    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self.truth, self.folder = prepare(scenario, folder), folder
        self._chunks = chunks(self.truth)
        self._next = next(self._chunks, None)

    @property
    def now_s(self) -> float:
        return self._next.time_s if self._next else self.truth.end_s

    def until(self, time_s: float) -> list[Chunk]:
        """What has not been taken yet, and comes before that time."""
        taken = []
        while self._next is not None and self._next.time_s < time_s:
            taken.append(self._next)
            self._next = next(self._chunks, None)
        return taken

    def through_record(self, shot: Shot) -> list[Chunk]:
        """The same, up to and with this shot's record."""
        taken = self.until(shot.time_s)
        while self._next is not None:
            taken.append(chunk := self._next)
            self._next = next(self._chunks, None)
            if chunk.path.endswith((f"/{shot.ffid:05d}.sgy", f"-{shot.line}.sgy")):
                break
        return taken

    def write(self, pieces: Iterable[Chunk]) -> None:
        """The logs first, and then the records."""
        append(self.folder, sorted(pieces, key=attrgetter("path")))


def ship_for(spread: Spread) -> Ship:
    """She slows down rather than fire into the last record."""
    cycle_s = spread.samples * spread.interval_ms / 1000 + 1
    return Ship(speed_m_s=min(Ship.speed_m_s, spread.shot_interval_m / cycle_s))
