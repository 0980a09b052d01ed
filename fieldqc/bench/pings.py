"""A profiler at ten pings a second, live and in real time, late in a line."""

import time
from pathlib import Path

import numpy as np

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.running import headless, time_process
from fieldqc.bench.voyage import Tape
from fieldqc.log.places import cdp_of
from fieldqc.log.reader import Log
from fieldqc.log.tables.stack import STACK_BLOCKS
from fieldqc.log.tables.verdicts import BUDGETS
from fieldqc.simulator import profiler_scenario

_RATE = 10.0
_BATCH_S, _LIVE_S = 600, 40


def time_pings(folder: Path, scale: float) -> Result:
    batch, live = max(round(_BATCH_S * scale * _RATE), 50), max(round(_LIVE_S * min(scale, 1) * _RATE), 20)
    tape = Tape(profiler_scenario(batch + live, _RATE), folder)
    fired_s = [shot.time_s for shot in tape.truth.shots]
    tape.write(tape.until(fired_s[batch]))
    cost, pieces = time_process(folder), tape.until(np.inf)
    before, written_s, lags_s = batch + live - len(pieces), list[float](), list[float]()
    with headless(folder) as recorder:
        began = time.perf_counter()

        def step() -> bool:
            now_s = time.perf_counter() - began
            while len(written_s) < len(pieces) and len(written_s) / _RATE <= now_s:
                tape.write([pieces[len(written_s)]])
                written_s.append(now_s)
            lags_s.extend(now_s - at_s for at_s in written_s[len(lags_s) : _done(recorder.log) - before])
            return len(lags_s) == len(pieces)

        recorder.wait_for("the pings to reach the section", step, len(pieces) / _RATE + 60)
    return Result(
        f"{batch} pings at once, then {len(pieces)} live at {_RATE:g} a second, until in the section",
        [
            Figure(
                "cpu_percent",
                "CPU, share of the shooting time",
                100 * cost.cpu_s * _RATE / batch,
                "%",
                most=5,
            ),
            Figure("worst_s", "lag, worst", max(lags_s), "s", most=2),
            Figure("median_s", "lag, median", float(np.median(lags_s)), "s"),
        ],
    )


def _done(log: Log) -> int:
    """The pings that are both in the section and counted for the verdict."""
    block, budget = log.last(STACK_BLOCKS), log.last(BUDGETS)
    return min(cdp_of(block.place) + block.cdps - 1, budget.shots) if block and budget else 0
