"""One line on a given spread: the first part processed at once, and the rest live."""

import random
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.flow import MOST_MB, MOST_SHARE, sparker_figure, time_flow
from fieldqc.bench.machine import require_disk
from fieldqc.bench.plain_script import plain_stack_cpu_s
from fieldqc.bench.running import Cost, headless, new_process, time_process
from fieldqc.bench.voyage import Tape, ship_for
from fieldqc.errors import InputError
from fieldqc.formats.records import RecordHeader
from fieldqc.formats.shotfiles import hints_from, scan
from fieldqc.log.reader import Log
from fieldqc.log.tables.shots import STATIONS
from fieldqc.log.tables.stack import ANALYSES
from fieldqc.recorder.shot_watch import Watch
from fieldqc.recorder.stages import plan
from fieldqc.rules.layout import subline_of
from fieldqc.simulator import Scenario, Shot, Spread, one_line
from fieldqc.simulator.survey_file import SPREAD_KEYS
from fieldqc.survey import Survey, load_survey

STANDARD = Spread(channels=480, group_interval_m=12.5, samples=4001, interval_ms=2)

_BATCH_SHOTS, _LIVE_SHOTS = 120, 40
_LEAST_SHOTS = 4
_FILES_TRIED = 5


def spread_of(survey: Survey) -> tuple[Spread, str]:
    """The spread as last rigged, and a remark if its records had to be assumed."""
    rigged = survey.versions[-1].spread
    if rigged is None or rigged.channels == 1:
        return (
            STANDARD,
            "The survey has no streamer, so this is the standard one; `--part pings` times a profiler.",
        )
    spread = replace(STANDARD, **{key: getattr(rigged, key) for key in SPREAD_KEYS})
    spread = replace(spread, near_channel=1 if subline_of(rigged).streamer.near_is_first else rigged.channels)
    if record := _newest_record(survey):
        return replace(spread, samples=record.samples, interval_ms=record.interval_ms), ""
    return spread, "The survey has no shot file yet, so the record length and sampling are assumed."


def _newest_record(survey: Survey) -> RecordHeader | None:
    if survey.shots is None:
        return None
    files = Watch(survey.folder.path, survey.shots.files).changes(everywhere=True)
    for file in sorted(files, reverse=True)[:_FILES_TRIED]:
        try:
            found = scan(file, hints=hints_from(survey.shots, survey.spread))
        except (InputError, OSError):
            continue
        if found.records:
            return found.records[-1]
    return None


class BenchLine:
    """Each part goes on from the one before, so live shots meet a stack of full fold."""

    def __init__(self, spread: Spread, folder: Path, scale: float) -> None:
        # Larger records than the standard ones get fewer shots, to keep to the same time and disk.
        share = min(STANDARD.channels * STANDARD.samples / (spread.channels * spread.samples), 1)
        self._batch = max(round(_BATCH_SHOTS * scale * share), _LEAST_SHOTS)
        self._live = max(round(_LIVE_SHOTS * min(scale, 1) * share), _LEAST_SHOTS)
        shots = self._batch + self._live
        require_disk(folder, 1.2 * shots * spread.channels * (4 * spread.samples + 240))
        ship = ship_for(spread)
        self._shot_s = spread.shot_interval_m / ship.speed_m_s
        lines = one_line(shots, shot_interval_m=spread.shot_interval_m)
        self._tape = Tape(Scenario(lines=lines, ship=ship, spread=spread), folder)
        self._size = f"{spread.channels} channels x {spread.samples} samples at {spread.interval_ms:g} ms"
        self._cost: Cost | None = None

    def process(self) -> Result:
        cost = self._prepare()
        with new_process() as child:
            plain_s = child.submit(plain_stack_cpu_s, self._tape.folder, self._tape.truth.spread).result()
        return Result(
            f"{self._batch} shots of {self._size}, {self._shot_s:.1f} s apart",
            [
                Figure(
                    "real_time", "speed", self._batch * self._shot_s / cost.wall_s, "x real time", least=1
                ),
                Figure("wall_s", "time, with start-up", cost.wall_s, "s"),
                Figure("shot_cpu_ms", "CPU time a shot", 1000 * cost.cpu_s / self._batch, "ms"),
                Figure("peak_mb", "peak memory", cost.peak_mb, "MB", most=600),
                Figure(
                    "plain_ratio", "a plain script's CPU time over ours", plain_s / cost.cpu_s, "x", least=2
                ),
            ],
        )

    def live(self) -> Result:
        self._prepare()
        tape, delays_s, chance = self._tape, [], random.Random(0)
        stages = [stage for stage in plan(load_survey(tape.folder)) if not stage.rest_s]
        prompt, analysed_s = {stage.name for stage in stages if not stage.unhurried}, []
        with headless(tape.folder) as recorder:
            for shot in tape.truth.shots[self._batch :]:
                *feeds, record = tape.through_record(shot)
                tape.write(feeds)
                time.sleep(chance.uniform(0.1, 0.25))  # so that records come at any phase of the polling
                before, began = _analyses(recorder.log), time.perf_counter()
                tape.write([record])
                done = partial(_is_done, recorder.log, shot, prompt)
                delays_s.append(recorder.wait_for(f"shot {shot.shot} to be stacked", done))
                done = partial(_is_done, recorder.log, shot, {stage.name for stage in stages})
                recorder.wait_for(f"the velocities of shot {shot.shot}", done)
                if len(delays_s) > 1 and _analyses(recorder.log) != before:
                    analysed_s.append(time.perf_counter() - began)
        # A recorder that has just started stacks again all that is under the spread.
        first_s, *delays_s = delays_s
        median_s, most_s, worst_s = np.percentile(delays_s, [50, 95, 100], method="higher").tolist()
        return Result(
            f"{self._live} more shots, from the last byte until findings and stack are in the log",
            [
                Figure("p95_s", "95th percentile", most_s, "s", most=0.3),
                Figure("median_s", "median", median_s, "s"),
                Figure("worst_s", "worst", worst_s, "s"),
                Figure(
                    "analysis_s", "with a velocity analysis, worst", max(analysed_s, default=None), "s", 0.6
                ),
                Figure("first_s", "the first, after the recorder's start", first_s, "s"),
            ],
        )

    def flow(self, scale: float) -> Result:
        self._prepare()
        timing = time_flow(self._tape.folder, self._tape.truth.shots[0].line)
        note, sparker = sparker_figure(self._tape.folder.with_name("sparker"), scale)
        return Result(
            f"the default flow on {timing.shots} shots of {self._size}, on {timing.threads} threads",
            [
                Figure("percent", "share of the shooting time", 100 * timing.share, "%", 100 * MOST_SHARE),
                Figure("wall_s", "time", timing.wall_s, "s"),
                Figure("peak_mb", "peak memory", timing.peak_mb, "MB", most=MOST_MB),
                sparker,
            ],
            [note],
        )

    def _prepare(self) -> Cost:
        if self._cost is None:
            for shot in self._tape.truth.shots[: self._batch]:
                self._tape.write(self._tape.through_record(shot))
            self._cost = time_process(self._tape.folder)
        return self._cost


def _analyses(log: Log) -> int | None:
    return log.revisions().get(ANALYSES.name)


def _is_done(log: Log, shot: Shot, prompt: set[str]) -> bool:
    """A station marks the stack in the transaction that stores it, so no mark means that it is stacked."""
    station = log.last(STATIONS)
    return station is not None and station.shot == shot.shot and not prompt & log.marked_stages().keys()
