"""A month at sea in one recorder: does the last day cost what the first did?

Most of the voyage is handed over in large pieces. On the first day and the last, some is handed
over as it would come at sea, and timed.
"""

import math
import time
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from fieldqc.bench.days import DAY_BYTES, DAY_S
from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import memory, require_disk
from fieldqc.bench.running import new_process, require_no_failure
from fieldqc.bench.voyage import Tape
from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.writer import Writer, open_writer
from fieldqc.recorder.live import POLL_S
from fieldqc.recorder.recorder import Recorder, beat
from fieldqc.simulator import Gravimeter, Scenario, Ship, Spread, parallel_lines
from fieldqc.survey import load_survey

MOST_GROWTH = 1.2
_PIECE_S = 6 * 3600
_BURSTS = 6


@dataclass(frozen=True)
class Voyage:
    lines: int = 100
    shots: int = 100  # a line
    run_in_m: float = 28_400  # and as much out: a line every 7.2 h
    first_day_lines: int = 4
    # What a reading costs depends on where in its tile it falls, so bursts are spread over the longest.
    probe_s: int = 3600
    burst_s: int = 30

    def scaled(self, scale: float) -> "Voyage":
        return Voyage(lines=max(round(self.lines * scale), self.first_day_lines + 1))

    def scenario(self) -> Scenario:
        return Scenario(
            name="Soak",
            lines=parallel_lines(self.lines, (self.shots - 1) * Spread.shot_interval_m, 600),
            ship=Ship(run_in_m=self.run_in_m, run_out_m=self.run_in_m),
            spread=Spread(channels=6, samples=201, interval_ms=4),
            gravimeter=Gravimeter(),
            daily_logs=True,
        )


class _Day(NamedTuple):
    reading_ms: float
    shot_ms: float
    memory_mb: float | None


def soak(folder: Path, voyage: Voyage) -> Result:
    require_disk(folder, voyage.lines / voyage.first_day_lines * 1.2 * DAY_BYTES)
    tape = Tape(voyage.scenario(), folder)
    with new_process() as child:
        first = _probe(tape, child, voyage, voyage.first_day_lines)
        last = _probe(tape, child, voyage, voyage.lines)
        tape.write(tape.until(math.inf))
        child.submit(_finish, folder).result()
    require_no_failure(folder)
    days = (tape.truth.end_s - tape.truth.start_s) / DAY_S
    figures = []
    for name, label, unit in (
        ("reading_ms", "a second of readings", "ms"),
        ("shot_ms", "a shot", "ms"),
        ("memory_mb", "memory", "MB"),
    ):
        before, after = getattr(first, name), getattr(last, name)
        growth = after / before if before else None
        figures += [
            Figure(f"first_{name}", f"{label}, first day", before, unit),
            Figure(f"last_{name}", f"{label}, last day", after, unit),
            Figure(f"{name.partition('_')[0]}_ratio", f"{label}, last over first", growth, "x", MOST_GROWTH),
        ]
    figures.append(
        Figure("log_mb_day", "survey.db", Folder.of(folder).log.stat().st_size / 1e6 / days, "MB a day")
    )
    return Result(f"{days:.1f} days of navigation and gravity, with {len(tape.truth.shots)} shots", figures)


def _probe(tape: Tape, child: Executor, voyage: Voyage, sequence: int) -> _Day:
    """Readings on the run-in to a line, and then its shots."""
    shots, folder = [shot for shot in tape.truth.shots if shot.sequence == sequence], tape.folder
    start_s = (int(shots[0].time_s) // voyage.probe_s - 1) * voyage.probe_s
    _hurry(tape, child, start_s)
    readings_s, shots_s = [], []
    for burst_s in range(start_s, start_s + voyage.probe_s, voyage.probe_s // _BURSTS):
        _hurry(tape, child, burst_s)
        for time_s in range(burst_s + 1, burst_s + voyage.burst_s + 1):
            tape.write(tape.until(time_s))
            readings_s.append(child.submit(_second, folder, time_s).result())
    for shot in shots:
        _hurry(tape, child, shot.time_s - 0.001)
        tape.write(tape.through_record(shot))
        shots_s.append(child.submit(_catch_up, folder, shot.time_s).result())
    return _Day(1000 * fmean(readings_s), 1000 * fmean(shots_s), child.submit(memory).result().now_mb)


def _hurry(tape: Tape, child: Executor, until_s: float) -> None:
    """The next piece is made while the recorder works on this one."""
    working = None
    for time_s in (*range(int(tape.now_s) + _PIECE_S, int(until_s), _PIECE_S), until_s):
        piece = tape.until(time_s)
        if working:
            working.result()
        tape.write(piece)
        working = child.submit(_catch_up, tape.folder, time_s)
    if working:
        working.result()


# The rest runs in the child, where one recorder lasts the whole voyage.


@cache
def _recorder(folder: Path) -> tuple[Writer, Recorder]:
    survey = load_survey(folder)
    log = open_writer(survey.folder.log)
    return log, Recorder(log, survey, History(survey.folder))


def _catch_up(folder: Path, time_s: float) -> float:
    """The CPU time to bring every stage up to date, resting or not."""
    (_, recorder), began = _recorder(folder), time.process_time()
    recorder.engine.clock = lambda: time_s
    recorder.catch_up()
    return time.process_time() - began


def _second(folder: Path, time_s: float) -> float:
    """The CPU time of one second of `run`, with stages resting by the voyage's clock."""
    (log, recorder), began = _recorder(folder), time.process_time()
    recorder.engine.clock = lambda: time_s
    for _ in range(round(1 / POLL_S)):
        recorder.ingest()
        recorder.engine.drain(live=True)
    beat(log, "processing")
    return time.process_time() - began


def _finish(folder: Path) -> None:
    log, recorder = _recorder(folder)
    recorder.catch_up()
    beat(log, "processed")
    log.close()
