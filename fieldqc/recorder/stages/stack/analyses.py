"""Automatic velocity analyses: where they are made, from which shots, and when again."""

import json
import math
import zlib
from collections.abc import Sequence

import numpy as np

from fieldqc.log.places import beside, cdp_of
from fieldqc.log.queries.gathers import (
    ShotSlice,
    nearest_of_each_offset,
    read_gather,
    shares_around,
    time_axis,
)
from fieldqc.log.tables.shots import STATIONS, StackShot
from fieldqc.log.tables.stack import ANALYSES, Analysis
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.stack.inputs import analysis_spacing, digest, geometry, spread_of
from fieldqc.recorder.stages.stack.seabed import find_seabed, seabed_clues
from fieldqc.seismic.picking import assumed_picks, pick_velocities
from fieldqc.seismic.recipe import STEPS_IN_WINDOW, Recipe
from fieldqc.settings.spread import Spread

# Each new analysis restacks its stretch, so one is made only at these shares of the fold, and at the end.
FOLD_STEPS = (0.5, 0.75)
FEWEST_OFFSETS = 6
NEAR_SHARE = 0.2  # of the cable: without these offsets, a multiple stacks as well as a primary
MOST_STORED_TIMES = 700


def analyse_tile(job: Job) -> None:
    """An analysis at each multiple of the spacing that has half the fold."""
    spread, spacing = spread_of(job.survey), analysis_spacing(job.survey)
    first = cdp_of(job.start)
    cdps = range(first + -first % spacing, first + job.end - job.start, spacing)
    stations = job.rows(STATIONS) if cdps else []
    for cdp in cdps:
        if used := _shots_for(stations, cdp, spread):
            pooled = Recipe.of(job.survey.stack, spread, time_axis(used)[0]).pooled_cdps
            _analyse(job, cdp, shares_around(used, cdp, pooled), stations, pooled_line=False)


def analyse_short_run(job: Job) -> None:
    """One analysis for a run whose beginning has no other."""
    spread, spacing = spread_of(job.survey), analysis_spacing(job.survey)
    first = job.first(STATIONS)
    if first is None:
        return
    stations = job.rows(STATIONS, high=first.place + 2 * (spread.cable_cdps + spacing))
    near = cdp_of(first.place)
    far = near - spread.cable_cdps + 1
    if any(
        _shots_for(stations, cdp, spread) for cdp in range(far + -far % spacing, near + 2 * spacing, spacing)
    ):
        return
    stations = [station for station in stations if cdp_of(station.place) < near + spacing]
    stations = stations[: 4 ** ((len(stations).bit_length() - 1) // 2)]
    cdp = (far + cdp_of(stations[-1].place) + 1) // 2
    if shares := nearest_of_each_offset(stations, cdp, spread):
        _analyse(job, cdp, shares, stations, pooled_line=True)


def _shots_for(stations: Sequence[StackShot], cdp: int, spread: Spread) -> list[StackShot]:
    covering = [station for station in stations if 0 <= cdp_of(station.place) - cdp < spread.cable_cdps]
    steps = [math.ceil(share * spread.shots_a_cdp) for share in FOLD_STEPS]
    if len(covering) < steps[0]:
        return []
    if cdp_of(stations[-1].place) - cdp >= spread.cable_cdps:  # the spread has passed
        return covering
    return covering[: max(step for step in steps if step <= len(covering))]


def _analyse(
    job: Job, cdp: int, shares: list[ShotSlice], stations: Sequence[StackShot], pooled_line: bool
) -> None:
    if not shares:
        return
    spread, key = spread_of(job.survey), beside(job.start, cdp)
    recipe = Recipe.of(job.survey.stack, spread, time_axis([share.station for share in shares])[0])
    clues = seabed_clues(job, [s for s in stations if s.place <= shares[-1].station.place], cdp)
    inputs = digest(
        [*shares, *clues.near_traces],
        key,
        recipe,
        geometry(spread),
        clues.depth_m,
        clues.source,
        clues.refraction_m_s,
    )
    if kept := [row for row in job.previous(ANALYSES) if row.inputs == inputs]:
        job.write(ANALYSES, kept)
        return
    seabed = find_seabed(job, clues, recipe)
    gather = read_gather(job.survey.folder.path, shares, spread, recipe, seabed.time_ms)
    levelled = recipe.for_analysis(gather.samples, gather.interval_ms)
    spectrum = recipe.spectrum(levelled, gather.interval_ms, gather.offsets_m)
    trials = spectrum.velocities_m_s
    if len(np.unique(gather.offsets_m)) >= FEWEST_OFFSETS:
        picks = pick_velocities(spectrum, seabed, recipe.window_ms, job.survey.stack.least_gradient_m_s2)
    else:
        picks = assumed_picks(seabed, float(spectrum.times_ms[-1]))
    rounded = [
        [round(t, 1), round(v, 1), origin, s and round(s, 3), e and round(e)] for t, v, origin, s, e in picks
    ]
    # The window has smoothed the spectrum, so a coarser copy loses little.
    thinning = min(math.ceil(len(spectrum.times_ms) / MOST_STORED_TIMES), STEPS_IN_WINDOW // 2)
    levels = np.round(255 * np.sqrt(spectrum.semblance[:, ::thinning])).astype(np.uint8)
    cable_m = spread.far_offset_m - spread.near_offset_m
    row = Analysis(
        place=key,
        shots=len(shares),
        traces=len(gather.samples),
        pooled_line=pooled_line,
        seabed_ms=seabed.time_ms,
        seabed_from=clues.source,
        refraction_m_s=seabed.refraction_m_s,
        picks=json.dumps(rounded),
        slowest_m_s=float(trials[0]),
        fastest_m_s=float(trials[-1]),
        trials=len(trials),
        step_ms=thinning * float(spectrum.times_ms[1]),
        semblance=zlib.compress(levels.tobytes(), 1),
        inputs=inputs,
        far_only=bool(gather.offsets_m.min() > spread.near_offset_m + NEAR_SHARE * cable_m),
    )
    job.write(ANALYSES, [row])
