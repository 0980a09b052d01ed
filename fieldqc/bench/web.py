"""The web page: how soon it has a new shot, and how soon any view of a long section."""

import json
import random
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlencode, urlsplit

import numpy as np

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.running import headless
from fieldqc.bench.voyage import Tape
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.places import place
from fieldqc.log.reader import Log
from fieldqc.log.tables.qc import JUDGEMENTS
from fieldqc.log.tables.shots import RUNS
from fieldqc.log.tables.stack import BLOCK_CDPS, STACK_BLOCKS, StackBlock, pack_traces
from fieldqc.log.writer import open_writer
from fieldqc.simulator import Scenario, Spread, one_line

_VIEWERS, _ASK_S = 10, 0.3  # as often as static/page.js asks
_SHOTS_BEFORE, _SHOTS = 6, 20
_SPREAD = Spread(channels=120, group_interval_m=12.5, samples=2001, interval_ms=2)
_TRACES, _VIEWS = 20_000, 24
_SIZE = {"width": 1600, "height": 900}

Get = Callable[[str], bytes]


def _get(port: int | None, path: str) -> bytes:
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", f"/api/{path}")
        reply = connection.getresponse()
        if reply.status != 200:
            raise InputError(f"The benchmark's figures would be false. {path}: {reply.read()!r}")
        return reply.read()


@contextmanager
def _served(folder: Path) -> Iterator[Get]:
    command = [sys.executable, "-P", "-m", "fieldqc_tui", "serve", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout
            if not (said := child.stdout.readline().split()):
                raise InputError("The benchmark could not start `fieldqc serve`.")
            yield partial(_get, urlsplit(said[-1]).port)
        finally:
            child.terminate()


def _view_shots(get: Get, seen_s: dict[int, float], stop: threading.Event, phase_s: float) -> None:
    """As a browser on the Shot page does. Notes when it had each shot's state, flags and picture."""
    wait_s = phase_s
    while not stop.wait(wait_s):
        began = time.perf_counter()
        get("state")
        gather = json.loads(get("page/shot"))["panels"][0]
        if gather["ask"]["shot"] not in seen_s:
            get(f"picture?{urlencode(gather['ask'] | _SIZE)}")
            seen_s[gather["ask"]["shot"]] = time.perf_counter()
        wait_s = max(_ASK_S - (time.perf_counter() - began), 0)


def _judged(log: Log, count: int) -> bool:
    return len(log.columns(JUDGEMENTS, fields=("t_ms",))) >= count


def _time_shots(tape: Tape) -> list[float]:
    for shot in tape.truth.shots[:_SHOTS_BEFORE]:
        tape.write(tape.through_record(shot))
    viewers: list[dict[int, float]] = [{} for _ in range(_VIEWERS)]
    stop, delays_s = threading.Event(), []
    with headless(tape.folder) as recorder, _served(tape.folder) as get, ThreadPoolExecutor(_VIEWERS) as pool:
        tasks = [
            pool.submit(_view_shots, get, seen, stop, n * _ASK_S / _VIEWERS) for n, seen in enumerate(viewers)
        ]

        def all_have(count: int) -> bool:
            for task in tasks:
                if task.done():
                    task.result()
            return all(len(seen) >= count for seen in viewers)

        try:
            recorder.wait_for("the page to open", partial(all_have, 1))
            for n, shot in enumerate(tape.truth.shots[_SHOTS_BEFORE:], 1):
                tape.write(tape.through_record(shot))
                recorder.wait_for("a shot to be judged", partial(_judged, recorder.log, _SHOTS_BEFORE + n))
                judged_s = time.perf_counter()
                recorder.wait_for("a shot to reach the page", partial(all_have, 1 + n))
                delays_s.append(max(max(seen.values()) for seen in viewers) - judged_s)
        finally:
            stop.set()
    return delays_s


def _time_views(folder: Path, traces: int) -> list[float]:
    """The line's stack is made long by writing noise into the log: shooting it would take hours."""
    noise = np.random.default_rng(0).standard_normal((BLOCK_CDPS, _SPREAD.samples), np.float32)
    shape, folds = (BLOCK_CDPS, _SPREAD.interval_ms, _SPREAD.samples), np.ones(BLOCK_CDPS, "<u2").tobytes()
    with open_writer(Folder.of(folder).log) as log, log.transaction():
        run = log.rows(RUNS)[0].run
        for cdp in range(1, traces, BLOCK_CDPS):
            log.insert(
                STACK_BLOCKS, -1, [StackBlock(place(run, cdp), *shape, 1, "", folds, *pack_traces(noise))]
            )
    chance, times_s = random.Random(0), []
    with _served(folder) as get:
        get("picture?width=8&height=8")
        for n in range(_VIEWS):
            share = 0.5 ** (n // 2)  # from the whole section down to a few samples
            left, top = chance.uniform(0, (1 - share) * traces), chance.uniform(0, (1 - share) * 4)
            edges = {"left": left, "right": left + share * traces, "top": top, "bottom": top + share * 4}
            began = time.perf_counter()
            get(f"picture?{urlencode(edges | _SIZE | {'wiggles': n % 2})}")
            times_s.append(time.perf_counter() - began)
    return times_s


def time_web(folder: Path, scale: float) -> Result:
    shots, traces = max(round(_SHOTS * min(scale, 1)), 2), max(round(_TRACES * scale), 200)
    lines = one_line(_SHOTS_BEFORE + shots, shot_interval_m=_SPREAD.shot_interval_m)
    delays_s = _time_shots(Tape(Scenario(lines=lines, spread=_SPREAD), folder))
    views_s = _time_views(folder, traces)
    return Result(
        f"{shots} live shots to {_VIEWERS} viewers; views of {traces} traces x {_SPREAD.samples} samples",
        [
            Figure("shot_worst_s", "from findings to the page, worst", max(delays_s), "s", most=1),
            Figure("shot_median_s", "from findings to the page, median", median(delays_s), "s"),
            Figure("view_worst_s", "a view of the section, worst", max(views_s), "s", most=0.3),
            Figure("view_median_s", "a view of the section, median", median(views_s), "s"),
        ],
    )
