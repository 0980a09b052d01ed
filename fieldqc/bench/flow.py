"""How long the default end-of-line flow takes on this computer, against the time the line took to shoot."""

import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

from fieldqc.bench.figure import Figure
from fieldqc.bench.machine import memory
from fieldqc.bench.running import new_process, time_process

MOST_SHARE = 0.1
MOST_MB = 2000
_SPARKER_SHOTS, _LEAST_SHOTS = 1200, 8  # ten minutes: a short line of a site survey


@dataclass(frozen=True)
class FlowTiming:
    shots: int
    threads: int
    shooting_s: float
    wall_s: float
    cpu_s: float
    peak_mb: float | None  # None where the system does not tell

    @property
    def share(self) -> float:
        """Of the shooting time."""
        return self.wall_s / self.shooting_s


def time_flow(survey: Path, line: str) -> FlowTiming:
    """Run the default flow on a processed survey's line, in a new process so that the peak is its own."""
    with new_process() as child:
        return child.submit(_timed, survey, line).result()


def sparker_figure(folder: Path, scale: float) -> tuple[str, Figure]:
    """What was timed, and the flow's CPU time on it."""
    # Imported here, so that the process that is timed does not pay for it.
    from fieldqc.simulator import sparker_scenario, write_survey

    scenario = sparker_scenario(max(round(_SPARKER_SHOTS * scale), _LEAST_SHOTS))
    assert scenario.towing
    assert scenario.spread
    towing = replace(scenario.towing, sections=((24, 1.0), (24, 2.0)))
    spread = replace(scenario.spread, channels=48, samples=1000)
    write_survey(replace(scenario, towing=towing, spread=spread), folder)
    time_process(folder)
    timing = time_flow(folder, scenario.lines[0].name)
    percent = 100 * timing.cpu_s / timing.shooting_s
    return (
        f"The sparker line is {timing.shots} shots, two a second, of 48 channels x 1000 samples at 0.125 ms.",
        Figure("sparker_cpu_percent", "sparker: CPU, share of the shooting", percent, "%", 100 * MOST_SHARE),
    )


def _timed(survey: Path, line: str) -> FlowTiming:
    began = time.perf_counter()
    from fieldqc.flow.recipe import load_flow
    from fieldqc.flow.runner import every_core
    from fieldqc.jobs.reprocess.line import reprocess_line
    from fieldqc.jobs.reprocess.source import open_source
    from fieldqc.survey import load_survey

    source, threads = open_source(load_survey(survey), line), every_core()
    with tempfile.TemporaryDirectory() as out:
        reprocess_line(source, load_flow(), Path(out), threads, lambda *_: None)
    shots, first_to_last_s = len(source.stations), (source.stations[-1].t_ms - source.stations[0].t_ms) / 1000
    shooting_s = first_to_last_s * shots / (shots - 1)
    return FlowTiming(
        shots, threads, shooting_s, time.perf_counter() - began, time.process_time(), memory().peak_mb
    )
