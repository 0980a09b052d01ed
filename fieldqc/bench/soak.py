"""A month at sea in one recorder: does the last day cost what the first did?

Most of the voyage is handed over in large pieces. On the first day and the last, some is handed
over as it would come at sea, and timed. A second recorder lives the first day, and the two take
turns, since a computer's speed drifts by more than the growth that is looked for.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean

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
VOYAGE_FOLDER = "voyage"
_PIECE_S = 6 * 3600
_BURSTS = 7


@dataclass(frozen=True)
class Voyage:
    lines: int = 100
    shots: int = 100  # a line
    run_in_m: float = 28_400  # and as much out: a line every 7.2 h
    first_day_lines: int = 4
    # What a reading costs depends on where in its tile it falls, so bursts are spread over the longest.
    probe_s: int = 3600
    burst_s: int = 20
    timed_shots: int = 56  # ten minutes, the tile of the post-plot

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


def soak(folder: Path, voyage: Voyage) -> Result:
    require_disk(folder, (voyage.lines / voyage.first_day_lines + 1) * 1.2 * DAY_BYTES)
    young, old = (
        Tape(voyage.scenario(), folder / "first-day"),
        Tape(voyage.scenario(), folder / VOYAGE_FOLDER),
    )
    figures = []
    with new_process() as first, new_process() as last:
        days = (young, first, voyage.first_day_lines), (old, last, voyage.lines)
        for name, label, probe in ("reading", "a second of readings", _readings), ("shot", "a shot", _shots):
            turns = list(zip(*(probe(voyage, *day) for day in days), strict=True))
            figures += _growth(name, label, "ms", *(1000 * fmean(day) for day in zip(*turns, strict=True)))
        used_mb = (child.submit(memory).result().now_mb for child in (first, last))
        figures += _growth("memory", "memory", "MB", *used_mb)
        old.write(old.until(math.inf))
        for tape, child, _ in days:
            child.submit(_finish, tape.folder).result()
    require_no_failure(old.folder)
    sailed = (old.truth.end_s - old.truth.start_s) / DAY_S
    size_mb = Folder.of(old.folder).log.stat().st_size / 1e6
    figures.append(Figure("log_mb_day", "survey.db", size_mb / sailed, "MB a day"))
    return Result(f"{sailed:.1f} days of navigation and gravity, with {len(old.truth.shots)} shots", figures)


def _growth(name: str, label: str, unit: str, first: float | None, last: float | None) -> list[Figure]:
    ratio = last / first if first and last else None
    return [
        Figure(f"first_{name}_{unit.lower()}", f"{label}, first day", first, unit),
        Figure(f"last_{name}_{unit.lower()}", f"{label}, last day", last, unit),
        Figure(f"{name}_ratio", f"{label}, last over first", ratio, "x", MOST_GROWTH),
    ]


def _readings(voyage: Voyage, tape: Tape, child: Executor, sequence: int) -> Iterator[float]:
    """The CPU time of some seconds on the run-in to a line."""
    line_s = next(shot.time_s for shot in tape.truth.shots if shot.sequence == sequence)
    start_s = (int(line_s) // voyage.probe_s - 1) * voyage.probe_s
    for burst_s in (start_s + voyage.probe_s * burst // _BURSTS for burst in range(_BURSTS)):
        _hurry(tape, child, burst_s)
        for time_s in range(burst_s + 1, burst_s + voyage.burst_s + 1):
            tape.write(tape.until(time_s))
            yield child.submit(_second, tape.folder, time_s).result()


def _shots(voyage: Voyage, tape: Tape, child: Executor, sequence: int) -> Iterator[float]:
    """The CPU time of each of a line's last shots: its event and record, without the readings around it."""
    shots = [shot for shot in tape.truth.shots if shot.sequence == sequence][-voyage.timed_shots :]
    _hurry(tape, child, shots[0].time_s - 1)
    for shot in shots:
        pieces = tape.through_record(shot)
        tape.write(piece for piece in pieces if "shots" not in piece.path)
        child.submit(_catch_up, tape.folder, shot.time_s).result()
        tape.write(piece for piece in pieces if "shots" in piece.path)
        yield child.submit(_catch_up, tape.folder, shot.time_s).result()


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
