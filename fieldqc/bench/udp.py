"""NMEA over loopback UDP into a running recorder: at a ship's pace, and then in a flood."""

import math
import socket
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from itertools import chain, cycle, islice
from pathlib import Path
from typing import Any

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.running import Headless, headless
from fieldqc.bench.voyage import Tape
from fieldqc.log.reader import Log
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import COURSES, FIXES, HEADINGS, SOUNDINGS
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.batch import process
from fieldqc.recorder.processes import stop_recording
from fieldqc.simulator import Line, Scenario, Ship
from fieldqc.survey import load_survey
from fieldqc.times import now_ms

LINES_A_SECOND = 2000
_FLOOD_S, _CALM_S = 60, 20
_TICK_S = 0.01
_LOOPBACK = "127.0.0.1"
# A row each.
_SENTENCES: dict[bytes, Table[Any]] = {b"GGA": FIXES, b"VTG": COURSES, b"HDT": HEADINGS, b"DPT": SOUNDINGS}

Send = Callable[[bytes], object]


def time_udp(folder: Path, scale: float) -> Result:
    flood_s, calm_s = math.ceil(_FLOOD_S * scale), math.ceil(_CALM_S * min(scale, 1))
    lines = (Line(length_m=(flood_s + 600) * Ship.speed_m_s),)
    tape = Tape(Scenario(start=datetime.now(UTC).replace(microsecond=0), lines=lines, spread=None), folder)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        address = _listen_on_udp(folder)
        with headless(folder) as recorder:

            def send(sentence: bytes) -> None:
                sender.sendto(sentence, address)

            recorder.wait_for("the port to open", partial(_knock, tape, send, recorder.log))
            delays_s = _calm(tape, send, recorder, calm_s)
            time.sleep(0.1)
            since_ms = now_ms()
            sent, took_s = _flood(tape, send, flood_s)
            time.sleep(0.5)
            survey = load_survey(folder)
            stop_recording(survey.folder)
            process(survey)  # whatever the recorder had not come to
            logged = sum(len(recorder.log.columns(t, since_ms, fields=["t_ms"])) for t in _SENTENCES.values())
    return Result(
        f"NMEA on loopback UDP: {calm_s} s at 1 Hz, then {sent} lines in {took_s:.0f} s",
        [
            Figure("delay_s", "from a sentence to `track`, at worst", max(delays_s), "s", most=2),
            Figure("lines_s", "lines sent a second", sent / took_s, "", least=0.99 * LINES_A_SECOND),
            Figure("lost", "lines lost", sent - logged, "", most=0, least=0),
        ],
    )


def _listen_on_udp(folder: Path) -> tuple[str, int]:
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind((_LOOPBACK, 0))
        port = free.getsockname()[1]
    file = folder / "survey.toml"
    text = file.read_text(encoding="utf-8")
    text = text.replace('file = "logs/navigation.log"', f'udp = "{_LOOPBACK}:{port}"')
    file.write_text(text, encoding="utf-8")
    return _LOOPBACK, port


def _said(tape: Tape, second: int) -> list[bytes]:
    tape.until(second)
    sentences = (chunk.data.partition(b" ")[2] for chunk in tape.until(second + 1))
    return [sentence for sentence in sentences if sentence[3:6] in _SENTENCES]


def _next_second(tape: Tape) -> tuple[int, list[bytes]]:
    """Waits for the next second of the clock, and gives what the instruments say in it."""
    second = int(time.time()) + 1
    sentences = _said(tape, second)
    time.sleep(max(second + _TICK_S - time.time(), 0))
    return second, sentences


def _knock(tape: Tape, send: Send, log: Log) -> bool:
    if log.any(TRACK):
        return True
    for sentence in _next_second(tape)[1]:
        send(sentence)
    return False


def _calm(tape: Tape, send: Send, recorder: Headless, seconds: int) -> list[float]:
    delays_s = []
    for _ in range(seconds):
        second, sentences = _next_second(tape)
        for sentence in sentences:
            send(sentence)
        delays_s.append(recorder.wait_for("the track", partial(recorder.log.any, TRACK, 1000 * second)))
    return delays_s


def _flood(tape: Tape, send: Send, seconds: int) -> tuple[int, float]:
    """Each second's sentences are said over and over; but not the fix, which would be read only once."""
    first, sentences = _next_second(tape)
    began, sent = time.perf_counter(), 0
    for second in range(first, first + seconds):
        again = cycle([sentence for sentence in sentences if b"GGA" not in sentence])
        for sentence in islice(chain(sentences, again), LINES_A_SECOND):
            if (early_s := began + sent / LINES_A_SECOND - time.perf_counter()) > _TICK_S:
                time.sleep(early_s)
            send(sentence)
            sent += 1
        sentences = _said(tape, second + 1)
    return sent, time.perf_counter() - began
