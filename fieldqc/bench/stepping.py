"""A recorder in a child process, handed a voyage piece by piece, and timed on some of the pieces."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import cache
from pathlib import Path

from fieldqc.bench.voyage import Tape
from fieldqc.log.journal import History
from fieldqc.log.writer import Writer, open_writer
from fieldqc.recorder.live import POLL_S
from fieldqc.recorder.recorder import Recorder, beat
from fieldqc.simulator import Shot
from fieldqc.survey import load_survey

_PIECE_S = 6 * 3600
_BURSTS = 7


def second_costs_s(tape: Tape, child: Executor, start_s: int, span_s: int, burst_s: int) -> Iterator[float]:
    """The CPU time of single seconds. Each depends on where in its tile it falls, so they are spread out."""
    for first_s in (start_s + span_s * burst // _BURSTS for burst in range(_BURSTS)):
        _hurry(tape, child, first_s)
        for time_s in range(first_s + 1, first_s + burst_s + 1):
            tape.write(tape.until(time_s))
            yield child.submit(_second, tape.folder, time_s).result()


def shot_costs_s(tape: Tape, child: Executor, shots: Sequence[Shot]) -> Iterator[float]:
    """The CPU time of each shot: its event and record, without the readings around it."""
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


def finish(folder: Path) -> None:
    log, recorder = _recorder(folder)
    recorder.catch_up()
    beat(log, "processed")
    log.close()
