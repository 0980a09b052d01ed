"""Whether a long line costs more than a short one: time for each shot, and memory."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import require_disk
from fieldqc.bench.running import Cost, new_process, require_no_failure, time_process
from fieldqc.bench.stepping import shot_costs_s
from fieldqc.bench.voyage import Tape, ship_for
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.places import sub_run
from fieldqc.log.queries.stack import stack_cdps
from fieldqc.log.reader import open_log
from fieldqc.log.tables.shots import RUNS
from fieldqc.simulator import Scenario, Spread, Truth, one_line, swath_scenario

_EARLY, _LATE = 200, 20_000
# So small that the samples cost nothing, and only what grows with the line shows.
_SMALL = Spread(channels=6, samples=101, interval_ms=4, shot_interval_m=6.25, files="line")
_TIMED = 220  # shots: ten minutes, the tile of the post-plot
_STREAMERS, _GROUPS, _SWATH_SHOT_S = 8, 240, 5.0


def time_long_line(folder: Path, scale: float) -> Result:
    """Two recorders take turns, since a computer's speed drifts by more than the growth looked for."""
    timed = max(round(_TIMED * min(scale, 1)), 2)
    counts = [round(count * scale) for count in (_EARLY, _LATE)]
    tapes = [
        Tape(Scenario(lines=one_line(n + timed, shot_interval_m=6.25), spread=_SMALL), folder / str(n))
        for n in counts
    ]
    with new_process() as early, new_process() as late:
        probes = (
            shot_costs_s(t, c, t.truth.shots[-timed:]) for t, c in zip(tapes, (early, late), strict=True)
        )
        early_ms, late_ms = (1000 * fmean(costs) for costs in zip(*zip(*probes, strict=True), strict=True))
    for tape in tapes:
        require_no_failure(tape.folder)
    return Result(
        f"the CPU time of {timed} live shots of 6 channels, early and late in one line",
        [
            Figure("early_ms", f"a shot, from number {counts[0]}", early_ms, "ms"),
            Figure("late_ms", f"a shot, from number {counts[1]}", late_ms, "ms"),
            Figure("ratio", "late over early", late_ms / early_ms, "x", most=1.2),
        ],
    )


def measure_memory(spread: Spread, folder: Path, scale: float) -> Result:
    counts = [max(round(count * scale), 4) for count in (120, 1200)]
    lines = one_line(counts[1], shot_interval_m=spread.shot_interval_m)
    short, long = _short_and_long(
        Scenario(lines=lines, ship=ship_for(spread), spread=spread), counts[0], folder
    )
    return Result(
        f"`process` on {counts[0]} and {counts[1]} shots of {spread.channels} x {spread.samples} samples",
        _memory_figures(short, long),
    )


def time_swath(folder: Path, scale: float) -> Result:
    """Two sources and eight streamers of 240 channels, with 4 s at 2 ms, and a shot every 5 s."""
    counts = [max(round(count * scale), 4) for count in (60, 600)]
    short, long = _short_and_long(_swath(counts[1]), counts[0], folder)
    with open_log(Folder.of(folder).log) as log:
        run = log.rows(RUNS)[0].run
        if not all(stack_cdps(log, sub_run(run, number)) for number in range(2 * _STREAMERS)):
            raise InputError("The benchmark's figures would be false: a source and streamer has no stack.")
    return Result(
        f"`process` on {counts[0]} and {counts[1]} shots of two sources into {_STREAMERS} streamers of "
        f"{_GROUPS} channels, 4 s at 2 ms, {_SWATH_SHOT_S:g} s apart",
        [
            Figure(
                "real_time",
                "speed, long line",
                counts[1] * _SWATH_SHOT_S / long.wall_s,
                "x real time",
                least=10,
            ),
            Figure("shot_cpu_ms", "CPU time a shot", 1000 * long.cpu_s / counts[1], "ms"),
            *_memory_figures(short, long, most_mb=1000),
        ],
    )


def _swath(shots: int) -> Scenario:
    usual = swath_scenario(shots, _STREAMERS, _GROUPS)
    assert usual.spread
    assert usual.towing
    return replace(
        usual,
        ship=replace(usual.ship, speed_m_s=usual.spread.shot_interval_m / _SWATH_SHOT_S),
        spread=replace(usual.spread, samples=2001, interval_ms=2, source_depth_m=6, streamer_depth_m=8),
        towing=replace(usual.towing, sections=((_GROUPS, 12.5),)),
    )


def _short_and_long(scenario: Scenario, short: int, folder: Path) -> tuple[Cost, Cost]:
    """The long line is the short one carried on, and is processed afresh."""
    spread, shots = (truth := Truth(scenario)).spread, truth.shots
    require_disk(folder, 1.1 * len(shots) * spread.channels * (4 * spread.samples + 240))
    tape, costs = Tape(scenario, folder), []
    for part in shots[:short], shots[short:]:
        for shot in part:
            tape.write(tape.through_record(shot))
        for file in folder.glob("survey.db*"):
            file.unlink()
        costs.append(time_process(folder))
    return costs[0], costs[1]


def _memory_figures(short: Cost, long: Cost, most_mb: float | None = None) -> list[Figure]:
    ratio = long.peak_mb / short.peak_mb if short.peak_mb and long.peak_mb else None
    return [
        Figure("short_mb", "peak memory, short line", short.peak_mb, "MB"),
        Figure("long_mb", "peak memory, long line", long.peak_mb, "MB", most_mb),
        Figure("ratio", "long over short", ratio, "x", 1.1),
    ]
