"""A month at sea in one recorder: does the last day cost what the first did?

Most of the voyage is handed over in large pieces. On the first day and the last, some is handed
over as it would come at sea, and timed. A second recorder lives the first day, and the two take
turns, since a computer's speed drifts by more than the growth that is looked for.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from fieldqc.bench.days import DAY_BYTES, DAY_S
from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import memory, require_disk
from fieldqc.bench.running import new_process, require_no_failure
from fieldqc.bench.stepping import finish, second_costs_s, shot_costs_s
from fieldqc.bench.voyage import Tape
from fieldqc.folder import Folder
from fieldqc.simulator import Gravimeter, Scenario, Ship, Spread, parallel_lines

MOST_GROWTH = 1.2
VOYAGE_FOLDER = "voyage"


@dataclass(frozen=True)
class Voyage:
    lines: int = 100
    shots: int = 100  # a line
    run_in_m: float = 28_400  # and as much out: a line every 7.2 h
    first_day_lines: int = 4
    probe_s: int = 3600  # the longest tile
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
    young = Tape(voyage.scenario(), folder / "first-day")
    old = Tape(voyage.scenario(), folder / VOYAGE_FOLDER)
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
            child.submit(finish, tape.folder).result()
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
    """On the run-in to a line."""
    line_s = next(shot.time_s for shot in tape.truth.shots if shot.sequence == sequence)
    start_s = (int(line_s) // voyage.probe_s - 1) * voyage.probe_s
    return second_costs_s(tape, child, start_s, voyage.probe_s, voyage.burst_s)


def _shots(voyage: Voyage, tape: Tape, child: Executor, sequence: int) -> Iterator[float]:
    shots = [shot for shot in tape.truth.shots if shot.sequence == sequence]
    return shot_costs_s(tape, child, shots[-voyage.timed_shots :])


def time_second(folder: Path, scale: float) -> Result:
    """As the soak does, on the way to the second line of a short voyage."""
    voyage = Voyage(lines=2, burst_s=max(round(Voyage.burst_s * scale), 1))
    if scale < 1:
        voyage = replace(voyage, run_in_m=voyage.run_in_m * scale, probe_s=round(voyage.probe_s * scale))
    with new_process() as child:
        costs_s = list(_readings(voyage, Tape(voyage.scenario(), folder), child, 2))
    require_no_failure(folder)
    return Result(
        f"{len(costs_s)} live seconds of position, heading, depth and gravity",
        [Figure("cpu_ms", "CPU time for a second", 1000 * fmean(costs_s), "ms", most=20)],
    )
