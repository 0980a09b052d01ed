"""Plays a simulated survey into its folder as time goes by."""

import threading
import time
from operator import attrgetter
from pathlib import Path

import numpy as np

from fieldqc.errors import InputError
from fieldqc.simulator.output import Chunk, append, chunks
from fieldqc.simulator.ports import Ports
from fieldqc.simulator.truth import Truth

TICK_S = 0.05  # what falls due within this much wall time is written together


class Pace:
    """When each moment is played: at `speed` times real time on line, and `hurry` times that in turns."""

    def __init__(self, truth: Truth, speed: float = 1.0, hurry: float = 1.0) -> None:
        if not (speed > 0 and hurry > 0):
            raise InputError(
                f"A simulation cannot run at {min(speed, hurry):g} times real time. Give more than 0."
            )
        ends_s = [end_s for sailed in truth.passes for end_s in (sailed.start_s, sailed.end_s)]
        self._voyage_s = np.array([truth.start_s, *ends_s, truth.end_s])
        rates = np.resize([float(speed * hurry), speed], len(self._voyage_s) - 1)
        rates[0] *= hurry  # nothing is worth watching before the first line
        self._played_s = np.concatenate([[0.0], np.cumsum(np.diff(self._voyage_s) / rates)])
        self.duration_s = float(self._played_s[-1])

    def played_s(self, time_s: float) -> float:
        """Wall seconds from the start of play."""
        return float(np.interp(time_s, self._voyage_s, self._played_s))

    def voyage_s(self, played_s: float) -> float:
        return float(np.interp(played_s, self._played_s, self._voyage_s))


def play(
    truth: Truth,
    directory: Path,
    speed: float = 1.0,
    hurry: float = 1.0,
    stop: threading.Event | None = None,
    ports: Ports | None = None,
) -> bool:
    """Append to a prepared folder until the voyage ends (True) or `stop` is set (False).

    Nothing is written before its time, and stopping leaves only whole lines and records.
    """
    pace, stop = Pace(truth, speed, hurry), stop or threading.Event()
    # Lines from a port are stamped on arrival, so the voyage must keep to the clock.
    began = time.monotonic() + (truth.start_s - time.time() if ports else 0)
    batch: list[Chunk] = []
    due_s = until_s = 0.0

    def deliver() -> bool:
        if stop.wait(max(began + due_s - time.monotonic(), 0)):
            return False
        append(directory, sorted(ports.send(batch) if ports else batch, key=attrgetter("path")))
        batch.clear()
        return True

    for chunk in chunks(truth):
        # A record ends its batch, so that playing flat out holds one record in memory and not the survey's.
        if chunk.time_s > until_s or batch[-1].path.endswith(".sgy"):
            if not deliver():
                return False
            due_s = pace.played_s(chunk.time_s) + TICK_S
            until_s = min(pace.voyage_s(due_s), chunk.time_s + 600)
        batch.append(chunk)
    return deliver()
