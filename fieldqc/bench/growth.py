"""Whether a long line costs more than a short one: time for each shot, and memory."""

from pathlib import Path
from statistics import fmean

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import require_disk
from fieldqc.bench.running import new_process, require_no_failure, time_process
from fieldqc.bench.stepping import shot_costs_s
from fieldqc.bench.voyage import Tape, ship_for
from fieldqc.simulator import Scenario, Spread, one_line

_EARLY, _LATE = 200, 20_000
# So small that the samples cost nothing, and only what grows with the line shows.
_SMALL = Spread(channels=6, samples=101, interval_ms=4, shot_interval_m=6.25, files="line")
_TIMED = 220  # shots: ten minutes, the tile of the post-plot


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
    """The long line is the short one carried on, and is processed afresh."""
    counts = [max(round(count * scale), 4) for count in (120, 1200)]
    require_disk(folder, 1.1 * counts[1] * spread.channels * (4 * spread.samples + 240))
    lines = one_line(counts[1], shot_interval_m=spread.shot_interval_m)
    tape, peaks_mb = Tape(Scenario(lines=lines, ship=ship_for(spread), spread=spread), folder), []
    for first, count in zip((0, counts[0]), counts, strict=True):
        for shot in tape.truth.shots[first:count]:
            tape.write(tape.through_record(shot))
        for file in folder.glob("survey.db*"):
            file.unlink()
        peaks_mb.append(time_process(folder).peak_mb)
    short_mb, long_mb = peaks_mb
    return Result(
        f"`process` on {counts[0]} and {counts[1]} shots of {spread.channels} x {spread.samples} samples",
        [
            Figure("short_mb", "peak memory, short line", short_mb, "MB"),
            Figure("long_mb", "peak memory, long line", long_mb, "MB"),
            Figure(
                "ratio", "long over short", long_mb / short_mb if short_mb and long_mb else None, "x", 1.1
            ),
        ],
    )
